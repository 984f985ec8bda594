"""Solving a program, with line limits added only as they are broken."""

from functools import cached_property

import numpy as np

from poolco_core.arrays import Bools, Floats, Ints
from poolco_core.nodal.program import Constraints, Point, Program
from poolco_core.nodal.refine import refine
from poolco_core.nodal.solvers import Simplex, approximations
from poolco_core.nodal.watchlist import Watchlist

_BATCH_NUMBERS = 1_000_000
"""Bounds the memory that refining many intervals at once takes."""
_MANY_INTERVALS = 200
"""Below this, the simplex method's own warm start is the quicker way from one interval to the next."""


class Optimiser:
    def __init__(self, program: Program, watchlist: Watchlist, held: Floats | None = None) -> None:
        """Where `held` [T, M] is not zero, a limit stays on the bound that such a multiplier stands for."""
        self._program, self._watchlist, self._held = program, watchlist, held

    def solve(self, start: Point | None = None) -> tuple[Point, Bools]:
        """The optimum, and whether each interval [T] has one. `start` is a guess for the first interval."""
        program = self._program
        intervals, columns = program.width.shape
        used, solved = np.zeros((intervals, columns)), np.zeros(intervals, np.bool_)
        found: list[tuple[Ints, Floats]] = []
        spread = program.slope.any() or intervals >= _MANY_INTERVALS
        pending, reach = np.arange(intervals if columns else 0), 8
        while len(pending):
            batch, pending = pending[:1], pending[1:]
            point = start = self._one(batch, start)
            while point is not None and len(batch):
                used[batch], solved[batch] = point.used, True
                found.append((batch, point.multipliers))
                if not spread or not len(pending):
                    break
                trial = pending[: min(reach, 1 + _BATCH_NUMBERS // (columns * len(self._watchlist)))]
                point, optimal = self._near(trial, Point(point.used[-1:], point.multipliers[-1:]))
                batch, pending = trial[optimal], np.concatenate([trial[~optimal], pending[len(trial) :]])
                reach = max(4 * len(batch), 2)
        multipliers = np.zeros((intervals, len(self._watchlist)))
        for batch, values in found:
            multipliers[batch, : values.shape[1]] = values
        return Point(used, multipliers), solved

    def _one(self, interval: Ints, start: Point | None) -> Point | None:
        program = self._program.take(interval)
        watched = -1
        while watched < len(self._watchlist):
            watched = len(self._watchlist)
            constraints = self._constraints(program, interval)
            if program.slope.any():
                point = start = self._quadratic(program, constraints, start)
            else:
                point = self._simplex.solve(program.cost[0], program.width[0], constraints)
            if point is None:
                break
            self._watchlist.watch(self._flows(program, point.used))
        return point

    def _near(self, intervals: Ints, start: Point) -> tuple[Point, Bools]:
        """Those of these intervals' optima that lie a few steps from `start`, and which they are."""
        program = self._program.take(intervals)
        point, optimal = refine(program, self._constraints(program, intervals), start, rounds=8)
        optimal &= ~self._watchlist.broken(self._flows(program, point.used))
        return Point(point.used[optimal], point.multipliers[optimal]), optimal

    def _quadratic(self, program: Program, constraints: Constraints, start: Point | None) -> Point | None:
        if start is not None:
            start = Point(start.used, widen(start.multipliers, len(self._watchlist)))
            point, optimal = refine(program, constraints, start, rounds=5)
            if optimal[0]:
                return point
        closest = None
        for closest in approximations(program, constraints):
            point, optimal = refine(program, constraints, closest, rounds=6)
            if optimal[0]:
                return point
        return closest

    def _constraints(self, program: Program, intervals: Ints) -> Constraints:
        factors, lower, upper = self._watchlist.on(program)
        if self._held is None:
            return Constraints(factors, lower, upper)
        held = widen(self._held[intervals], len(factors))
        return Constraints(factors, np.where(held < 0, upper, lower), np.where(held > 0, lower, upper))

    def _flows(self, program: Program, used: Floats) -> Floats:
        return self._watchlist.grid.flows(program.injection_after(used))

    @cached_property
    def _simplex(self) -> Simplex:
        return Simplex(len(self._program.bus))


def widen(multipliers: Floats, constraints: int) -> Floats:
    """[T, M] Multipliers, with zeros for the limits added since they were found."""
    return np.hstack([multipliers, np.zeros((len(multipliers), constraints - multipliers.shape[1]))])
