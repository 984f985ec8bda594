"""Ridge regression on the transformed target, brought up to date each day without a pass over the past."""

import numpy as np

from poolco_core.arrays import Floats, Ints
from poolco_forecasting.days import Days
from poolco_forecasting.models.layouts import Layout, even_parts, neighbourhood
from poolco_forecasting.models.learner import Learner

_HUBER = 0.2
"""A row whose error was larger than this, in transformed units, counts for less in proportion."""
_INTERCEPT = 3.0
"""The constant input. It is large so that the penalty barely touches its coefficient."""
_DAYS_AT_ONCE = 14


class Autoregression(Learner):
    """Keeps XᵀWX and XᵀWy, fading with age.

    With `pooling`, each hour has its own coefficients, drawn that strongly to those of the hours around it.
    """

    def __init__(
        self, layout: Layout, penalty: float, pooling: float = 0, half_life_days: float = 700
    ) -> None:
        super().__init__()
        self._layout, self._penalty, self._pooling = layout, penalty, pooling
        self._keep = 0.5 ** (1 / half_life_days)

    def start(self, days: Days, day: int) -> None:
        groups, rows, width = self._inputs(days, np.array([day])).shape
        slopes = np.zeros((groups, width, days.slots // (groups * rows)))
        self.state = {"gram": np.zeros((groups, width, width)), "moments": slopes.copy(), "slopes": slopes}
        for first in range(1, day, _DAYS_AT_ONCE):
            self._absorb(days, np.arange(first, min(first + _DAYS_AT_ONCE, day)))

    def predict(self, days: Days, day: int) -> Floats:
        return days.features.restore(
            (self._inputs(days, np.array([day])) @ self.state["slopes"]).ravel(), day
        )

    def learn(self, days: Days, day: int) -> None:
        self._absorb(days, np.array([day]))

    def _grouped(self, rows: Floats) -> Floats:
        """[day, row, n] as [group, day and row, n]."""
        groups = even_parts(rows.shape[1], 24) if self._pooling else 1
        return (
            rows.reshape(len(rows), groups, -1, rows.shape[2])
            .swapaxes(0, 1)
            .reshape(groups, -1, rows.shape[2])
        )

    def _inputs(self, days: Days, which: Ints) -> Floats:
        rows = self._layout.rows(days.features, which)
        return self._grouped(np.dstack([rows, np.full(rows.shape[:2], _INTERCEPT)]))

    def _absorb(self, days: Days, which: Ints) -> None:
        x, state = self._inputs(days, which), self.state
        goal = self._grouped(days.residual[which].reshape(len(which), -1, state["slopes"].shape[2]))
        fitted, seen = x @ state["slopes"], ~np.isnan(goal)
        goal = np.where(seen, goal, fitted)
        error = np.abs(goal - fitted).mean(axis=2, keepdims=True)
        # Rows count by the hour, so that a penalty means the same at any length of interval.
        weight = seen.mean(axis=2, keepdims=True) / np.maximum(error / _HUBER, 1)
        weighted = (x * weight / max(x.shape[0] * x.shape[1] / len(which) / 24, 1)).mT
        for name, values in (("gram", x), ("moments", goal)):
            state[name] *= self._keep ** len(which)
            state[name] += weighted @ values
        state["slopes"] = self._solve(state["gram"], state["moments"])

    def _solve(self, gram: Floats, moments: Floats) -> Floats:
        identity, near = np.eye(gram.shape[1]), neighbourhood(len(gram), 3)
        shared = np.linalg.solve(
            np.tensordot(near, gram, 1) + self._penalty * identity, np.tensordot(near, moments, 1)
        )
        if self._pooling:
            shared = np.linalg.solve(gram + self._pooling * identity, moments + self._pooling * shared)
        return np.asarray(shared, np.float64)
