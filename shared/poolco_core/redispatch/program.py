"""Optimisations that differ only in their bounds, as the intervals of one redispatch do."""

from dataclasses import dataclass, replace

import numpy as np

from poolco_core.arrays import Bools, Floats, Ints

PRECISION = 1e-9
"""How far a solution may pass a bound, in MW."""


@dataclass(frozen=True, eq=False)
class Programs:
    """k programs in n variables and m rows, with `lower <= [x; matrix @ x] <= upper`.

    Each minimises, in strict order, every one of `priorities`, then `price·x + slope·x²/2`, then
    `x²/ease`. The last is strictly convex, so the answer is unique however it is found.
    """

    matrix: Floats
    """[m, n]"""
    lower: Floats
    """[n + m, k]"""
    upper: Floats
    ease: Floats
    """[n, k]"""
    price: Floats
    slope: Floats
    priorities: tuple[Floats, ...] = ()

    @property
    def variables(self) -> int:
        return len(self.matrix.T)

    @property
    def count(self) -> int:
        return len(self.lower.T)

    def take(self, which: Ints) -> "Programs":
        return replace(
            self,
            lower=self.lower.take(which, axis=1),
            upper=self.upper.take(which, axis=1),
            ease=self.ease[:, which],
        )


@dataclass(frozen=True, eq=False)
class Solution:
    """One program's answer, and the bounds [n + m] that shape it: 1 at the upper, -1 at the lower."""

    x: Floats
    face: Ints
    """The bounds that hold in every answer which is best by `priorities` and by price."""
    active: Ints
    """The further bounds that the last objective presses on."""


def solve_alike(programs: Programs, known: Solution) -> tuple[Floats, Bools]:
    """Answers [n, k] on the bounds that shaped `known`, and which of them [k] are optimal.

    The priorities' dual solutions do not depend on the bounds, so any feasible point of `known.face` is
    best by them. What remains is least squares on the active rows (equation 17 of Peng and Tomsovic, 2003,
    for any number of lines), which is optimal where no multiplier has the wrong sign.
    """
    n, matrix, lower, upper = programs.variables, programs.matrix, programs.lower, programs.upper
    side = np.where(known.face != 0, known.face, known.active)
    x = np.zeros((n, programs.count))
    x[side[:n] > 0], x[side[:n] < 0] = upper[:n][side[:n] > 0], lower[:n][side[:n] < 0]
    free, rows = side[:n] == 0, np.flatnonzero(known.active[n:])
    target = np.where(side[n + rows, None] > 0, upper[n + rows], lower[n + rows]) - matrix[rows] @ x
    pull = _multipliers(matrix[rows][:, free], programs.ease[free], target)
    unbounded = programs.ease * (matrix[rows].T @ pull)
    x[free] = unbounded[free]

    value = np.concatenate([x, matrix @ x])
    feasible = ((value >= lower - PRECISION) & (value <= upper + PRECISION)).all(axis=0)
    held = np.flatnonzero(side[n:]) + n
    tight = np.abs(value[held] - np.where(side[held, None] > 0, upper[held], lower[held])) <= PRECISION

    pressure = np.zeros(value.shape)
    pressure[:n], pressure[n + rows] = unbounded - x, -pull
    signed = np.flatnonzero((known.face == 0) & (known.active != 0))
    presses = (side[signed, None] * pressure[signed] >= -PRECISION) | (lower[signed] == upper[signed])
    return x, feasible & tight.all(axis=0) & presses.all(axis=0)


def _multipliers(rows: Floats, ease: Floats, target: Floats) -> Floats:
    """[r, k] Solves `rows · ease · rowsᵀ · y = target`; NaN where the rows are not independent."""
    try:
        if (ease == ease[:, :1]).all():
            return np.linalg.inv((rows * ease[:, 0]) @ rows.T) @ target
        gram = np.tensordot(ease.T, rows.T[:, :, None] * rows.T[:, None, :], axes=1)
        return np.asarray(np.linalg.solve(gram, target.T[:, :, None])[:, :, 0].T, np.float64)
    except np.linalg.LinAlgError:
        return np.full(target.shape, np.nan)
