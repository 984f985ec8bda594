"""Requests to the congestion service, and its answers."""

from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from poolco.schemas.base import Id, Megawatts, Model, Number, PerMwh, Record, Side, refuse, refuse_repeats
from poolco.schemas.bids import Segments
from poolco.schemas.network import Network
from poolco.schemas.rules import Compensation, TransmissionCharge
from poolco.schemas.scenario import NetworkSource

Method = Literal["least-curtailment", "least-cost"]
Security = Literal["n-0", "n-1"]

MAX_INTERVALS = 10_000
Ids = Annotated[tuple[Id, ...], Field(max_length=40_000)]


def _form(value: object) -> str:
    return "<list>" if isinstance(value, list | tuple) else "<number>"


_EACH_INTERVAL = Field(min_length=1, max_length=MAX_INTERVALS)
Injections = Annotated[
    Annotated[Number, Tag("<number>")] | Annotated[tuple[Number, ...], _EACH_INTERVAL, Tag("<list>")],
    Discriminator(_form),
]
Quantities = Annotated[
    Annotated[Megawatts, Tag("<number>")] | Annotated[tuple[Megawatts, ...], _EACH_INTERVAL, Tag("<list>")],
    Discriminator(_form),
]
Prices = Annotated[
    Annotated[PerMwh, Tag("<number>")] | Annotated[tuple[PerMwh, ...], _EACH_INTERVAL, Tag("<list>")],
    Discriminator(_form),
]


class GridRequest(Model):
    network: NetworkSource
    """Inline, or a case such as `{"case": "ieee30"}`."""
    out_of_service: Ids = ()
    """Lines that are switched off."""


class FlowsRequest(GridRequest):
    injections_mw: dict[Id, Injections] = Field(max_length=20_000)
    """Net MW into each bus: one number, or a list with one for each interval. Each island must balance."""


class SecurityRequest(FlowsRequest):
    security: Security = "n-1"


class ShiftFactorsRequest(GridRequest):
    lines: Ids | None = None
    """Left out, every line."""
    reference_bus: Id | None = None
    """Where the MW is taken out. Left out, and in every other island, it is the island's first bus."""


class OutageFactorsRequest(GridRequest):
    outages: Ids | None = None
    """The lines that trip, one at a time. Left out, every line in service."""
    lines: Ids | None = None
    """The lines to watch. Left out, every line."""


class Position(Model):
    """A resource's scheduled MW, and how it may be moved."""

    resource: Id
    bus: Id
    side: Side = "sell"
    mw: Quantities
    """One number, or a list with one for each interval."""
    min_mw: Megawatts = 0
    """A seller's firm output, which is cut only when nothing else works."""
    max_mw: Megawatts | None = None
    """The most that a seller can give. Left out, the length of `segments`, or else no limit."""
    segments: Segments | None = None
    """A seller's offer, on which compensation and least-cost redispatch are worked out."""
    increment_price: PerMwh | None = None
    """Under least cost, asked for injecting more; a buyer does so by consuming less."""
    decrement_price: PerMwh | None = None
    """Under least cost, paid back for injecting less."""
    weight: Annotated[float, Field(strict=True, ge=1e-6, le=1e6)] = 1
    """Least curtailment moves a seller less the greater its weight."""
    coordinator: Id | None = None
    """Its scheduling coordinator. Left out, it is its own."""

    @model_validator(mode="after")
    def _fits_its_side(self) -> Self:
        if self.side == "buy":
            for field in ("min_mw", "segments"):
                if getattr(self, field):
                    refuse("field_not_for_kind", f"A buyer's position has no `{field}`.", field)
        last = -float("inf")
        for s, segment in enumerate(self.segments or ()):
            if segment.price is None:
                refuse("invalid_value", "An offer needs a price.", f"segments[{s}].price")
            end = segment.price if segment.price_end is None else segment.price_end
            if not last <= segment.price <= end:
                refuse("bid_not_monotonic", "An offer's prices cannot fall.", f"segments[{s}].price")
            last = end
        return self


