"""The best markup, given a conjecture of how rivals and the price respond to it."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from poolco.schemas.base import LARGEST, Amount, Id, Megawatts, Model, Number, Record, refuse
from poolco.schemas.forecasting import ConjectureFit, ConjectureFitRequest
from poolco.schemas.resources import Curve
from poolco.schemas.strategy import MarkupRange


class Rival(Model):
    name: Id | None = None
    coefficient: Number
    """The price's rise per unit of this rival's bid."""
    response: tuple[tuple[Number, Number], ...] = Field(min_length=1, max_length=100)
    """Points (own markup, rival's bid), joined by straight lines and level beyond the ends.

    Two points at one markup make a jump, and the first holds at that markup.
    """
    variance: Amount = 0
    """Of the response's error."""

    @model_validator(mode="after")
    def _is_a_function(self) -> Self:
        if any(b[0] < a[0] for a, b in pairwise(self.response)):
            refuse("invalid_value", "List the points in order of one's own markup.", "response")
        return self


class Conjecture(Model):
    """price = intercept + own_coefficient · markup + Σ coefficient · rival's bid, with a normal error."""

    intercept: Number
    own_coefficient: Number = 0
    variance: Amount
    """Of the price's own error."""
    rivals: tuple[Rival, ...] = Field(default=(), max_length=1000)
    errors: Literal["additive", "multiplicative"] = "additive"
    """Whether each error e enters as x + e or as x · (1 + e)."""

    @model_validator(mode="before")
    @classmethod
    def _takes_a_fit(cls, value: object) -> object:
        """The forecasting service's answer can be sent as it is."""
        if isinstance(value, ConjectureFit):
            value = value.model_dump()
        if not isinstance(value, dict):
            return value
        diagnostics = ConjectureFit.model_fields.keys() - cls.model_fields.keys()
        return {name: item for name, item in value.items() if name not in diagnostics}


class ProfitRisk(Model):
    max_variance: Annotated[float, Field(strict=True, ge=0)] | None = None
    """The most variance of profit to accept."""
    risk_weight: Annotated[float, Field(strict=True, ge=0, le=LARGEST)] | None = None
    """λ: maximise the mean of profit less λ standard deviations."""

    @model_validator(mode="after")
    def _has_one_method(self) -> Self:
        if self.max_variance is not None and self.risk_weight is not None:
            refuse("two_risk_methods", "Give `max_variance` or `risk_weight`, not both.", "risk_weight")
        return self


SplitShare = Annotated[float, Field(strict=True, gt=0, lt=1)]


class ConjectureRequest(Model):
    cost: Curve
    min_mw: Megawatts = 0
    max_mw: Megawatts | None = None
    """Left out, there is no upper limit."""
    bounded: bool = True
    """False gives the thesis's form, in which output has no limits and can be negative."""
    conjecture: Conjecture | None = None
    fit: ConjectureFitRequest | None = None
    """Has the forecasting service fit the conjecture. Its `own` column must hold markups."""
    markup: MarkupRange = MarkupRange()
    risk: ProfitRisk | None = None
    split: SplitShare | None = None
    """Offer this share of `max_mw` at one markup and the rest at another, no lower.

    Rivals and the price respond to the mean of the two, weighted by capacity.
    """
    curve_points: int = Field(default=101, strict=True, ge=0, le=501)

    @model_validator(mode="after")
    def _is_well_posed(self) -> Self:
        if (self.conjecture is None) == (self.fit is None):
            refuse("one_source_needed", "Give exactly one of `conjecture` and `fit`.", "conjecture")
        if self.cost.quadratic < 0 or any(b.price < a.price for a, b in pairwise(self.cost.steps)):
            refuse("cost_not_convex", "Marginal cost cannot fall as output rises.", "cost")
        if self.max_mw is not None and self.min_mw > self.max_mw:
            refuse("min_above_max", f"min_mw {self.min_mw:g} is above max_mw {self.max_mw:g}.", "min_mw")
        if self.max_mw == 0:
            refuse("invalid_value", "A unit with no capacity has nothing to offer.", "max_mw")
        if self.split is not None and self.max_mw is None:
            refuse("missing_field", "A split is a share of capacity, so it needs `max_mw`.", "max_mw")
        if self.cost.quadratic < 1e-9 and (self.max_mw is None or not self.bounded):
            detail = "With no quadratic cost, output would be infinite. Give `max_mw`, and keep `bounded`."
            refuse("unbounded_output", detail, "max_mw" if self.bounded else "bounded")
        return self


class Prospect(Record):
    """What one choice of markup is expected to bring in an hour."""

    markup: float
    upper_markup: float | None = None
    """On the capacity above the split."""
    expected_profit: float
    profit_std: float
    expected_price: float
    price_variance: float
    expected_mw: float


class ConjectureOffer(Prospect):
    rival_bids: tuple[float, ...]
    """Each rival's expected response."""
    risk_limit_binds: bool
    curve: tuple[Prospect, ...]
    """Across the range of markups; under a split, each with its best upper markup."""
    frontier: tuple[Prospect, ...]
    """The choices that no other beats on both profit and risk, from the safest up."""
    conjecture: Conjecture
    """As given or fitted."""
    notes: tuple[str, ...] = ()
