"""The best markup, or pair of markups, for an attitude to risk. Equation 4.12."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from poolco.schemas.conjecture import Conjecture, ProfitRisk
from poolco.schemas.strategy import MarkupRange
from poolco_core.arrays import Bools, Floats
from poolco_strategy.conjecture.moments import Moments, moments
from poolco_strategy.conjecture.supply import Supply
from poolco_strategy.search import close_in

_STARTS = 4


@dataclass(frozen=True)
class Decision:
    conjecture: Conjecture
    supply: Supply
    markup: MarkupRange
    split: float | None = None

    def weigh(self, markups: Floats) -> Moments:
        return moments(self.conjecture, self.supply, markups, self.split)

    @cached_property
    def grid(self) -> Floats:
        """[N, 2] The pairs of lower and upper markups that are scanned; equal, without a split."""
        low, high = self.markup.min, self.markup.max
        axis = np.linspace(low, high, self._points)
        if self.split is not None:
            return axis[np.column_stack(np.triu_indices(len(axis)))]
        kinks = [own for rival in self.conjecture.rivals for own, _ in rival.response if low < own < high]
        return np.repeat(np.union1d(axis, kinks[: len(axis)])[:, None], 2, axis=1)

    @cached_property
    def scanned(self) -> Moments:
        return self.weigh(self.grid)

    def best(self, risk: ProfitRisk) -> Floats:
        """[2] The best pair; where none meets the variance limit, the one of least variance."""
        starts = self.grid[np.argsort(-score(self.scanned, risk), kind="stable")[:_STARTS]]
        free = 1 if self.split is None else 2

        def pairs(trials: Floats) -> Floats:
            inside = np.clip(trials.reshape(-1, free), self.markup.min, self.markup.max)
            return np.column_stack([inside[:, 0], inside.max(axis=1)])

        def objective(trials: Floats) -> Floats:
            return score(self.weigh(pairs(trials)), risk).reshape(trials.shape[:2])

        found = starts[:, :free]
        radius = np.full(found.shape, (self.markup.max - self.markup.min) / (self._points - 1))
        # A pair may have far to go along a variance limit, so its search starts afresh a few times.
        for _ in range(1 if free == 1 else 3):
            found = close_in(objective, found, radius, rounds=8)
        best: Floats = pairs(found)[objective(found[None]).argmax()]
        return best

    @property
    def _points(self) -> int:
        return 401 if self.split is None else 61


def within_limit(outcome: Moments, risk: ProfitRisk) -> Bools:
    """Rounding leaves a certain profit a trace of variance, which a limit of zero must allow."""
    return outcome.profit_variance <= (np.inf if risk.max_variance is None else max(risk.max_variance, 1e-9))


def score(outcome: Moments, risk: ProfitRisk) -> Floats:
    """What is maximised. Choices over the variance limit rank below all others, the safest first."""
    std = np.sqrt(outcome.profit_variance)
    value = outcome.profit - (risk.risk_weight or 0) * std
    return np.where(within_limit(outcome, risk), value, -1e100 * (1 + std))
