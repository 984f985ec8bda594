"""Participants and what they own."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, JsonValue, model_validator

from poolco.schemas.base import Amount, Id, Megawatts, Model, Number, PerMwh, Share, Side, refuse
from poolco.schemas.designs import Commitment, Storage

OPERATOR = "operator"
"""The reserved participant that takes congestion rent and rounding cents."""

ResourceKind = Literal["generator", "wind", "solar", "load", "storage", "virtual"]


class Step(Model):
    mw: Megawatts
    price: PerMwh


class Curve(Model):
    """Money an hour at output p: `constant + linear·p + quadratic·p²`, or `constant` and marginal `steps`."""

    constant: Number = 0
    linear: PerMwh = 0
    quadratic: PerMwh = 0
    steps: tuple[Step, ...] = Field(default=(), max_length=200)
    """Marginal prices from zero output upward. The last step's price holds beyond it."""

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        if self.steps and (self.linear or self.quadratic):
            refuse("curve_has_two_forms", "Give `steps`, or `linear` and `quadratic`, not both.", "steps")
        return self


class Resource(Model):
    id: Id
    kind: ResourceKind
    max_mw: Megawatts
    bus: Id | None = None
    min_mw: Megawatts = 0
    """Taken whatever the price whenever the resource bids, unless unit commitment turns it off."""
    cost: Curve | None = None
    """A seller's true cost, private to its owner and the operator."""
    benefit: Curve | None = None
    """A load's true benefit, as private. A load without one is fixed demand."""
    forecast: Id | None = None
    """The series of factors on `max_mw` that gives load or availability as expected a day ahead."""
    actual: Id | None = None
    """The series that gives them as they turn out. It replaces the bid quantity in real time."""
    forecast_error: Share = 0
    """The standard deviation of seeded relative noise on the actual value (or else on the forecast)."""
    fuel: Id | None = None
    """The series of factors on `cost`."""
    redispatch_weight: Annotated[float, Field(strict=True, ge=1e-6, le=1e6)] = 1
    """Least curtailment moves a resource less the greater its weight."""
    min_mvar: Number | None = None
    """Reactive limits count only under AC flow; left out, there is none."""
    max_mvar: Number | None = None
    load_mvar: Number = 0
    """A load's reactive demand at `max_mw`."""
    commitment: Commitment | None = None
    storage: Storage | None = None

    @property
    def sides(self) -> tuple[Side, ...]:
        """The sides on which the resource may bid."""
        if self.kind in ("storage", "virtual"):
            return ("sell", "buy")
        return ("buy",) if self.kind == "load" else ("sell",)

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        if self.min_mw > self.max_mw:
            refuse("min_above_max", f"min_mw {self.min_mw:g} is above max_mw {self.max_mw:g}.", "min_mw")
        if self.kind == "storage" and self.storage is None:
            detail = 'A storage resource needs its capacity, as in `"storage": {"capacity_mwh": 200}`.'
            refuse("missing_field", detail, "storage")
        misplaced = {
            "storage": self.storage and self.kind != "storage",
            "commitment": self.commitment and self.kind != "generator",
            "cost": self.cost and self.kind in ("load", "virtual"),
            "benefit": self.benefit and self.kind != "load",
            "min_mw": self.min_mw and len(self.sides) == 2,
            "forecast": self.forecast and len(self.sides) == 2,
            "actual": self.actual and len(self.sides) == 2,
            "forecast_error": self.forecast_error and len(self.sides) == 2,
        }
        for field, wrong in misplaced.items():
            if wrong:
                refuse("field_not_for_kind", f"A {self.kind} resource has no `{field}`.", field)
        if self.cost and not _is_convex(self.cost, 1):
            refuse("cost_not_convex", "Marginal cost cannot fall as output rises.", "cost")
        if self.benefit and not _is_convex(self.benefit, -1):
            refuse("benefit_not_concave", "Marginal benefit cannot rise as consumption rises.", "benefit")
        return self


def _is_convex(curve: Curve, sign: int) -> bool:
    return sign * curve.quadratic >= 0 and all(
        sign * (b.price - a.price) >= 0 for a, b in pairwise(curve.steps)
    )


class Agent(Model):
    """A registered strategy that bids for a participant."""

    strategy: Id
    parameters: dict[Id, JsonValue] = Field(default_factory=dict, max_length=100)


class Participant(Model):
    id: Id
    resources: tuple[Resource, ...] = Field(default=(), max_length=20_000)
    agent: Agent | None = None

    @model_validator(mode="after")
    def _has_a_usable_id(self) -> Self:
        if self.id == OPERATOR:
            refuse("reserved_id", f"The name {OPERATOR!r} is reserved for the market operator.", "id")
        if "/" in self.id or not self.id.strip("."):
            refuse("invalid_id", "A participant's id is part of a URL: no '/', and not dots alone.", "id")
        return self


class Range(Model):
    """Each member of a population draws its own value, uniformly."""

    min: Number
    max: Number

    @model_validator(mode="after")
    def _is_ordered(self) -> Self:
        if self.min > self.max:
            refuse("min_above_max", f"min {self.min:g} is above max {self.max:g}.", "min")
        return self


class Population(Model):
    """`count` like participants, named `id-1`, `id-2`, …, each with one resource of the same name."""

    id: Id
    count: int = Field(ge=1, le=20_000)
    kind: Literal["generator", "wind", "solar", "load"]
    max_mw: Megawatts | Range
    price: PerMwh | Range | None = None
    """The marginal cost, or a load's marginal benefit."""
    quadratic: Amount | Range = 0
    """The size of the quadratic term of the cost or benefit."""
    buses: tuple[Id, ...] = ()
    """Members are dealt to these buses in turn."""
    forecast: Id | None = None
    actual: Id | None = None
    forecast_error: Share = 0
    agent: Agent | None = None
    """Any of its parameters may be a range, `{"min": …, "max": …}`."""
