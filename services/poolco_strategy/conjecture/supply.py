"""A seller's capacity as blocks, and its output and profit as functions of the clearing price."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from poolco.costs import marginal_pieces
from poolco.schemas.resources import Curve
from poolco_core.arrays import Bools, Floats


@dataclass(frozen=True)
class Unit:
    cost: Curve
    min_mw: float = 0
    max_mw: float | None = None
    cost_factor: float = 1


@dataclass(frozen=True)
class Supply:
    """J blocks, each with a marginal cost of b + c·p for p between `low_mw` and `high_mw`."""

    b: Floats
    c: Floats
    low_mw: Floats
    high_mw: Floats
    upper: Bools
    """Whether each block lies above the split."""
    constant: float

    def pieces(self, markups: Floats) -> tuple[Floats, Floats, Floats]:
        """For N pairs of markups [N, 2]: the prices [N, P + 1] that bound P ranges, and on each range the
        coefficients of 1, m and m² in profit and in output [3, N, P], at the clearing price m.

        A block on the margin runs at p = (m/k − b)/c (equation 4.11), and earns
        A·m² − (b/c)·m + b²/(2c), with A = 1/(k·c) − 1/(2k²·c).
        """
        k = np.where(self.upper, markups[:, 1:], markups[:, :1])
        b, c = self.b, np.where(self.c > 0, self.c, np.inf)
        sloped, none = np.broadcast_to(self.c > 0, k.shape), np.zeros(k.shape)
        marginal = np.array(
            [
                [none + b**2 / (2 * c), none - b / c, 1 / (k * c) - 1 / (2 * k**2 * c)],
                [none - b / c, 1 / (k * c), none],
            ]
        )
        low, high = self._held_at(self.low_mw)[:, :, None], self._held_at(self.high_mw)[:, :, None]
        marginal = np.where(sloped, marginal, low)

        kinks = np.hstack([k * (b + self.c * self.low_mw), k * (b + self.c * self.high_mw)])
        order = np.argsort(kinks, axis=1, kind="stable")
        changes = np.concatenate([marginal - low, high - marginal], axis=3)
        first = np.broadcast_to(low.sum(axis=3, keepdims=True), (2, 3, len(k), 1))
        steps = np.concatenate([first, np.take_along_axis(changes, order[None, None], axis=3)], axis=3)
        profit, output = steps.cumsum(axis=3)
        profit[0] -= self.constant
        edges = np.take_along_axis(kinks, order, axis=1)
        return np.pad(edges, ((0, 0), (1, 1)), constant_values=(-np.inf, np.inf)), profit, output

    def _held_at(self, limit_mw: Floats) -> Floats:
        """[2, 3, J] The coefficients of profit and output at a limit. An infinite one is never reached."""
        mw = np.where(np.isfinite(limit_mw), limit_mw, 0)
        none = np.zeros(len(mw))
        return np.array([[-(self.b + self.c * mw / 2) * mw, mw, none], [mw, none, none]])


def supply_of(units: Sequence[Unit], split: float | None = None, *, bounded: bool = True) -> Supply:
    """Each unit's minimum output runs at any price, and its capacity beyond the `split` share is upper."""
    rows: list[tuple[float, float, float, float, bool]] = []
    for unit in units:
        firm_mw = unit.min_mw if bounded else 0.0
        # With no capacity given the cost is quadratic, so any length makes one block, which is then opened.
        end_mw = firm_mw + 1000 if unit.max_mw is None else unit.max_mw
        split_mw = end_mw if split is None else max(split * end_mw, firm_mw)
        spans = (
            (0, firm_mw, True, False),
            (firm_mw, split_mw, False, False),
            (split_mw, end_mw, False, True),
        )
        slope = 2 * unit.cost.quadratic * unit.cost_factor
        blocks = [
            (first * unit.cost_factor, slope, mw if firm else 0, mw, upper)
            for start, end, firm, upper in spans
            for mw, first, _ in marginal_pieces(unit.cost, start, end)
        ]
        if not bounded:
            blocks[0] = (*blocks[0][:2], -np.inf, *blocks[0][3:])
        if not bounded or unit.max_mw is None:
            blocks[-1] = (*blocks[-1][:3], np.inf, blocks[-1][4])
        rows += blocks
    b, c, low, high, is_upper = np.array(rows, dtype=np.float64).reshape(-1, 5).T
    # Dividing by a slope that is all but flat would drown the moments in rounding: it is taken as a step.
    limited = np.isfinite(high - low)
    rise = c * np.where(limited, high, 0)
    flat = limited & (rise < 1e-4 * np.maximum(np.abs(b), 1))
    b, c = np.where(flat, b + rise / 2, b), np.where(flat, 0, c)
    constant = sum(unit.cost.constant * unit.cost_factor for unit in units)
    return Supply(b, c, low, high, is_upper > 0, constant)
