"""A market's event log."""

from datetime import datetime
from typing import Literal

from pydantic import Field, JsonValue

from poolco.schemas.base import Record

EventType = Literal[
    "market.created",
    "market.finished",
    "clock.advanced",
    "clock.paused",
    "clock.resumed",
    "auction.opened",
    "auction.calling",
    "auction.closed",
    "auction.waiting",
    "auction.failed",
    "auction.retried",
    "auction.settled",
    "round.cleared",
    "bid.placed",
    "bid.withdrawn",
    "bid.mitigated",
    "participant.added",
    "key.issued",
    "key.revoked",
    "agent.attached",
    "agent.removed",
    "agent.failed",
    "agent.late",
    "incident.added",
    "incident.ended",
    "rights.allocated",
]


class Event(Record):
    id: int
    """Rises through the market's log. A reader sees gaps where events are not for it."""
    type: str
    """An `EventType`. Later versions may add types, so pass over any that you do not know."""
    time: datetime
    """Market time."""
    auction: str | None = None
    participant: str | None = None
    """If set, only this participant and the operator see the event."""
    data: dict[str, JsonValue] = Field(default_factory=dict)
