"""Beliefs about a clearing price."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from poolco.schemas.base import LARGEST, Instant, Model, PerMwh, refuse
from poolco.schemas.forecasting import ForecastRequest, QuantileDistribution


class _Spread(Model):
    mean: PerMwh
    std: Annotated[float, Field(strict=True, ge=0, le=LARGEST)]

    @model_validator(mode="after")
    def _varies(self) -> Self:
        if self.std < 1e-9:
            detail = (
                f"A price with zero variance is certain, and the best bid is that price, {self.mean:g}. "
                "Give a positive `std`, or an `empirical` distribution with one sample."
            )
            refuse("zero_variance", detail, "std")
        return self


class Normal(_Spread):
    distribution: Literal["normal"] = "normal"


class Lognormal(_Spread):
    """`mean` and `std` are those of the price itself, not of its logarithm."""

    distribution: Literal["lognormal"] = "lognormal"

    @model_validator(mode="after")
    def _is_positive(self) -> Self:
        if self.mean < 1e-9:
            refuse("invalid_value", "A lognormal price has a positive mean.", "mean")
        return self


class Empirical(Model):
    """Each sample is equally likely. A bid equal to the price is accepted."""

    distribution: Literal["empirical"] = "empirical"
    samples: tuple[PerMwh, ...] = Field(min_length=1, max_length=100_000)


def _by_distribution(*names: str) -> Discriminator:
    """Picks a union's member, tagged `<name>`, by its `distribution`."""

    def tag(value: object) -> str:
        name = value.get("distribution") if isinstance(value, Mapping) else getattr(value, "distribution", "")
        return f"<{name}>"

    detail = f"`distribution` must be one of {', '.join(names)}."
    return Discriminator(
        tag,
        custom_error_type="unknown_distribution",
        custom_error_message="{detail}",
        custom_error_context={"detail": detail, "field": "distribution"},
    )


Simple = (
    Annotated[Normal, Tag("<normal>")]
    | Annotated[Lognormal, Tag("<lognormal>")]
    | Annotated[Empirical, Tag("<empirical>")]
    | Annotated[QuantileDistribution, Tag("<quantiles>")]
)
_SIMPLE = ("normal", "lognormal", "empirical", "quantiles")


class Component(Model):
    weight: Annotated[float, Field(strict=True, ge=1e-12, le=LARGEST)]
    """Weights are scaled to sum to 1."""
    price: Annotated[Simple, _by_distribution(*_SIMPLE)]


class Mixture(Model):
    """Several peaks, such as an ordinary day and a spike."""

    distribution: Literal["mixture"] = "mixture"
    components: tuple[Component, ...] = Field(min_length=1, max_length=20)


class ForecastPrice(Model):
    """One interval's distribution, asked of the forecasting service with the caller's key."""

    distribution: Literal["forecast"] = "forecast"
    request: ForecastRequest
    interval: Instant | None = None
    """Its start; left out, the first of the forecast day."""


Stated = Simple | Annotated[Mixture, Tag("<mixture>")]
PriceDistribution = Annotated[
    Stated | Annotated[ForecastPrice, Tag("<forecast>")], _by_distribution(*_SIMPLE, "mixture", "forecast")
]
