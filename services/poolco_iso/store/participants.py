"""What changes about a participant as the market runs: its agent, and its running totals."""

import secrets
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from poolco.errors import NotFound
from poolco.schemas.base import AuctionKind
from poolco.schemas.markets import Attachment
from poolco.schemas.resources import Agent
from poolco_iso.store import tables
from poolco_iso.store.rows import Rows

AWAITED: dict[AuctionKind, str] = {"day-ahead": "awaited_day_ahead", "real-time": "awaited_real_time"}
"""The column that says whether gates of each kind wait for the participant."""


@dataclass
class ParticipantRow:
    market: str
    id: str
    number: int
    """Its place in the scenario."""
    attachment: str | None
    agent: str | None
    awaited_day_ahead: bool
    awaited_real_time: bool
    total_cents: int = 0
    cost_cents: int = 0

    @property
    def awaited(self) -> tuple[AuctionKind, ...]:
        return tuple(kind for kind, column in AWAITED.items() if getattr(self, column))

    def attached(self) -> Attachment | None:
        if self.attachment is None or self.agent is None:
            return None
        agent = Agent.model_validate_json(self.agent)
        return Attachment(id=self.attachment, market=self.market, participant=self.id, agent=agent)


participants = Rows(tables.participants, ParticipantRow)


def read_participant(db: sa.Connection, market: str, participant: str) -> ParticipantRow:
    if row := participants.get(db, market=market, id=participant):
        return row
    raise NotFound("unknown_participant", f"This market has no participant {participant!r}.")


def awaiting(kinds: Collection[AuctionKind]) -> dict[str, Any]:
    """The columns that make gates of these kinds wait, and no others."""
    return {column: kind in kinds for kind, column in AWAITED.items()}


def seating(agent: Agent | None, kinds: Collection[AuctionKind]) -> dict[str, Any]:
    """The columns that put an agent in a seat, or leave it empty."""
    return {
        "attachment": f"agent_{secrets.token_hex(12)}" if agent else None,
        "agent": agent.model_dump_json() if agent else None,
        **awaiting(kinds),
    }


def read_agents(db: sa.Connection, market: str) -> dict[str, Agent]:
    seats = tables.participants.c
    query = sa.select(seats.id, seats.agent).where(seats.market == market, seats.agent.is_not(None))
    return {row.id: Agent.model_validate_json(row.agent) for row in db.execute(query)}
