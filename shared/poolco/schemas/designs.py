"""The optional market designs: commitment, storage, reserves, rights and mitigation."""

from datetime import datetime
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from poolco.schemas.base import LARGEST, Amount, Id, Interval, Megawatts, Model, Record, Share, refuse

Efficiency = Annotated[float, Field(strict=True, ge=0.01, le=1)]
Hours = Annotated[float, Field(strict=True, ge=0, le=1e6)]
Minutes = Annotated[float, Field(strict=True, gt=0, le=1440)]
Surcharge = Annotated[float, Field(strict=True, ge=0, le=LARGEST)]


class CommitmentRules(Model):
    """Lets the day-ahead auction decide which generators run."""

    gap: Share = 0.001
    """The relative optimality gap at which the solver stops."""
    time_limit_seconds: Annotated[float, Field(strict=True, gt=0, le=3600)] = 300
    """The solver then stops at its best schedule, or at its first if it has none yet."""


class WarmStart(Model):
    """A start after less than `within_hours` off costs `share` of a cold one."""

    within_hours: Hours
    share: Share


class InitialState(Model):
    """A generator as the first day begins."""

    running: bool
    hours: Hours | None = None
    """How long it has been on, or off; left out, long enough for anything."""
    mw: Megawatts | None = None
    """Its output; left out, no ramp limits its first interval."""

    @model_validator(mode="after")
    def _makes_nothing_when_off(self) -> Self:
        if self.mw and not self.running:
            refuse("invalid_value", f"A generator that is off cannot be making {self.mw:g} MW.", "mw")
        return self


class Commitment(Model):
    """What it takes to start, stop and move a generator. It counts only under `rules.commitment`."""

    startup_cost: Amount = 0
    """The true cost of a cold start, private to the owner and the operator."""
    warm_starts: tuple[WarmStart, ...] = Field(default=(), max_length=10)
    """Cheaper starts, the hottest first. The shares apply to whatever start-up cost is bid."""
    min_up_hours: Hours = 0
    min_down_hours: Hours = 0
    ramp_up_mw_per_hour: Amount | None = None
    """Ramps limit the change in output above `min_mw`, which counts as zero when the unit is off."""
    ramp_down_mw_per_hour: Amount | None = None
    startup_mw: Megawatts | None = None
    """The most output and upward reserve in the first interval of a run, if that is above `min_mw`."""
    shutdown_mw: Megawatts | None = None
    """The same for the last interval of a run."""
    must_run: bool = False
    """On whenever it is offered and its minimum down time allows."""
    quick_start: bool = False
    """Real time may start it where the day-ahead auction left it off."""
    initial: InitialState = InitialState(running=False)

    @model_validator(mode="after")
    def _cools_with_time(self) -> Self:
        for i, (hot, warm) in enumerate(pairwise(self.warm_starts), 1):
            if warm.within_hours <= hot.within_hours or warm.share < hot.share:
                detail = "List warm starts from the hottest: hours must rise, and shares cannot fall."
                refuse("warm_starts_out_of_order", detail, f"warm_starts[{i}]")
        return self


class Storage(Model):
    """A store of energy, which charges and discharges at up to its resource's `max_mw`."""

    capacity_mwh: Amount
    initial_mwh: Amount = 0
    final_mwh: Amount = 0
    """The least charge at the end of each day, so far as its bids to buy and the price cap allow."""
    charge_efficiency: Efficiency = 1
    discharge_efficiency: Efficiency = 1

    @model_validator(mode="after")
    def _holds_its_charge(self) -> Self:
        for field, mwh in (("initial_mwh", self.initial_mwh), ("final_mwh", self.final_mwh)):
            if mwh > self.capacity_mwh:
                detail = f"{field} {mwh:g} is above capacity_mwh {self.capacity_mwh:g}."
                refuse("charge_above_capacity", detail, field)
        return self


class ReserveProduct(Model):
    """Capacity held back from energy, and bought in the same auction."""

    id: Id
    direction: Literal["up", "down"] = "up"
    requirement_mw: Megawatts
    series: Id | None = None
    """A series of factors on the requirement."""
    shortage_price: Surcharge | None = 1000
    """The most paid per MW and hour. If null, a day that serves its load but not this is infeasible."""
    response_minutes: Minutes | None = None
    """A generator holds no more than it can ramp in this time."""
    duration_minutes: Minutes = 60
    """Storage keeps the charge, or the room, to deliver its award for this long."""
    zones: tuple[Id, ...] | None = Field(default=None, min_length=1, max_length=1_000)
    """Only resources at buses in these zones may hold it, and only their loads pay for it."""
    resources: tuple[Id, ...] | None = Field(default=None, min_length=1, max_length=20_000)
    """Only these resources may hold it. Offers from those who may not are left unused."""


class ReserveOffer(Model):
    product: Id
    mw: Megawatts
    price: Surcharge
    """Per MW held for an hour."""


class Right(Model):
    """A congestion revenue right: `mw` times the day-ahead congestion price at `sink` less `source`."""

    id: Id
    participant: Id
    source: Id
    sink: Id
    mw: Megawatts

    @model_validator(mode="after")
    def _goes_somewhere(self) -> Self:
        if self.source == self.sink:
            refuse("right_is_loop", f"Right {self.id!r} starts and ends at bus {self.sink!r}.", "sink")
        return self


class Threshold(Model):
    """Crossed by a rise of more than `share` of the starting value or `per_mwh`, whichever is less."""

    share: Surcharge
    per_mwh: Surcharge


class MitigationRules(Model):
    """Conduct and impact tests for market power. A resource's true cost is its reference level."""

    mitigate: bool = True
    """Replace offers that fail both tests with their reference levels. If false, they are only flagged."""
    conduct: Threshold = Threshold(share=1.0, per_mwh=100)
    """How far an offer may lie above its reference level."""
    impact: Threshold = Threshold(share=0.5, per_mwh=100)
    """How far the offers that fail conduct may raise a price, or what their sellers are paid per MWh."""
    tolerance_per_mwh: Surcharge = 5
    """A rise of this much or less crosses no threshold, however low the starting value."""


class ReservePrice(Record):
    interval: Interval
    product: str
    price: float
    """Per MW held for an hour."""
    requirement_mw: float
    shortfall_mw: float


class ReserveAward(Record):
    interval: Interval
    product: str
    resource: str
    mw: float


class Mitigation(Record):
    """Tells a participant what was changed in its offer, and why."""

    interval: datetime
    resource: str
    detail: str
