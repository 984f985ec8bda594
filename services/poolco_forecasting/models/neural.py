"""An ensemble of networks that is trained once, and then a few steps further each day."""

from dataclasses import dataclass

import numpy as np

from poolco_core.arrays import Floats
from poolco_forecasting.days import Days
from poolco_forecasting.models.layouts import BySlot, Layout, WholeDay
from poolco_forecasting.models.learner import Learner
from poolco_forecasting.models.perceptrons import Perceptrons, Recipe, Singles, initial

_NETWORKS = 4
_HALF_LIFE_DAYS, _RECENT_HALF_LIFE_DAYS, _RECENT_SHARE = 1500, 14, 0.1
_FIRST_STEPS, _STEPS_PER_DAY_OF_HISTORY, _DAILY_STEPS = 2500, 10, 6
_DROPOUT_MASKS = 4


@dataclass(frozen=True)
class Design:
    layout: Layout
    recipe: Recipe
    batch: int
    dropout: float


BY_SLOT = Design(BySlot(), Recipe((96, 48), rate=1e-3, decay=0.5, huber=0.05, averaging=0.02), 128, 0.2)
WHOLE_DAY = Design(WholeDay(), Recipe((128, 64), rate=5e-4, decay=1.5, huber=0.05, averaging=0.01), 64, 0.3)


class NeuralEnsemble(Learner):
    """Weight decay and dropout hold it in a steady state, so it needs no days set aside to stop it early."""

    def __init__(self, design: Design, seed: int) -> None:
        super().__init__()
        self._design, self._seed = design, seed
        self._laid_out: tuple[Days, Singles] | None = None

    def start(self, days: Days, day: int) -> None:
        _, rows, width = self._rows(days).shape
        rng = np.random.default_rng(self._seed)
        self.state = initial(self._design.recipe, _NETWORKS, width, days.slots // rows, rng)
        self._train(days, day, min(_FIRST_STEPS, _STEPS_PER_DAY_OF_HISTORY * day))

    def predict(self, days: Days, day: int) -> Floats:
        x = self._design.layout.rows(days.features, np.array([day])).astype(np.float32)
        output = Perceptrons(self._design.recipe, self.state).predict(x)
        return days.features.restore(output.mean(axis=0, dtype=np.float64).ravel(), day)

    def learn(self, days: Days, day: int) -> None:
        young = self.state["steps"] < _FIRST_STEPS
        self._train(days, day + 1, _STEPS_PER_DAY_OF_HISTORY if young else _DAILY_STEPS)

    def _rows(self, days: Days) -> Singles:
        if self._laid_out is None or self._laid_out[0] is not days:
            parts = np.array_split(np.arange(len(days)), len(days) // 200 + 1)
            rows = [self._design.layout.rows(days.features, part).astype(np.float32) for part in parts]
            self._laid_out = days, np.concatenate(rows)
        return self._laid_out[1]

    def _train(self, days: Days, before: int, steps: int) -> None:
        design, x = self._design, self._rows(days)
        goal = days.residual[:before].astype(np.float32).reshape(before, x.shape[1], -1)
        rng = np.random.default_rng([self._seed, days.date_of(before).toordinal()])
        age = np.arange(before - 1)[::-1]
        old, recent = 0.5 ** (age / _HALF_LIFE_DAYS), 0.5 ** (age / _RECENT_HALF_LIFE_DAYS)
        chance = (1 - _RECENT_SHARE) * old / old.sum() + _RECENT_SHARE * recent / recent.sum()
        which = 1 + rng.choice(before - 1, (steps, _NETWORKS, design.batch), p=chance)
        rows = rng.integers(x.shape[1], size=which.shape)
        # Rows are drawn afresh for each step, so a few masks serve as well as many.
        shape = (_DROPOUT_MASKS, _NETWORKS, design.batch, design.recipe.hidden[0])
        masks = (rng.random(shape, np.float32) > design.dropout) / np.float32(1 - design.dropout)
        networks = Perceptrons(design.recipe, self.state)
        for step, batch in enumerate(zip(which, rows, strict=True)):
            networks.step(x[batch], goal[batch], masks[step % _DROPOUT_MASKS])
