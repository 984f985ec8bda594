"""The target as it was when the known columns were last like this."""

import numpy as np

from poolco_core.arrays import Floats
from poolco_forecasting.days import Days
from poolco_forecasting.models.learner import Learner

_WINDOW_DAYS, _NEIGHBOURS = 21, 3


class Analogue(Learner):
    """The median over the nearest recent intervals, which traces a merit order's steps as no line can."""

    def predict(self, days: Days, day: int) -> Floats:
        window = slice(max(day - _WINDOW_DAYS, 0), day)
        if not days.known:
            return np.asarray(days.target[day - 1])
        # Latest first, so that ties go to the most recent.
        target = days.target[window].ravel()[::-1]
        distance = np.tile(1e-15 * np.arange(len(target)), (days.slots, 1))
        for column in days.known.values():
            past = column[window].ravel()[::-1]
            distance += (column[day][:, None] - past) ** 2 / (past.var() or 1)
        count = min(_NEIGHBOURS, len(target))
        return np.asarray(np.median(target[np.argpartition(distance, count - 1)[:, :count]], axis=1))
