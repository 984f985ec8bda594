"""The models of Peng's thesis, chapter 3: one for each hour, on the inputs as they stand.

The inputs for a slot are that slot's known columns, and its target and other columns on the day before.
"""

from abc import abstractmethod
from itertools import combinations, pairwise

import numpy as np

from poolco_core.arrays import Floats, Ints
from poolco_forecasting.days import Days
from poolco_forecasting.models.learner import Learner, State
from poolco_forecasting.models.perceptrons import Perceptrons, Recipe, initial

_WINDOW_DAYS = 364
_YOUNG_DAYS = 28
_NINE_UNITS = Recipe((9,), rate=0.03, decay=0.15, huber=1, averaging=0.05, sigmoid=True)
_STEPS, _BATCH = 400, 64


class _Refitted(Learner):
    """Fitted afresh to the last year: every Monday, and every day while the history is short."""

    def start(self, days: Days, day: int) -> None:
        which = np.arange(max(day - _WINDOW_DAYS, 1), day)
        inputs, target = _inputs(days, which), days.target[which].T[..., None]
        self.state = {"inputs": _scales(inputs), "target": _scales(target)}
        goal = _standardise(days.actual[which].T[..., None], self.state["target"])
        self._fit(
            _standardise(inputs, self.state["inputs"]), goal, days.inputs[days.level][which].mean(axis=1)
        )

    def predict(self, days: Days, day: int) -> Floats:
        x = _standardise(_inputs(days, np.array([day])), self.state["inputs"])
        centre, scale = self.state["target"]
        return np.asarray(centre + scale * self._output(x, days.inputs[days.level][day].mean())).ravel()

    def learn(self, days: Days, day: int) -> None:
        if day < _YOUNG_DAYS or days.date_of(day + 1).weekday() == 0:
            self.start(days, day + 1)

    @abstractmethod
    def _fit(self, x: Floats, goal: Floats, level: Floats) -> None:
        """`x` is [slot, day, input], `goal` [slot, day, 1] with NaN for gaps, and `level` [day]."""

    @abstractmethod
    def _output(self, x: Floats, level: float) -> Floats: ...


class Piecewise(_Refitted):
    """A regression for each band of the day's level, section 3.3.3. With no breaks it is plainly linear.

    The thesis finds its breaks by trial. Here they are the deciles that give the least leave-one-out error.
    """

    def __init__(self, most_breaks: int) -> None:
        super().__init__()
        self._most_breaks = most_breaks

    def _fit(self, x: Floats, goal: Floats, level: Floats) -> None:
        deciles = np.unique(np.quantile(level, np.arange(1, 10) / 10)).tolist()
        fits = {(-np.inf, np.inf): _regress(x, goal)}
        for low, high in combinations([-np.inf, *deciles, np.inf], 2) if self._most_breaks else ():
            if (band := (level >= low) & (level < high)).sum() >= 5 * (x.shape[2] + 1):
                fits[low, high] = _regress(x[:, band], goal[:, band])
        splits = [
            list(pairwise([-np.inf, *breaks, np.inf]))
            for count in range(self._most_breaks + 1)
            for breaks in combinations(deciles, count)
        ]
        bands = min(
            splits, key=lambda split: sum(fits[band][1] if band in fits else np.inf for band in split)
        )
        self.state["breaks"] = np.array([low for low, _ in bands[1:]])
        self.state["slopes"] = np.array([fits[band][0] for band in bands])

    def _output(self, x: Floats, level: float) -> Floats:
        slopes = self.state["slopes"][np.searchsorted(self.state["breaks"], level, side="right")]
        return np.asarray(x @ slopes[:, 1:] + slopes[:, :1])


class SigmoidNetwork(_Refitted):
    """Section 3.3.4."""

    def __init__(self, seed: int) -> None:
        super().__init__()
        self._seed = seed

    def _fit(self, x: Floats, goal: Floats, level: Floats) -> None:
        self.state |= train_nine_units(x, goal, self._seed)

    def _output(self, x: Floats, level: float) -> Floats:
        return run_nine_units(self.state, x)


def train_nine_units(x: Floats, goal: Floats, seed: int) -> State:
    """One network for each [row, input] array in `x`. Inputs and goals should be standardised."""
    rng = np.random.default_rng(seed)
    state = initial(_NINE_UNITS, len(x), x.shape[2], 1, rng)
    networks, inputs, goals = Perceptrons(_NINE_UNITS, state), x.astype(np.float32), goal.astype(np.float32)
    for rows in rng.integers(x.shape[1], size=(_STEPS, min(_BATCH, x.shape[1]))):
        networks.step(inputs[:, rows], goals[:, rows])
    return state


def run_nine_units(state: State, x: Floats) -> Floats:
    return Perceptrons(_NINE_UNITS, state).predict(x.astype(np.float32)).astype(np.float64)


def _inputs(days: Days, which: Ints) -> Floats:
    return np.dstack([values[which].T for values in days.inputs.values()])


def _scales(values: Floats) -> Floats:
    """Each slot's means and standard deviations. What has not varied gets the scale 0, and is ignored."""
    centre, scale = values.mean(axis=1, keepdims=True), values.std(axis=1, keepdims=True)
    return np.array([centre, np.where(scale > 1e-9 * np.abs(centre), scale, 0)])


def _standardise(values: Floats, scales: Floats) -> Floats:
    return np.asarray((values - scales[0]) / np.where(scales[1] > 0, scales[1], np.inf))


def _regress(x: Floats, goal: Floats) -> tuple[Floats, float]:
    """Least squares for each slot, intercept first, and the sum of squared leave-one-out errors."""
    seen = ~np.isnan(goal)
    design, goal = np.dstack([np.ones_like(goal), x]) * seen, np.nan_to_num(goal)
    # The penalty is negligible, unless there are too few days to settle every slope.
    penalty = 1e-6 if x.shape[1] > 2 * design.shape[2] else 1.0
    projection = np.linalg.solve(design.mT @ design + penalty * np.eye(design.shape[2]), design.mT)
    slopes = projection @ goal
    leverage = (design * projection.mT).sum(axis=2, keepdims=True)
    return slopes, float((((goal - design @ slopes) / np.maximum(1 - leverage, 1e-9)) ** 2).sum())