class ScheduleRequest(GridRequest):
    schedule: tuple[Position, ...] = Field(min_length=1, max_length=20_000)

    @model_validator(mode="after")
    def _names_each_resource_once(self) -> Self:
        refuse_repeats(
            ((f"schedule[{i}].resource", p.resource) for i, p in enumerate(self.schedule)), "resource"
        )
        return self


class RedispatchRequest(ScheduleRequest):
    method: Method = "least-curtailment"
    security: Security = "n-0"
    balanced_coordinators: bool = False
    """Each coordinator keeps its net position."""
    price: Prices | None = None
    """The clearing price. Left out, no compensation is worked out."""
    compensation: Compensation = "lost-profit"
    """The rule under least curtailment. Least cost settles each move as bid."""


class ChargesRequest(ScheduleRequest, TransmissionCharge):
    """A schedule, and the network cost to recover from its buyers."""


class LineFlow(Record):
    interval: int
    """The place in the request's lists, from 0."""
    line: str
    mw: float
    limit_mw: float | None


class Flows(Record):
    flows: tuple[LineFlow, ...]


class Overload(LineFlow):
    outage: str | None
    """The line whose loss causes it, or null with the grid intact."""


class SecurityReport(Record):
    secure: bool
    overloads: tuple[Overload, ...]
    """The furthest over their limits first, and at most 10,000."""
    overload_count: int
    splitting_outages: tuple[str, ...]
    """Under N-1, the lines whose loss would split the grid. They are not checked as outages."""


class ShiftFactors(Record):
    reference_buses: tuple[str, ...]
    """One for each island."""
    factors: dict[str, dict[str, float]]
    """By line, then bus: the flow from one MW put in at the bus and taken out at its reference."""


class OutageFactors(Record):
    factors: dict[str, dict[str, float]]
    """By outage, then line: the share of the tripped line's flow that the line takes on."""
    splitting_outages: tuple[str, ...]
    """Outages that split the grid, and so have no factors."""


class Adjustment(Record):
    interval: int
    resource: str
    side: Side
    cleared_mw: float
    mw: float
    compensation: float | None
    """Money an hour, paid on top of the price of `mw`. Null where the request gives no price or no bid."""


class RedispatchedFlow(LineFlow):
    cleared_mw: float
    """The flow before redispatch."""


class Relief(Record):
    """What it took to mend one interval."""

    interval: int
    redispatched_mw: float
    """Output moved down."""
    shed_mw: float
    """Demand cut that named no price for it."""
    spilled_mw: float
    """Firm output cut."""
    unbalanced_mw: float
    """With balanced coordinators, the net position that had to pass from some to others."""


class Redispatch(Record):
    schedules: tuple[Adjustment, ...]
    flows: tuple[RedispatchedFlow, ...]
    totals: tuple[Relief, ...]


class Charge(Record):
    interval: int
    resource: str
    mw: float
    mw_miles: float | None
    """Null under a postage stamp."""
    charge: float
    """Money an hour, owed by the buyer."""


class Charges(Record):
    charges: tuple[Charge, ...]


class PackedSchedule(Model):
    """An auction's schedule, as the ISO sends it. Each string is a little-endian array in base64.

    `poolco_core.redispatch.wire` writes and reads it.
    """

    version: Literal[1] = 1
    network: Network
    method: Method
    balanced: bool
    secure: bool
    intervals: int = Field(ge=1)
    units: int = Field(ge=1)
    rows: int = Field(ge=0)
    in_service: str
    sell: str
    bus: str
    owner: str
    weight: str
    cleared_mw: str
    curve: str
    mw: str
    price: str
    price_end: str
    firm: str
    increment_price: str | None = None
    decrement_price: str | None = None


class PackedAnswer(Record):
    version: Literal[1] = 1
    mw: str
    """Final MW by interval and unit, packed as the request was."""
