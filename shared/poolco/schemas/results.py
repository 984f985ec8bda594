"""Auctions, and what comes of them."""

from datetime import date, datetime
from typing import Literal

from poolco.schemas.base import AuctionKind, Interval, Money, Record, Side
from poolco.schemas.designs import Mitigation, ReserveAward, ReservePrice

AuctionStatus = Literal["open", "clearing", "settled", "failed"]


class Auction(Record):
    id: str
    kind: AuctionKind
    status: AuctionStatus = "open"
    opens_at: datetime
    closes_at: datetime
    intervals: tuple[datetime, ...]
    """The UTC start of each interval."""
    minutes: int
    """The length of each interval."""
    round: int = 1
    """The round now open, or the last one held, in a sequential auction."""
    detail: str | None = None
    """Why the auction is waiting, or why it failed."""


class Price(Record):
    """Per MWh. `price` is the sum of its components, and null where nothing traded."""

    interval: Interval
    bus: str | None
    price: float | None
    energy: float | None
    congestion: float | None
    loss: float | None


class Schedule(Record):
    interval: Interval
    resource: str
    side: Side
    cleared_mw: float
    """Before redispatch."""
    mw: float
    """After redispatch. In real time it is total output, not the deviation."""
    day_ahead_mw: float | None = None
    """In real time, the final day-ahead award that `mw` is settled against."""
    committed: bool | None = None
    """Whether the unit runs, under unit commitment."""
    stored_mwh: float | None = None
    """A storage resource's charge at the end of the interval."""


class Flow(Record):
    interval: Interval
    line: str
    mw: float
    limit_mw: float | None
    cleared_mw: float
    """The flow before redispatch."""
    shadow_price: float = 0
    """What one more MW of limit would save an hour, under nodal pricing."""
    in_service: bool = True


class Total(Record):
    """One interval, over the whole system."""

    interval: Interval
    mw: float
    """Demand served."""
    price: float | None
    """The mean of bus prices, weighted by demand served."""
    redispatched_mw: float = 0
    """Output moved down by congestion management."""
    shed_mw: float = 0
    """Demand that was fixed, or cleared, and could not be served."""
    spilled_mw: float = 0
    """Minimum output that could not be taken."""


class Check(Record):
    name: str
    passed: bool
    violation: float
    tolerance: float
    detail: str | None = None


class Certificate(Record):
    """Checks on a result, computed apart from the solver. Only those that the rules imply are listed."""

    passed: bool
    checks: tuple[Check, ...]


class SolverReport(Record):
    method: str
    optimum: Literal["global", "local", "within-gap"] = "global"
    gap: float | None = None
    time_limit_seconds: float | None = None
    stopped_by_time_limit: bool = False


class Result(Record):
    objective: float
    """As bid and before redispatch: the cost of accepted offers less the value of accepted priced demand."""
    prices: tuple[Price, ...]
    schedules: tuple[Schedule, ...]
    flows: tuple[Flow, ...] = ()
    totals: tuple[Total, ...] = ()
    reserve_prices: tuple[ReservePrice, ...] = ()
    reserve_awards: tuple[ReserveAward, ...] = ()
    mitigations: tuple[Mitigation, ...] = ()
    certificate: Certificate | None = None
    solver: SolverReport | None = None
    auction: str | None = None
    round: int | None = None


class Entry(Record):
    """A line of the ledger. A positive amount is paid to the participant."""

    participant: str
    resource: str | None
    interval: datetime
    kind: str
    """`energy`, `compensation`, `make-whole`, `uplift`, `reserve`, `reserve-charge`, `congestion-right`,
    `transmission`, `congestion-rent` or `rounding`. Later versions may add kinds."""
    amount: Money


class Statement(Record):
    """A participant's two settlements for one day of delivery."""

    participant: str
    day: date
    day_ahead: dict[str, Money]
    """Totals by kind of entry."""
    real_time: dict[str, Money]
    total: Money
    cost: Money
    """The true cost of output less the true benefit of consumption, where the scenario gives them."""
    profit: Money


class SegmentExplanation(Record):
    """Why one segment of a bid won what it did."""

    interval: datetime
    resource: str
    side: Side
    segment: int
    mw: float
    price: float | None
    price_end: float | None
    cleared_mw: float
    final_mw: float
    status: Literal["accepted", "marginal", "out-of-merit", "curtailed", "dispatched-up", "constrained"]
    price_to_beat: float | None
    line: str | None = None
    """The line most responsible for a curtailment, or for the bus price's distance from the energy price."""
    detail: str
