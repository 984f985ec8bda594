"""The rules of a market, and its clock."""

from datetime import date, time
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import Field, WithJsonSchema, field_validator, model_validator

from poolco.schemas.base import Amount, Model, PerMwh, refuse, refuse_repeats
from poolco.schemas.designs import CommitmentRules, MitigationRules, ReserveProduct

Pricing = Literal["uniform", "pay-as-bid", "lmp", "zonal"]
MarginalPrice = Literal["lowest-supporting", "midpoint", "last-accepted-offer"]
Compensation = Literal["lost-profit", "marginal-bid", "quadratic", "none"]
# JSON Schema's own format for a time demands an offset.
LocalTime = Annotated[time, WithJsonSchema({"type": "string", "pattern": r"^\d\d:\d\d(:\d\d(\.\d+)?)?$"})]


class CapChange(Model):
    from_round: int = Field(ge=1)
    cap: Amount


class Sequential(Model):
    """Day-ahead rounds of provisional results and rebids. Only the last round settles."""

    rounds: int = Field(default=10, ge=1, le=1000)
    """The most rounds that an auction has."""
    stop_when_unchanged: bool = True
    """End as soon as a round's bids equal those of the round before."""
    broadcast: Literal["own", "dispatch", "bids"] = "own"
    """Beside prices and its own awards, a participant sees nothing, all awards, or all awards and bids."""
    cap: Amount | None = None
    """What consumers may be asked in an interval. Offers that breach it are all scaled down to meet it."""
    cap_on: Literal["payment", "sum-of-prices"] = "payment"
    """Caps the money an hour asked for accepted offers, or the sum of the sellers' average prices."""
    cap_changes: tuple[CapChange, ...] = Field(default=(), max_length=1000)

    def cap_in(self, round: int) -> float | None:
        changes = [change for change in self.cap_changes if change.from_round <= round]
        return max(changes, key=lambda change: change.from_round).cap if changes else self.cap


class TransmissionCharge(Model):
    """Recovers the cost of the network in each day-ahead auction."""

    method: Literal["postage-stamp", "mw-mile"]
    cost_per_hour: Amount


class Rules(Model):
    pricing: Pricing = "uniform"
    marginal_price: MarginalPrice = "lowest-supporting"
    """Which price clears a single node or zone when a whole range would."""
    price_floor: PerMwh = -500.0
    price_cap: PerMwh = 3000.0
    congestion: Literal["least-curtailment", "least-cost", "none"] = "least-curtailment"
    """How a schedule that overloads a line is mended. Nodal pricing needs no mending."""
    compensation: Compensation = "lost-profit"
    balanced_coordinators: bool = False
    """Least-cost redispatch leaves each participant's net position as it was."""
    flow: Literal["dc", "ac"] = "dc"
    security: Literal["n-0", "n-1"] = "n-0"
    real_time: Literal["full", "residual", "none"] = "full"
    day_ahead_minutes: Literal[15, 30, 60] = 60
    real_time_minutes: Literal[5, 10, 15, 20, 30, 60] = 60
    disclosure_hours: Annotated[float, Field(strict=True, ge=0, le=1e5)] | None = 168
    """How long after its gate an auction's bids are published under pseudonyms; null for never."""
    what_if: bool = False
    """Participants may reclear an auction before its bids are disclosed."""
    agent_timeout_seconds: Annotated[float, Field(strict=True, gt=0, le=600)] = 20
    """How long, in real seconds, a gate waits for an attached agent."""
    sequential: Sequential | None = None
    commitment: CommitmentRules | None = None
    reserves: tuple[ReserveProduct, ...] = Field(default=(), max_length=20)
    mitigation: MitigationRules | None = None
    transmission_charge: TransmissionCharge | None = None

    @model_validator(mode="after")
    def _is_coherent(self) -> Self:
        if self.price_floor >= self.price_cap:
            detail = f"The floor, {self.price_floor:g}, must lie below the cap, {self.price_cap:g}."
            refuse("floor_above_cap", detail, "price_floor")
        refuse_repeats(((f"reserves[{i}].id", r.id) for i, r in enumerate(self.reserves)), "reserve product")
        return self


class Clock(Model):
    """A market's time. It begins at 00:00, local time, on the day before `start`."""

    mode: Literal["manual", "wall"] = "manual"
    start: date | None = None
    """The first day of delivery; left out, the day after the market is created."""
    timezone: str = Field(default="UTC", max_length=100)
    speed: Annotated[float, Field(strict=True, gt=0, le=1e6)] = 1
    """Market seconds per real second, on a wall clock."""
    days: Annotated[int, Field(ge=1, le=36_600)] | None = None
    """Days of delivery; left out, the market has no end."""
    day_ahead_gate: LocalTime = time(12)
    """The local time at which the next day's auction closes."""

    @field_validator("timezone")
    @classmethod
    def _is_known(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            refuse("unknown_timezone", f"{name!r} is not an IANA time zone, such as 'Europe/Berlin'.")
        return name

    @model_validator(mode="after")
    def _can_run(self) -> Self:
        if self.start and not 1971 <= self.start.year <= 2800:
            refuse("instant_out_of_range", "The year must lie between 1971 and 2800.", "start")
        if self.day_ahead_gate.tzinfo or self.day_ahead_gate == time(0):
            detail = "The gate is a local time of day after 00:00, with no offset."
            refuse("invalid_gate", detail, "day_ahead_gate")
        return self
