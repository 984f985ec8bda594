"""Running markets: their clocks, participants and keys, and what can be asked of them."""

from datetime import date, datetime
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from poolco.schemas.base import AuctionKind, Id, Instant, Model, Money, Record, Text, refuse
from poolco.schemas.bids import Bid
from poolco.schemas.designs import Right
from poolco.schemas.network import Network
from poolco.schemas.resources import Agent, Resource, ResourceKind
from poolco.schemas.results import Auction
from poolco.schemas.rules import Rules
from poolco.schemas.trouble import Fault, Incident


class Seat(Record):
    """A participant and its first key, which is shown only here."""

    id: str
    api_key: str


class CreatedMarket(Record):
    id: str
    participants: tuple[Seat, ...]


class Call(Record):
    """A gate that is waiting for bids."""

    auction: str
    kind: AuctionKind
    round: int
    seconds_left: float
    """In real seconds."""
    waiting_for: tuple[str, ...]
    """Those who have neither bid nor passed. A participant is told only of itself."""


class ClockState(Record):
    now: datetime
    """Market time. It never passes a gate that has not closed."""
    mode: Literal["manual", "wall"]
    running: bool
    speed: float
    """Market seconds per real second, while it runs."""
    timezone: str
    next_auction: str | None
    """The auction whose gate closes next; null once the last has closed."""
    next_gate: datetime | None
    finished: bool
    """Every auction of the market's last day is settled."""
    calls: tuple[Call, ...] = ()
    detail: str | None = None
    """Why the market is held up, if it is."""
    last_event: int
    """Follow the event stream from here to miss nothing after this answer."""


class Advance(Model):
    """With neither field, the clock goes to the next gate."""

    to: Instant | None = None
    through: AuctionKind | None = None
    """Go to the next gate of this kind."""

    @model_validator(mode="after")
    def _has_one_aim(self) -> Self:
        if self.to and self.through:
            refuse("invalid_value", "Give `to` or `through`, not both.", "through")
        return self


class Resume(Model):
    speed: Annotated[float, Field(strict=True, gt=0, le=1e6)] | None = None
    """Left out, the speed stays as it is."""


class MarketSummary(Record):
    id: str
    name: str
    created_at: datetime
    now: datetime
    running: bool
    finished: bool
    expires_at: datetime | None
    """When the market will be deleted, in real time."""


class PublicResource(Record):
    id: str
    kind: ResourceKind
    bus: str | None
    max_mw: float


class PublicParticipant(Record):
    id: str
    resources: tuple[PublicResource, ...]
    automated: bool
    """An agent bids for it."""


class MarketDescription(MarketSummary):
    """What anyone in a market may know of it. Costs, strategies and the seed are left out."""

    description: str
    start: date
    days: int | None
    rules: Rules
    clock: ClockState
    network: Network | None
    participants: tuple[PublicParticipant, ...]


class Retention(Model):
    expires_at: Instant | None
    """When to delete the market, in real time; null to keep it."""


class ParticipantDetail(Record):
    """What a participant's owner and the operator know of it."""

    id: str
    resources: tuple[Resource, ...]
    agent: Agent | None
    awaited: tuple[AuctionKind, ...]
    """The kinds of auction whose gates wait for it."""


class Awaited(Model):
    kinds: tuple[AuctionKind, ...] = Field(max_length=2)
    """The kinds of auction whose gates are to wait for this participant to bid or pass."""


class Key(Record):
    id: str
    created_at: datetime


class IssuedKey(Key):
    market: str
    participant: str
    api_key: str
    """Shown once: the ISO keeps only a hash."""


class NewInvitation(Model):
    hours: Annotated[float, Field(strict=True, gt=0, le=8760)] = 168
    """How long, in real hours, it can be accepted."""


class Invitation(Record):
    market: str
    participant: str
    token: str
    """Exchanged once for a key. In a link it belongs in the fragment, which is sent to no server."""
    expires_at: datetime


class Acceptance(Model):
    token: str = Field(min_length=1, max_length=200)


class AuctionDetail(Auction):
    load_forecast_mw: tuple[float, ...]
    """The whole system's load in each interval, as forecast a day ahead."""
    discloses_at: datetime | None
    """When its bids are published under pseudonyms; null for never."""
    round_closes_at: datetime | None = None
    """When the open round of a sequential auction ends, on a running clock."""


class BidBatch(Model):
    """Bids that are placed in order, all or none."""

    bids: tuple[Bid, ...] = Field(min_length=1, max_length=50_000)
    round: Annotated[int, Field(strict=True, ge=1)] | None = None
    """If given, the batch is refused unless this round is the open one."""


class Pass(Model):
    """Tells a gate not to wait. Bids already placed stand."""

    round: Annotated[int, Field(strict=True, ge=1)] | None = None
    """If given, the pass is refused unless this round is the open one."""
    standing: bool = False
    """Pass in every later auction of this kind too."""
    error: Text | None = None
    """Why an agent could not bid. It is told to the participant and the operator as `agent.failed`."""


class Attachment(Record):
    """An agent on a participant's seat. Attaching again, even the same strategy, gives a new `id`."""

    id: str
    market: str
    participant: str
    agent: Agent


class AgentCall(Record):
    """A gate that is waiting for these agents."""

    market: str
    auction: str
    kind: AuctionKind
    round: int
    seconds_left: float
    attachments: tuple[Attachment, ...]


class AgentKeysRequest(Model):
    attachments: tuple[Id, ...] = Field(min_length=1, max_length=20_000)


class AgentKeys(Record):
    keys: dict[str, str]
    """A participant's key by attachment, valid until the agent is removed. Removed ones are left out."""


class HistoryPoint(Record):
    """One settled interval."""

    interval: datetime
    minutes: int
    auction: str
    price: float | None
    """At the bus asked for; otherwise the mean of bus prices, weighted by demand served."""
    mw: float
    """Demand served: the volume traded a day ahead, or the load in real time."""
    load_forecast_mw: float
    redispatched_mw: float
    shed_mw: float
    congested_lines: tuple[str, ...]
    """Lines that the cleared schedule took to their limit, or past it."""


class LineCongestion(Record):
    line: str
    hours: float
    share: float
    """Of the settled hours in the range."""


class CurvePoint(Record):
    mw: float
    """Cumulative."""
    price: float


class Curves(Record):
    """One interval's bids, added up over the system. Straight lines join the points."""

    interval: datetime
    supply: tuple[CurvePoint, ...]
    """Minimum output is drawn at the price floor."""
    demand: tuple[CurvePoint, ...]
    """Fixed demand is drawn at the price cap."""
    mw: float
    price: float | None


class Standing(Record):
    """A participant's place on the leaderboard, over every settled auction."""

    rank: int
    participant: str
    total: Money
    """Paid to it by the market."""
    cost: Money
    """Its true cost less its true benefit."""
    profit: Money


class WhatIfRequest(Model):
    bids: tuple[Bid, ...] = Field(min_length=1, max_length=10_000)
    """Replace the bids that were cleared, for their resources and intervals."""


class RegretRequest(Model):
    participant: Id | None = None
    """The operator names one; a participant is asked about itself."""


class Allocation(Model):
    rights: tuple[Right, ...] = Field(min_length=1, max_length=10_000)


class ScheduledIncident(Record):
    id: str
    incident: Incident


class ActiveFault(Record):
    id: str
    fault: Fault
    hits: int


class Identity(Record):
    """Whose key it is."""

    role: Literal["operator", "participant", "service"]
    market: str | None = None
    participant: str | None = None
