"""Several models as one: a weighted mean, corrected for whatever its recent errors have in common."""

from collections.abc import Sequence

import numpy as np

from poolco_core.arrays import Floats
from poolco_forecasting.days import Days
from poolco_forecasting.models.layouts import neighbourhood
from poolco_forecasting.models.learner import Learner, State, nested, part

_SHARPNESS = 8
"""A member's weight falls with this power of its recent error: 10 % more error, half the weight."""
_WORST_LOSS = 1
"""No error counts for more, so that one freak day does not decide the weights for a month."""
_KEEP_LOSSES, _KEEP_MOMENTS = 0.5 ** (1 / 15), 0.5 ** (1 / 120)
_KEEP_ERRORS = np.array([0, 0.5 ** (1 / 7), 0.5 ** (1 / 30)])
_PENALTY, _NEAR_HOURS = 5.0, 2
_SIGNALS = len(_KEEP_ERRORS) + 2


class Combination(Learner):
    """Members come with their weights before any evidence. Errors are in units of the day's scale."""

    def __init__(self, members: Sequence[tuple[Learner, float]]) -> None:
        super().__init__()
        self._members = [member for member, _ in members]
        self._prior = np.array([weight for _, weight in members])
        self._latest: tuple[Days, int, Floats] | None = None

    def start(self, days: Days, day: int) -> None:
        for member in self._members:
            member.start(days, day)
        self.state = {
            "losses": np.zeros((days.slots, len(self._members))),
            "errors": np.zeros((days.slots, len(_KEEP_ERRORS))),
            "moments": np.zeros((days.slots, _SIGNALS, _SIGNALS + 1)),
        }

    def predict(self, days: Days, day: int) -> Floats:
        moments = np.tensordot(neighbourhood(days.slots, _NEAR_HOURS), self.state["moments"], 1)
        slopes = np.linalg.solve(moments[..., :-1] + _PENALTY * np.eye(_SIGNALS), moments[..., -1:])[..., 0]
        correction = days.features.transform.scale[day] * (self._signals() * slopes).sum(axis=1)
        return np.asarray(
            np.clip(self._mean(self._opinions(days, day)) + correction, *days.features.bounds[day])
        )

    def learn(self, days: Days, day: int) -> None:
        opinions, state = self._opinions(days, day), self.state
        actual, scale = days.actual[day], days.features.transform.scale[day]
        error, signals = np.nan_to_num((actual - self._mean(opinions)) / scale), self._signals()
        weighted = signals * (~np.isnan(actual) / np.maximum(np.abs(error), 0.1))[:, None]
        state["moments"] *= _KEEP_MOMENTS
        state["moments"] += weighted[:, :, None] * np.column_stack([signals, error])[:, None]
        state["errors"] += (1 - _KEEP_ERRORS) * (np.clip(error, -0.5, 0.5)[:, None] - state["errors"])
        state["losses"] *= _KEEP_LOSSES
        state["losses"] += np.minimum(np.nan_to_num(np.abs(actual[:, None] - opinions) / scale), _WORST_LOSS)
        for member in self._members:
            member.learn(days, day)

    def save(self) -> State:
        state = nested("own", self.state)
        for number, member in enumerate(self._members):
            state |= nested(str(number), member.save())
        return state

    def restore(self, state: State) -> None:
        super().restore(part("own", state))
        for number, member in enumerate(self._members):
            member.restore(part(str(number), state))

    def _opinions(self, days: Days, day: int) -> Floats:
        """[slot, member]. They are kept, because `learn` follows `predict`."""
        if self._latest is None or self._latest[:2] != (days, day):
            self._latest = days, day, np.column_stack([member.predict(days, day) for member in self._members])
        return self._latest[2]

    def _mean(self, opinions: Floats) -> Floats:
        losses = neighbourhood(len(opinions), _NEAR_HOURS) @ self.state["losses"] + 1e-9
        weights = self._prior * (losses.min(axis=1, keepdims=True) / losses) ** _SHARPNESS
        return np.asarray(np.average(opinions, axis=1, weights=weights))

    def _signals(self) -> Floats:
        """Each slot's error yesterday, this week and this month; yesterday's mean error, and its last."""
        errors = self.state["errors"]
        whole_day = np.broadcast_to([errors[:, 0].mean(), errors[-1, 0]], (len(errors), 2))
        return np.hstack([errors, whole_day])
