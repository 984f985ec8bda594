"""The adaptive sigmoid decision rule."""

import numpy as np

from poolco_core.arrays import Bools, Floats, Ints
from poolco_strategy.two_settlement.arrays import Remembered

_RIDGE = 1e-9
"""Keeps the regression solvable while a parameter has not varied."""
_RESIDUE = 1e-6
"""A coefficient this much smaller than the largest is zero but for rounding."""


class SigmoidLearner(Remembered):
    """N traders, each choosing K parameters between `low` and `high` [N, K].

    A trader chooses at random for its first `exploring` periods, and for ever unless it `learns`.
    After that it regresses its reward on its parameters, and steps each by ζ/2 along the sign of its
    coefficient, ζ being the least distance to a bound. A win narrows the bounds, and a loss starts again.
    """

    _STATE = ("periods", "mean", "products", "start", "current", "lower", "upper")

    def __init__(self, low: Floats, high: Floats, learns: Bools, exploring: Ints) -> None:
        self.low, self.high = low, high
        self.learners = np.flatnonzero(learns)
        self.exploring = exploring[self.learners, None]
        self.lower, self.upper = low[self.learners], high[self.learners]
        count, size = self.lower.shape
        self.periods = 0
        self.mean = np.zeros((count, size + 1))
        """Of each parameter, and last of the reward. This and what follows have a row per learner."""
        self.products = np.zeros((count, size, size + 1))
        """Sums of products of deviations from those means."""
        self.start = self.current = (self.lower + self.upper) / 2

    def choose(self, draws: Floats) -> Floats:
        """[N, K] The next period's parameters, given as many uniform draws."""
        choice = self.low + (self.high - self.low) * draws
        if (ready := self.periods >= self.exploring).any():
            step = self._signs() * self._reach() / 2
            choice[self.learners] = np.where(ready, self.current + step, choice[self.learners])
        return choice

    def learn(self, choice: Floats, reward: Floats, chosen_after: int) -> None:
        """Take in a period's parameters [N, K] and its reward [N].

        `chosen_after` is what `periods` was when they were chosen, since rewards may come late.
        """
        choice, reward = choice[self.learners], reward[self.learners, None]
        self.periods += 1
        observed = np.hstack([choice, reward])
        surprise = observed - self.mean
        self.mean += surprise / self.periods
        self.products += surprise[:, :-1, None] * (observed - self.mean)[:, None, :]

        self.start = np.where(self.periods <= self.exploring, self.mean[:, :-1], self.start)
        won = (reward > 0) & (chosen_after >= self.exploring)
        lower, upper = self._narrowed(choice)
        self.lower = np.where(won, lower, self.low[self.learners])
        self.upper = np.where(won, upper, self.high[self.learners])
        self.current = np.where(won, choice, self.start)

    def chance_to_win(self, choice: Floats) -> Floats:
        """For each learner, the sigmoid of the reward that its regression expects."""
        shift = choice[self.learners] - self.mean[:, :-1]
        expected = self.mean[:, -1] + (self._coefficients() * shift).sum(axis=1)
        chance: Floats = (1 + np.tanh(expected / 2)) / 2
        return chance

    def _coefficients(self) -> Floats:
        """By ordinary least squares."""
        squares = self.products[:, :, :-1] + _RIDGE * np.eye(self.low.shape[1])
        return np.asarray(np.linalg.solve(squares, self.products[:, :, -1:])[:, :, 0])

    def _signs(self) -> Floats:
        coefficients = self._coefficients()
        residue = _RESIDUE * np.abs(coefficients).max(axis=1, keepdims=True)
        return np.where(np.abs(coefficients) > residue, np.sign(coefficients), 0)

    def _reach(self) -> Floats:
        """ζ, for each parameter. One whose range is a single value neither moves nor holds back the rest."""
        free = (self.low < self.high)[self.learners]
        room = np.where(free, np.minimum(self.upper - self.current, self.current - self.lower), np.inf)
        return np.where(free, np.maximum(room.min(axis=1, keepdims=True), 0), 0)

    def _narrowed(self, choice: Floats) -> tuple[Floats, Floats]:
        """The bounds after a win. The point that was left becomes the bound behind the step.

        A parameter that stayed while others moved is held within ζ/2. The bounds always hold `choice`,
        which may have been made before the last period's reward was known.
        """
        step = choice - self.current
        held = (step == 0) & step.any(axis=1, keepdims=True)
        half = self._reach() / 2
        lower = np.where(step > 0, self.current, np.where(held, self.current - half, self.lower))
        upper = np.where(step < 0, self.current, np.where(held, self.current + half, self.upper))
        return np.minimum(lower, choice), np.maximum(upper, choice)
