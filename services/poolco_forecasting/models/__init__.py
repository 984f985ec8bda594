"""The models, by name. Each forecasts any series: a price, a load or a rival's bids."""

from collections.abc import Callable
from dataclasses import dataclass

from poolco.schemas.forecasting import ModelName
from poolco_forecasting.models.analogue import Analogue
from poolco_forecasting.models.autoregression import Autoregression
from poolco_forecasting.models.baselines import Average, ExponentialSmoothing, Repeat
from poolco_forecasting.models.combination import Combination
from poolco_forecasting.models.layouts import BySlot, Essential, WholeDay
from poolco_forecasting.models.learner import Learner
from poolco_forecasting.models.neural import BY_SLOT, WHOLE_DAY, NeuralEnsemble
from poolco_forecasting.models.thesis import Piecewise, SigmoidNetwork


@dataclass(frozen=True)
class Kind:
    description: str
    create: Callable[[int], Learner]
    """From a seed."""
    warm_up_days: int = 91
    """It is run for this long before the first forecast that is wanted, to find out how wrong it is."""
    heavy: bool = False
    """Its training takes seconds, not a moment."""


def _repeats() -> list[tuple[Learner, float]]:
    """They take over where a series repeats itself, as in a market of truthful bidders."""
    return [(Repeat(1), 0.01), (Repeat(7), 0.01), (Analogue(), 0.02)]


def _autoregressions() -> list[tuple[Learner, float]]:
    return [
        (Autoregression(BySlot(), penalty=1, pooling=3), 0.15),
        (Autoregression(WholeDay(), penalty=5), 0.15),
        (_essential(), 0.03),
    ]


def _essential() -> Learner:
    return Autoregression(Essential(), penalty=0.3, half_life_days=60)


def _ensembles(seed: int) -> list[tuple[Learner, float]]:
    return [(NeuralEnsemble(BY_SLOT, seed), 0.35), (NeuralEnsemble(WHOLE_DAY, seed), 0.35)]


MODELS: dict[ModelName, Kind] = {
    "combination": Kind(
        "The autoregressions and the neural ensembles, weighted by their recent errors. The most accurate.",
        lambda seed: Combination([*_autoregressions(), *_ensembles(seed), *_repeats()]),
        heavy=True,
    ),
    "quick": Kind(
        "One small autoregression for all hours, for short histories and answers at once.",
        lambda _: Combination([(_essential(), 1), *_repeats()]),
        warm_up_days=21,
    ),
    "autoregression": Kind(
        "Robust ridge autoregressions on asinh-transformed values, by the hour and for the whole day.",
        lambda _: Combination(_autoregressions()),
        heavy=True,
    ),
    "neural": Kind(
        "Eight networks on the same inputs, trained a little further each day.",
        lambda seed: Combination(_ensembles(seed)),
        heavy=True,
    ),
    "linear": Kind("Linear regression for each hour.", lambda _: Piecewise(most_breaks=0)),
    "piecewise": Kind(
        "Linear regression for each hour and load level, with the breaks between levels searched for.",
        lambda _: Piecewise(most_breaks=2),
        heavy=True,
    ),
    "network": Kind(
        "For each hour, a network of nine sigmoid units with a linear output.", SigmoidNetwork, heavy=True
    ),
    "naive": Kind("The same hour last week.", lambda _: Repeat(7)),
    "average": Kind("The mean of the same hour over all earlier days.", lambda _: Average()),
    "moving-average": Kind("The mean of the same hour over the last seven days.", lambda _: Average(7)),
    "exponential-smoothing": Kind(
        "An exponentially weighted mean of the same hour, with the weight that has erred least.",
        lambda _: ExponentialSmoothing(),
    ),
}
