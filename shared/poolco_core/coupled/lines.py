"""Line limits, added to a formulation only as they are broken."""

import numpy as np

from poolco_core.arrays import Floats, Ints
from poolco_core.coupled.formulation import Formulation
from poolco_core.coupled.problem import Problem
from poolco_core.coupled.program import read
from poolco_core.security import INTACT, Limits, broken_limits, overloaded


def flows(problem: Problem, mw: Floats) -> Floats:
    """[T, L] Each interval's flows on its own grid."""
    injection = problem.book.injection(mw, len(problem.grids[0].bus_ids))
    return np.vstack([grid.flows(injection[[t]]) for t, grid in enumerate(problem.grids)])


class Lines:
    """The limits watched in each interval. What one formulation learns, the next starts with."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._watched = [Limits.none(grid) for grid in problem.grids]
        self._rows: list[Ints] = []
        self._limited = bool(problem.grids) and problem.limited

    def attach(self, model: Formulation) -> None:
        self._rows = [self._add(model, t, limits) for t, limits in enumerate(self._watched)]

    def watch(self, model: Formulation, x: Floats, loading: float = 1.0) -> bool:
        """Add limits on the lines that `x` loads past this share of one. Was any of them new?"""
        problem, grew = self._problem, False
        for t, flow_mw in enumerate(flows(problem, model.output(x)) / loading if self._limited else ()):
            grid, known = problem.grids[t], len(self._watched[t])
            watched = self._watched[t].union(broken_limits(grid, flow_mw[None], problem.secure))
            if len(watched) > known:
                rows = self._add(model, t, Limits(grid, watched.line[known:], watched.outage[known:]))
                self._watched[t], self._rows[t], grew = watched, np.append(self._rows[t], rows), True
        return grew

    def overloaded(self, mw: Floats) -> bool:
        problem = self._problem
        if not self._limited:
            return False
        by_interval = zip(problem.grids, flows(problem, mw), strict=True)
        # An integer solution meets its rows less exactly than a linear one.
        return any(overloaded(grid, flow[None] * (1 - 1e-6), problem.secure)[0] for grid, flow in by_interval)

    def prices(self, row_duals: Floats) -> Floats:
        """[T, L] Positive where a line binds forward. A limit after an outage restrains both lines."""
        price = np.zeros((len(self._rows), len(self._problem.grids[0].line_ids)))
        for t, (limits, rows) in enumerate(zip(self._watched, self._rows, strict=True)):
            shadow = 0.0 - read(row_duals, rows)
            np.add.at(price[t], limits.line, shadow)
            np.add.at(price[t], limits.outage, shadow * limits.share)
        return price

    def _add(self, model: Formulation, t: int, limits: Limits) -> Ints:
        if not len(limits):
            return np.zeros(0, np.int64)
        book, ids, when = self._problem.book, limits.grid.line_ids, self._problem.interval_names[t]

        def name(i: int) -> str:
            after = "" if limits.outage[i] == INTACT else f" after the loss of {ids[limits.outage[i]]!r}"
            return f"the limit of line {ids[limits.line[i]]!r}{after} in {when}"

        idle = limits.flows(limits.grid.loop_flow_mw[None])[0]
        every = np.ones(len(limits), np.bool_)
        rows = model.program.rows(every, -limits.limit_mw - idle, limits.limit_mw - idle, name)
        model.add_output(rows[:, None], limits.shift_factors[:, book.bus] * book.sign, slice(t, t + 1))
        return rows
