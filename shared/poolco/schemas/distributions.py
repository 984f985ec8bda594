"""Beliefs about a clearing price."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from poolco.schemas.base import LARGEST, Model, PerMwh, Share, refuse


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


class Quantiles(Model):
    """A forecast's quantiles. Probability is even between two, and the outermost densities run on to 0 and 1."""

    distribution: Literal["quantiles"] = "quantiles"
    levels: tuple[Share, ...] = Field(min_length=2, max_length=1000)
    values: tuple[PerMwh, ...]

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if len(self.values) != len(self.levels):
            refuse("invalid_value", f"Give a value for each of the {len(self.levels)} levels.", "values")
        if any(b - a < 1e-9 for a, b in pairwise(self.levels)):
            refuse("invalid_value", "Each level must be above the one before.", "levels")
        if any(b < a for a, b in pairwise(self.values)):
            refuse("invalid_value", "Quantiles cannot fall as the level rises.", "values")
        return self


def by_distribution(*names: str) -> Discriminator:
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
    | Annotated[Quantiles, Tag("<quantiles>")]
)
SIMPLE = ("normal", "lognormal", "empirical", "quantiles")


class Component(Model):
    weight: Annotated[float, Field(strict=True, ge=1e-12, le=LARGEST)]
    """Weights are scaled to sum to 1."""
    price: Annotated[Simple, by_distribution(*SIMPLE)]


class Mixture(Model):
    """Several peaks, such as an ordinary day and a spike."""

    distribution: Literal["mixture"] = "mixture"
    components: tuple[Component, ...] = Field(min_length=1, max_length=20)


PriceDistribution = Annotated[
    Simple | Annotated[Mixture, Tag("<mixture>")], by_distribution(*SIMPLE, "mixture")
]
