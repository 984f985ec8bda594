"""The optional market designs: commitment, storage, reserves, rights and mitigation."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import Field

from poolco.schemas.base import Amount, Id, Interval, Megawatts, Model, PerMwh, Record, Share

Efficiency = Annotated[float, Field(strict=True, gt=0, le=1)]


class CommitmentRules(Model):
    """Lets the day-ahead auction decide which units run."""

    gap: Share = 0.001
    """The relative optimality gap at which the solver stops."""
    time_limit_seconds: Annotated[float, Field(strict=True, gt=0, le=3600)] = 300


class Commitment(Model):
    """What it takes to start, stop and move a generator."""

    startup_cost: Amount = 0
    min_up_hours: Amount = 0
    min_down_hours: Amount = 0
    ramp_up_mw_per_hour: Amount | None = None
    ramp_down_mw_per_hour: Amount | None = None


class Storage(Model):
    capacity_mwh: Amount
    initial_mwh: Amount = 0
    charge_efficiency: Efficiency = 1
    discharge_efficiency: Efficiency = 1


class ReserveProduct(Model):
    id: Id
    direction: Literal["up", "down"] = "up"
    requirement_mw: Megawatts
    series: Id | None = None
    """A series of factors on the requirement."""
    shortage_price: PerMwh = 1000


class ReserveOffer(Model):
    product: Id
    mw: Megawatts
    price: PerMwh
    """Per MW held for an hour."""


class Right(Model):
    """A congestion revenue right: `mw` times the day-ahead congestion price at `sink` less `source`."""

    id: Id
    participant: Id
    source: Id
    sink: Id
    mw: Megawatts


class MitigationRules(Model):
    """Conduct and impact tests for market power."""

    mitigate: bool = True


class ReservePrice(Record):
    interval: Interval
    product: str
    price: float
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
