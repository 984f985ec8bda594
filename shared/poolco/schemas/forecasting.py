"""Forecasts for the next day, and the fitted inputs of the conjecture bidder."""

from datetime import date, datetime
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from poolco.schemas.base import Id, Instant, Model, Number, Record, Seed, Share, refuse
from poolco.schemas.rules import Clock

MOST_ROWS = 400_000
MOST_COLUMNS = 200
MOST_INPUTS = 30

ModelName = Literal[
    "combination",
    "quick",
    "autoregression",
    "neural",
    "linear",
    "piecewise",
    "network",
    "naive",
    "average",
    "moving-average",
    "exponential-smoothing",
]
Names = Annotated[tuple[Id, ...], Field(max_length=12)]
Level = Annotated[float, Field(strict=True, ge=0.001, le=0.999)]
Levels = Annotated[tuple[Level, ...], Field(max_length=99)]
USUAL_LEVELS = (0.025, 0.1, 0.5, 0.9, 0.975)


class TimeSeries(Model):
    """Columns of numbers over time. A null is a value that is missing, or not known yet."""

    time: Annotated[tuple[Instant, ...], Field(min_length=1, max_length=MOST_ROWS)]
    """The start of each interval, in any order."""
    columns: Annotated[dict[Id, tuple[Number | None, ...]], Field(min_length=1, max_length=MOST_COLUMNS)]
    timezone: str = Field(default="UTC", max_length=100)
    """The IANA zone whose midnight begins each day."""

    @field_validator("timezone")
    @classmethod
    def _is_a_zone(cls, name: str) -> str:
        return Clock._is_known(name)

    @model_validator(mode="after")
    def _is_rectangular(self) -> Self:
        for name, values in self.columns.items():
            if len(values) != len(self.time):
                detail = f"There are {len(self.time)} times, but {len(values)} values of {name!r}."
                refuse("ragged_columns", detail, f"columns.{name}")
        return self


class Source(Model):
    """Where the data come from. Give exactly one."""

    history: TimeSeries | None = None
    market: Id | None = None
    """A market's published history, read with the caller's rights."""
    dataset: Id | None = None
    """The id of one of the caller's data sets."""
    market_days: Annotated[int, Field(strict=True, ge=1, le=3660)] = 364
    """How many of a market's latest days to read."""

    @model_validator(mode="after")
    def _names_one(self) -> Self:
        if sum(source is not None for source in (self.history, self.market, self.dataset)) != 1:
            refuse("one_source_needed", "Give exactly one of `history`, `market` and `dataset`.")
        return self


class Subject(Model):
    """What to forecast, and from what."""

    target: Id = "price"
    known: Names = ()
    """Columns known a day ahead, such as a load forecast. Only these are read for the forecast day itself."""
    inputs: Names | None = None
    """Further columns, read up to the day before. Left out, the six most telling; from a market, none."""
    level: Id | None = None
    """The column whose daily mean splits the `piecewise` model; left out, the load, or the first input."""
    seed: Seed = 0


class Wanted(Model):
    """Which day to forecast, and what to say of it."""

    day: Annotated[date, Field(ge=date(1900, 1, 1), le=date(2999, 12, 31))] | None = None
    """The local day to forecast; left out, the day after the target's last value."""
    quantiles: Levels = USUAL_LEVELS
    sensitivities: bool = False


class ForecastRequest(Wanted, Subject, Source):
    model: ModelName = "quick"


class TrainedForecastRequest(Wanted, Source):
    """The data must hold the model's columns, from some days before the end of its training onward."""


class QuantileDistribution(Model):
    """A distribution whose cumulative probability runs linearly between the given points."""

    distribution: Literal["quantiles"] = "quantiles"
    levels: Annotated[tuple[Share, ...], Field(min_length=2, max_length=1001)]
    """Cumulative probabilities, rising from 0 to 1."""
    values: Annotated[tuple[Number, ...], Field(min_length=2, max_length=1001)]
    """The quantile at each level. They never fall; a repeated value has a probability of its own."""

    @model_validator(mode="after")
    def _is_a_distribution(self) -> Self:
        if len(self.levels) != len(self.values):
            detail = f"There are {len(self.levels)} levels but {len(self.values)} values."
            refuse("invalid_distribution", detail, "values")
        if (self.levels[0], self.levels[-1]) != (0, 1) or any(a >= b for a, b in pairwise(self.levels)):
            refuse("invalid_distribution", "The levels must rise from 0 to 1.", "levels")
        if any(a > b for a, b in pairwise(self.values)):
            refuse("invalid_distribution", "The values cannot fall as the levels rise.", "values")
        return self


class Quantile(Record):
    level: float
    value: float


class IntervalForecast(Record):
    time: datetime
    forecast: float
    quantiles: tuple[Quantile, ...]
    distribution: QuantileDistribution
    """Fit to send as the `price` of a pay-as-bid request."""


class Sensitivity(Record):
    """The change in each interval's forecast per unit of one input, measured by a step each way."""

    column: str
    day: date
    """The day whose values were moved: the forecast day for a known column, else the day before."""
    step: float
    up: tuple[float, ...]
    down: tuple[float, ...]


class Forecast(Record):
    target: str
    model: str
    day: date
    intervals: tuple[IntervalForecast, ...]
    """Every interval of the local day, which may have 23 or 25 hours."""
    history_days: int
    sensitivities: tuple[Sensitivity, ...] = ()
    notes: tuple[str, ...] = ()
    """Gaps in the data, and what was done about them."""


class ConjectureFitRequest(Source):
    """Columns to relate, over the rows in which all have a value. Bids may be markups or average prices."""

    price: Id = "price"
    own: Id
    rivals: Annotated[tuple[Id, ...], Field(max_length=MOST_INPUTS)] = ()
    conditions: dict[Id, Number] = Field(default_factory=dict, max_length=MOST_INPUTS)
    """Other causes, such as load, and the values at which to hold them."""
    errors: Literal["additive", "multiplicative"] = "additive"
    method: Literal["regression", "network"] = "regression"
    """Fit the pieces to the data, or to a sweep of one's own bid through the 9-unit network."""
    pieces: Annotated[int, Field(strict=True, ge=1, le=4)] = 3
    """The most straight pieces in a response. Fewer are used where the data do not support more."""
    seed: Seed = 0


class FittedRival(Record):
    name: str
    coefficient: float
    """The price's rise per unit of this rival's bid."""
    response: tuple[tuple[float, float], ...]
    """Points (own bid, rival's bid), joined by straight lines, over the range of own bids seen."""
    variance: float
    """Of the response's error."""


class ConjectureFit(Record):
    """price = intercept + own_coefficient · own + Σ coefficient · rival, with an error of `variance`."""

    intercept: float
    """With the conditions at the values asked for."""
    own_coefficient: float
    variance: float
    rivals: tuple[FittedRival, ...]
    errors: Literal["additive", "multiplicative"]
    own_range: tuple[float, float]
    r_squared: float
    observations: int
    notes: tuple[str, ...] = ()
