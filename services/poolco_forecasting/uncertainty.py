"""Quantiles for any model, from the errors that it has made out of sample.

Each error is divided by the size that was expected of it. The quantiles of the last year's ratios, times the
size expected today, give today's distribution: a normalised conformal predictor over a moving window.
"""

import numpy as np

from poolco_core.arrays import Floats
from poolco_forecasting.days import Days
from poolco_forecasting.models.learner import State

LEVELS = np.round([0, 0.001, 0.005, 0.01, *np.arange(1, 40) / 40, 0.99, 0.995, 0.999, 1], 3)

_WINDOW_DAYS = 364
_HALF_LIVES = np.array([2, 60, 20])
"""In days: of the recent size of errors, of their usual size, and of their shape across the day."""
_RECENT_SHARE = 0.7
_LARGEST_RATIO = 30


class Uncertainty:
    def __init__(self, state: State) -> None:
        self.state = state

    @classmethod
    def before(cls, days: Days, day: int) -> "Uncertainty":
        """With no errors yet: expect half the change from one day to the next, with Laplace's tails."""
        change = np.abs(np.diff(days.target[max(day - 28, 0) : day], axis=0)).mean() / 2
        size = max(change, _least_size(days, day))
        middles = (np.arange(count := max(2 * days.slots, 20)) + 0.5) / count - 0.5
        return cls(
            {
                "sizes": np.array([size, size]),
                "shape": np.ones(days.slots),
                "weights": np.array([1.0, 1.0, 7.0]),
                "ratios": -np.sign(middles) * np.log(1 - 2 * np.abs(middles)),
            }
        )

    def quantiles(self, days: Days, day: int, forecast: Floats) -> Floats:
        """[slot, level], at `LEVELS`."""
        ratios = np.sort(self.state["ratios"])
        quantiles = np.interp(LEVELS * (len(ratios) + 1), np.arange(1, len(ratios) + 1), ratios)
        return np.asarray(
            forecast[:, None] + np.outer(self._size() * _stretch(days, day, forecast), quantiles)
        )

    def learn(self, days: Days, day: int, forecast: Floats) -> None:
        state, errors = self.state, (days.actual[day] - forecast) / _stretch(days, day, forecast)
        if not (seen := ~np.isnan(errors)).any():
            return
        ratios = np.clip(errors / self._size(), -_LARGEST_RATIO, _LARGEST_RATIO)[seen]
        state["ratios"] = np.append(state["ratios"], ratios)[-_WINDOW_DAYS * days.slots :]
        size = max(np.abs(errors[seen]).mean(), _least_size(days, day))
        state["weights"] = state["weights"] * 0.5 ** (1 / _HALF_LIVES) + 1
        state["sizes"] = state["sizes"] + (size - state["sizes"]) / state["weights"][:2]
        surprise = np.nan_to_num(np.maximum(np.abs(errors) / size, 0.05) - state["shape"])
        state["shape"] = state["shape"] + surprise / state["weights"][2]

    def _size(self) -> Floats:
        recent, usual = self.state["sizes"]
        return np.asarray(recent**_RECENT_SHARE * usual ** (1 - _RECENT_SHARE) * self.state["shape"])


def _stretch(days: Days, day: int, forecast: Floats) -> Floats:
    """The slope of sinh: a forecast far from the recent level is less sure."""
    transform = days.features.transform
    return np.asarray(np.minimum(np.hypot(1, (forecast - transform.centre[day]) / transform.scale[day]), 10))


def _least_size(days: Days, day: int) -> float:
    return 1e-4 * float(days.features.transform.scale[day, 0])


def at_levels(quantiles: Floats, levels: Floats) -> Floats:
    """[..., level] from [..., LEVELS], along the straight lines between them."""
    above = np.searchsorted(LEVELS, levels, side="right").clip(1, len(LEVELS) - 1)
    share = (levels - LEVELS[above - 1]) / (LEVELS[above] - LEVELS[above - 1])
    return np.asarray(quantiles[..., above - 1] + share * (quantiles[..., above] - quantiles[..., above - 1]))
