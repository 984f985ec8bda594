"""A model and its uncertainty, stepping through the days. Backtests and forecasts both go this way."""

from collections.abc import Callable
from datetime import date, timedelta

import numpy as np

from poolco.schemas.forecasting import ModelName
from poolco_core.arrays import Floats
from poolco_forecasting.days import Days
from poolco_forecasting.models import MODELS
from poolco_forecasting.models.learner import Learner, State, nested, part
from poolco_forecasting.uncertainty import LEVELS, Uncertainty

Progress = Callable[[float], None]
"""Is told the share of the work that is done."""

_FIRST_DAY = 2


def quietly(share: float) -> None:
    """Progress that nobody is told of."""


class Forecaster:
    """Has learned every day before `next_day`, and none from then on."""

    def __init__(self, model: ModelName, learner: Learner, uncertainty: Uncertainty, next_day: date) -> None:
        self.model, self.learner, self.next_day = model, learner, next_day
        self._uncertainty = uncertainty

    @classmethod
    def trained(
        cls, model: ModelName, seed: int, days: Days, day: date, progress: Progress = quietly
    ) -> "Forecaster":
        """Ready to forecast `day`."""
        learner = MODELS[model].create(seed)
        begin = max(days.index_of(day) - MODELS[model].warm_up_days, _FIRST_DAY)
        learner.start(days, begin)
        forecaster = cls(model, learner, Uncertainty.before(days, begin), days.date_of(begin))
        forecaster.catch_up(days, day, progress)
        return forecaster

    @classmethod
    def restored(cls, model: ModelName, seed: int, state: State, next_day: date) -> "Forecaster":
        learner = MODELS[model].create(seed)
        learner.restore(part("learner", state))
        return cls(model, learner, Uncertainty(part("uncertainty", state)), next_day)

    def save(self) -> State:
        return nested("learner", self.learner.save()) | nested("uncertainty", self._uncertainty.state)

    def forecast(self, days: Days) -> tuple[Floats, Floats]:
        """For `next_day`: a value for each slot, and its quantiles at `LEVELS`."""
        day = days.index_of(self.next_day)
        point = self.learner.predict(days, day)
        return point, self._uncertainty.quantiles(days, day, point)

    def catch_up(self, days: Days, until: date, progress: Progress = quietly) -> None:
        count = (until - self.next_day).days
        for done in range(count):
            progress(done / count)
            self._learn(days, self.learner.predict(days, days.index_of(self.next_day)))

    def roll(self, days: Days, count: int, progress: Progress = quietly) -> tuple[Floats, Floats]:
        """Forecast each of `count` days, and only then learn it: [day, slot] and [day, slot, level]."""
        points, quantiles = np.empty((count, days.slots)), np.empty((count, days.slots, len(LEVELS)))
        for done in range(count):
            progress(done / count)
            points[done], quantiles[done] = self.forecast(days)
            self._learn(days, points[done])
        return points, quantiles

    def _learn(self, days: Days, point: Floats) -> None:
        day = days.index_of(self.next_day)
        self._uncertainty.learn(days, day, point)
        self.learner.learn(days, day)
        self.next_day += timedelta(days=1)
