"""The chance that an offer is accepted: that the clearing price is at least what it asks."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import assert_never

import numpy as np
from scipy.special import ndtr

from poolco.schemas.distributions import Empirical, Lognormal, Mixture, Normal, Stated
from poolco.schemas.forecasting import QuantileDistribution
from poolco_core.arrays import Floats

_SCORES = np.linspace(-8.5, 8.5, 341)
"""Standard scores out to where a normal probability rounds to 1."""


@dataclass(frozen=True)
class Acceptance:
    probability: Callable[[Floats], Floats]
    """1 − F(ρ), counting a clearing price equal to ρ as a sale."""
    landmarks: Floats
    """Sorted prices that include every jump and kink, and between which little changes."""
    certain_price: float
    """The highest price that is sure to be accepted."""

    def highest_price(self, probability: Floats) -> Floats:
        """F⁻¹(1 − α): the highest price that is accepted at least this often. Equation 11."""
        reached = np.searchsorted(-self.probability(self.landmarks), -probability, side="right")
        low = self.landmarks[np.maximum(reached - 1, 0)]
        high = self.landmarks[np.minimum(reached, len(self.landmarks) - 1)]
        for _ in range(50):
            middle = (low + high) / 2
            enough = self.probability(middle) >= probability
            low, high = np.where(enough, middle, low), np.where(enough, high, middle)
        return np.where(probability <= 0, np.inf, np.where(probability >= 1, self.certain_price, low))


def acceptance(price: Stated) -> Acceptance:
    match price:
        case Normal(mean=mean, std=std):
            return Acceptance(lambda ask: ndtr((mean - ask) / std), mean + std * _SCORES, -np.inf)
        case Lognormal():
            return _lognormal(price)
        case Empirical():
            samples = np.sort(price.samples)
            return Acceptance(
                lambda ask: (len(samples) - np.searchsorted(samples, ask)) / len(samples),
                np.unique(samples),
                samples[0],
            )
        case QuantileDistribution():
            return _quantiles(price)
        case Mixture():
            return _mixture(price)
        case _:
            assert_never(price)


def _lognormal(price: Lognormal) -> Acceptance:
    spread = np.sqrt(np.log1p((price.std / price.mean) ** 2))
    centre = np.log(price.mean) - spread**2 / 2

    def probability(ask: Floats) -> Floats:
        return np.where(ask > 0, ndtr((centre - np.log(np.maximum(ask, 1e-300))) / spread), 1.0)

    return Acceptance(probability, np.exp(centre + spread * _SCORES), 0.0)


def _quantiles(price: QuantileDistribution) -> Acceptance:
    levels, values = np.array(price.levels), np.array(price.values)
    # Read from the top down, so that a repeated value's own probability counts as a sale.
    asks, chances = -values[::-1], 1 - levels[::-1]
    places = np.linspace(0, len(values) - 1, 4 * len(values) - 3)
    landmarks = np.unique(np.interp(places, np.arange(len(values)), values))
    return Acceptance(lambda ask: np.interp(-ask, asks, chances), landmarks, values[0])


def _mixture(price: Mixture) -> Acceptance:
    parts = [(component.weight, acceptance(component.price)) for component in price.components]
    total = sum(weight for weight, _ in parts)
    return Acceptance(
        lambda ask: (
            sum((weight * part.probability(ask) for weight, part in parts), np.zeros(ask.shape)) / total
        ),
        np.unique(np.concatenate([part.landmarks for _, part in parts])),
        min(part.certain_price for _, part in parts),
    )
