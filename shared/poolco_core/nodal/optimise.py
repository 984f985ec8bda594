"""Solving a program, with line limits added only as they are broken."""

from functools import cached_property

import numpy as np

from poolco_core.arrays import Bools, Floats, Ints
from poolco_core.nodal.program import Constraints, Point, Program
from poolco_core.nodal.refine import is_optimal, refine
from poolco_core.nodal.solvers import Simplex, approximations
from poolco_core.nodal.watchlist import Watchlist

_BATCH_NUMBERS = 1_000_000
"""Bounds the memory that refining many intervals at once takes."""
_MOST_UNCHECKED = 8
"""Flows are quicker to check in batches, but a limit found late has its batch solved again."""
_MANY_INTERVALS = 100
"""With fewer, too few intervals are alike for one's optimum to be worth trying on others."""


class Optimiser:
    def __init__(self, program: Program, watchlist: Watchlist, held: Floats | None = None) -> None:
        """Where `held` [T, M] is not zero, a limit stays on the bound that such a multiplier stands for."""
        self._program, self._watchlist, self._held = program, watchlist, held
        self._found: list[tuple[Ints, Point]] = []

    def solve(self) -> tuple[Point, Bools]:
        """The optimum, and whether each interval [T] has one."""
        intervals, columns = self._program.width.shape
        pending, size = np.arange(intervals if columns else 0), 1
        while len(pending):
            again = self._solve_each(pending[:size])
            pending = np.concatenate([again, pending[size:]])
            size = max(size // 2, 1) if len(again) else min(2 * size, _MOST_UNCHECKED)
            if self._found and len(pending) >= _MANY_INTERVALS:
                pending = self._spread(pending)

        optimum = Point(np.zeros((intervals, columns)), np.zeros((intervals, len(self._watchlist))))
        solved = np.zeros(intervals, np.bool_)
        for batch, point in self._found:
            optimum.used[batch], solved[batch] = point.used, True
            optimum.multipliers[batch, : point.multipliers.shape[1]] = point.multipliers
        return optimum, solved

    def _solve_each(self, intervals: Ints) -> Ints:
        """Solve within the limits watched now. Gives back the intervals that turn out to break others."""
        program = self._program.take(intervals)
        factors, lower, upper = self._constraints(program, intervals)
        point = Point(np.zeros_like(program.width), np.zeros_like(lower))
        feasible = np.zeros(len(intervals), np.bool_)
        for t in range(len(intervals)):
            constraints = Constraints(factors, lower[t : t + 1], upper[t : t + 1])
            if program.slope[t].any():
                answer = _with_slopes(program.take(slice(t, t + 1)), constraints)
            else:
                answer = self._simplex.solve(program.cost[t], program.width[t], constraints)
            if answer is not None:
                (point.used[t],), (point.multipliers[t],), feasible[t] = *answer, True

        flow_mw = self._flows(program, point.used)
        again = feasible & self._watchlist.broken(flow_mw)
        if again.any() and not self._watchlist.watch(flow_mw[again]):
            again[:] = False
        self._keep(intervals, point, feasible & ~again)
        return intervals[again]

    def _spread(self, pending: Ints) -> Ints:
        """Refine the last optimum into those of ever more intervals, while that works. Gives the rest."""
        reach, hard = 8, []
        while len(pending):
            constraints = len(self._watchlist)
            most = 1 + _BATCH_NUMBERS // (constraints * (constraints + len(self._program.bus)))
            trial, pending = np.split(pending, [min(reach, most)])
            program, last = self._program.take(trial), self._found[-1][1]
            start = Point(last.used[-1:], widen(last.multipliers[-1:], constraints))
            point, optimal = refine(program, self._constraints(program, trial), start)
            optimal &= ~self._watchlist.broken(self._flows(program, point.used))
            self._keep(trial, point, optimal)
            hard.append(trial[~optimal])
            if optimal.mean() < 0.25:
                break
            reach *= 4
        return np.concatenate([*hard, pending])

    def _keep(self, intervals: Ints, point: Point, good: Bools) -> None:
        if good.any():
            self._found.append((intervals[good], Point(point.used[good], point.multipliers[good])))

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


def _with_slopes(program: Program, constraints: Constraints) -> Point | None:
    closest = None
    for closest in approximations(program, constraints):
        if is_optimal(program, constraints, closest)[0]:
            break
        point, optimal = refine(program, constraints, closest)
        if optimal[0]:
            return point
    return closest


def widen(multipliers: Floats, constraints: int) -> Floats:
    """[T, M] Multipliers, with zeros for the limits added since they were found."""
    return np.hstack([multipliers, np.zeros((len(multipliers), constraints - multipliers.shape[1]))])
