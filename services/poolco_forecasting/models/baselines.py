"""Models that know only the target's own past."""

import numpy as np

from poolco_core.arrays import Floats
from poolco_forecasting.days import Days
from poolco_forecasting.models.learner import Learner


class Repeat(Learner):
    """The day `lag` days before, or yesterday while the history is shorter than that."""

    def __init__(self, lag: int) -> None:
        super().__init__()
        self._lag = lag

    def predict(self, days: Days, day: int) -> Floats:
        return np.asarray(days.target[day - (self._lag if day >= self._lag else 1)])


class Average(Learner):
    def __init__(self, window_days: int | None = None) -> None:
        super().__init__()
        self._window = window_days

    def predict(self, days: Days, day: int) -> Floats:
        window = slice(max(day - (self._window or day), 0), day)
        seen = ~np.isnan(days.actual[window])
        # A slot with no actual value in the window falls back on its bridged ones.
        return np.asarray(np.average(days.target[window], axis=0, weights=seen | ~seen.any(axis=0)))


class ExponentialSmoothing(Learner):
    """level ← level + α · (actual − level), run for every α at once."""

    _ALPHAS = np.linspace(0.05, 1, 20)[:, None]

    def start(self, days: Days, day: int) -> None:
        count = len(self._ALPHAS)
        self.state = {"levels": np.tile(days.target[0], (count, 1)), "errors": np.zeros(count)}
        for earlier in range(1, day):
            self.learn(days, earlier)

    def predict(self, days: Days, day: int) -> Floats:
        return np.array(self.state["levels"][self.state["errors"].argmin()])

    def learn(self, days: Days, day: int) -> None:
        errors = np.nan_to_num(days.actual[day] - self.state["levels"])
        self.state["levels"] += self._ALPHAS * errors
        self.state["errors"] += np.abs(errors).sum(axis=1)
