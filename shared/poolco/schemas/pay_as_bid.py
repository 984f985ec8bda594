"""The best offer in a pay-as-bid auction whose clearing price is uncertain."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from poolco.schemas.base import LARGEST, Megawatts, Model, PerMwh, Record, Share, refuse
from poolco.schemas.distributions import PriceDistribution


class AcceptanceRisk(Model):
    """One of the two ways of Rajabi Mashhadi, Sadeh and Latifi to limit the risk of selling nothing."""

    min_acceptance: Share | None = None
    """Method I's α: the least probability of being accepted."""
    risk_weight: Annotated[float, Field(strict=True, ge=0, le=LARGEST)] | None = None
    """Method II's ω: the penalty on profit's variance over its mean."""

    @model_validator(mode="after")
    def _has_one_method(self) -> Self:
        if self.min_acceptance is not None and self.risk_weight is not None:
            refuse("two_risk_methods", "Give `min_acceptance` or `risk_weight`, not both.", "risk_weight")
        return self


class CostStep(Model):
    mw: Megawatts
    cost: PerMwh
    """The step's average cost."""
    risk: AcceptanceRisk | None = None
    """Replaces the request's for this step."""


class PayAsBidRequest(Model):
    price: PriceDistribution
    steps: tuple[CostStep, ...] = Field(min_length=1, max_length=200)
    risk: AcceptanceRisk | None = None
    price_floor: PerMwh = -LARGEST
    price_cap: PerMwh = LARGEST
    curve_points: int = Field(default=101, strict=True, ge=0, le=501)
    """How many points each step's profit curve has."""

    @model_validator(mode="after")
    def _can_be_offered(self) -> Self:
        if self.price_floor > self.price_cap:
            detail = f"The floor, {self.price_floor:g}, lies above the cap, {self.price_cap:g}."
            refuse("floor_above_cap", detail, "price_floor")
        for i, step in enumerate(self.steps):
            if step.cost > self.price_cap:
                detail = (
                    f"The cost, {step.cost:g}, is above the price cap, {self.price_cap:g}, so every offer "
                    "that is allowed would lose money. Leave this step out."
                )
                refuse("cost_above_cap", detail, f"steps[{i}].cost")
        return self


class ProfitPoint(Record):
    price: float
    acceptance_probability: float
    expected_profit: float
    objective: float
    """Expected profit less method II's penalty."""


class PricedStep(Record):
    """Profits are for one hour."""

    mw: float
    price: float
    acceptance_probability: float
    expected_profit: float
    profit_std: float
    acceptance_threshold: float
    """α*: a `min_acceptance` above this binds. It is the risk-neutral offer's acceptance probability."""
    limited_by: Literal["risk", "cost", "price-floor", "price-cap"] | None
    """What, if anything, holds the price where it is."""
    curve: tuple[ProfitPoint, ...]


class PayAsBidOffer(Record):
    steps: tuple[PricedStep, ...]
    expected_profit: float
    profit_std: float
    """Of all the steps together, which win and lose on the same clearing price."""
    notes: tuple[str, ...] = ()
