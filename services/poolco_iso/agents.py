"""Agents in participants' seats. The strategy service runs them, with keys like any other participant's."""

from collections.abc import Callable, Sequence
from itertools import groupby

import sqlalchemy as sa

from poolco.errors import InvalidInput, NotFound
from poolco.schemas.base import AuctionKind
from poolco.schemas.markets import AgentCall, Attachment
from poolco.schemas.resources import Agent
from poolco.schemas.strategy import AgentCheck, CheckedAgents
from poolco_iso.change import CALLS, Change
from poolco_iso.progress import step
from poolco_iso.store import tables, turns
from poolco_iso.store.auctions import auctions, next_to_close
from poolco_iso.store.keys import keys_of
from poolco_iso.store.participants import ParticipantRow, participants, read_participant, seating
from poolco_runtime.runtime import Runtime


async def check_agents(
    runtime: Runtime, agents: Sequence[Agent | None], path_of: Callable[[int], str]
) -> list[tuple[AuctionKind, ...]]:
    """The kinds of auction that each bids in. `path_of` says where a refused one was written."""
    texts = [agent.model_dump_json() if agent else "" for agent in agents]
    distinct = {text: agent for text, agent in zip(texts, agents, strict=True) if agent}
    kinds: dict[str, tuple[AuctionKind, ...]] = {}
    if distinct:
        request = AgentCheck(agents=tuple(distinct.values()))
        try:
            answer = await runtime.peers.acall("strategy", "POST", "/v1/strategy/agents/check", request)
        except InvalidInput as error:
            number, _, field = (error.field or "agents[0]").removeprefix("agents[").partition("]")
            refused = InvalidInput(error.code, error.detail, field.removeprefix("."))
            raise refused.within(path_of(texts.index(list(distinct)[int(number)]))) from None
        kinds = dict(zip(distinct, CheckedAgents.model_validate_json(answer).auctions, strict=True))
    return [kinds.get(text, ()) for text in texts]


def seat_agent(
    change: Change, participant: str, agent: Agent | None, kinds: Sequence[AuctionKind]
) -> ParticipantRow:
    """Attach an agent, or with None remove one. The keys of the agent that sat there stop working."""
    db, row = change.db, read_participant(change.db, change.market, participant)
    if row.attachment:
        db.execute(tables.keys.delete().where(keys_of(change.market, participant, row.attachment)))
        change.runtime.keys.forget(db)
        change.emit("agent.removed", participant=participant)
    elif agent is None:
        raise NotFound("no_agent", f"{participant!r} has no agent.")
    participants.update(db, row, **seating(agent, kinds))
    if agent:
        change.emit("agent.attached", participant=participant, strategy=agent.strategy)
    update_calls(change, row)
    return row


def update_calls(change: Change, seat: ParticipantRow) -> None:
    """Bring the calls already made into line with the kinds of auction that now wait for a participant."""
    for row in next_to_close(change.db, change.market):
        if row.called_wall is None:
            continue
        if row.kind not in seat.awaited:
            turns.note_answer(change.db, row, seat.id)
        elif row.deadline_wall is None:  # There was no one to call.
            auctions.update(change.db, row, called_wall=None)
        elif seat.attachment:
            turns.set_turn(change.db, row, seat.id, turns.WAITING)
            change.runtime.signals.send(change.db, CALLS)
    step(change)


def outstanding_calls(db: sa.Connection, wall: float) -> list[tuple[tuple[str, float], AgentCall]]:
    """The gates of all markets that are waiting for agents, each with a mark that no other call has."""
    seats, called, waits = tables.participants.c, tables.auctions.c, tables.turns.c
    query = (
        participants.select.add_columns(waits.auction, called.kind, called.round, called.deadline_wall)
        .select_from(tables.turns)
        .join(tables.participants, sa.and_(seats.market == waits.market, seats.id == waits.participant))
        .join(tables.auctions, sa.and_(called.market == waits.market, called.id == waits.auction))
        .where(waits.state == turns.WAITING, seats.attachment.is_not(None))
        .order_by(waits.market, waits.auction)
    )
    calls = []
    for (market, auction), group in groupby(db.execute(query), key=lambda row: (row.market, row.auction)):
        rows = list(group)
        seated: list[Attachment | None] = [seat.attached() for seat in participants.of(r[:-4] for r in rows)]
        call = AgentCall(
            market=market,
            auction=auction,
            kind=rows[0].kind,
            round=rows[0].round,
            seconds_left=max(rows[0].deadline_wall - wall, 0),
            attachments=tuple(filter(None, seated)),
        )
        calls.append(((auction, rows[0].deadline_wall), call))
    return calls
