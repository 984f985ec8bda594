"""Redispatch: the least change to a schedule that the grid can carry."""

from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from poolco.errors import InvalidInput, SolverFailed
from poolco_core.arrays import Bools, Floats, Ints
from poolco_core.redispatch.moves import (
    HARM,
    Moves,
    Resort,
    curtailment_moves,
    stack_moves,
    with_last_resorts,
)
from poolco_core.redispatch.program import PRECISION, Programs
from poolco_core.redispatch.schedule import Schedule, loading
from poolco_core.redispatch.solver import solve
from poolco_core.security import Limits, broken_limits, overloaded

BATCH = 500_000
"""The most units times intervals solved together, which bounds the working arrays."""


def redispatch(schedule: Schedule) -> Floats:
    """[T, U] Final MW, within every line's limit and with every island in balance.

    Least curtailment minimises `Σ weight·Δp²` over the sellers (Peng and Tomsovic, 2003, equation 8), and
    least cost minimises the as-bid cost of the moves. Where those moves are not enough, it adds the last
    resorts that do the least `HARM`. An interval that needs nothing is returned as it came.
    """
    flow, surplus, faulty = loading(schedule)
    final = schedule.mw.astype(np.float64)
    intervals = np.flatnonzero(faulty)
    step = 1 if schedule.method == "least-cost" else max(1, BATCH // max(1, schedule.book.units))
    for start in range(0, len(intervals), step):
        _Relief(schedule, flow, surplus, final).mend(intervals[start : start + step])
    return final


@dataclass(frozen=True, eq=False)
class _Relief:
    schedule: Schedule
    flow_mw: Floats
    surplus_mw: Floats
    final_mw: Floats

    def mend(self, intervals: Ints) -> None:
        """Adds limits as they are broken, and last resorts once an interval proves to need them."""
        grid, book, secure = self.schedule.grid, self.schedule.book, self.schedule.secure
        limits = broken_limits(grid, self.flow_mw[intervals], secure)
        desperate = False
        while len(intervals):
            ordinary = stack_moves if self.schedule.method == "least-cost" else curtailment_moves
            moves = ordinary(self.schedule, intervals)
            if desperate:
                moves = with_last_resorts(moves, self.schedule, intervals)
            x, solved = solve(self._programs(moves, limits, intervals, desperate), give_up=not desperate)
            if desperate and not solved.all():
                self._fail()
            desperate = desperate or not solved.all()
            self._apply(moves, x[: len(moves.unit), solved], intervals[solved])

            flow = grid.flows(book.injection(self.final_mw[intervals[solved]], len(grid.bus_ids)))
            unfinished: Bools = ~solved
            unfinished[solved] = again = overloaded(grid, flow, secure)
            more = limits.union(broken_limits(grid, flow[again], secure))
            if again.any() and len(more) == len(limits):
                self._fail()
            limits, intervals = more, intervals[unfinished]

    def _programs(self, moves: Moves, limits: Limits, intervals: Ints, desperate: bool) -> Programs:
        """The rows keep each island in balance, each coordinator's position, and each limit."""
        schedule, grid = self.schedule, self.schedule.grid
        bus = schedule.book.bus[moves.unit]
        owners = np.unique(schedule.owner[moves.unit] if schedule.balanced else np.zeros(0, np.int64))
        factors = limits.shift_factors[:, bus]
        matrix = np.concatenate(
            [
                np.unique(grid.island)[:, None] == grid.island[bus],
                owners[:, None] == schedule.owner[moves.unit],
                np.where(np.abs(factors) > 1e-11, factors, 0),
            ]
        )
        balance = np.concatenate([-self.surplus_mw[intervals].T, np.zeros((len(owners), len(intervals)))])
        flow, limit = limits.flows(self.flow_mw[intervals]).T, limits.limit_mw[:, None]

        # As a last resort, a coordinator's position gives way through a slack in each direction.
        slacks = np.arange(len(owners) if desperate else 0)
        give = np.zeros((len(matrix), len(slacks)))
        give[self.surplus_mw.shape[1] + slacks, slacks] = 1
        nothing = np.zeros((2 * len(slacks), len(intervals)))
        room = nothing + (moves.upper - moves.lower).sum(axis=0) if len(slacks) else nothing
        resort = np.append(moves.resort, np.full(len(nothing), Resort.UNBALANCE))
        return Programs(
            matrix=np.hstack([matrix, give, -give]),
            lower=np.concatenate([moves.lower, nothing, balance, -limit - flow]),
            upper=np.concatenate([moves.upper, room, balance, limit - flow]),
            ease=np.concatenate([moves.ease, nothing + 1]),
            price=np.pad(moves.price, (0, len(nothing))),
            slope=np.pad(moves.slope, (0, len(nothing))),
            priorities=_priorities(resort) if desperate else (),
        )

    def _apply(self, moves: Moves, x: Floats, intervals: Ints) -> None:
        """Rounding away the solver's residue leaves a unit held at 80 MW at exactly 80."""
        book = self.schedule.book
        order = np.argsort(moves.unit, kind="stable")
        units, first = np.unique(moves.unit[order], return_index=True)
        change = (x[order] if len(units) == len(x) else np.add.reduceat(x[order], first)).T * book.sign[units]
        mw = self.schedule.mw[intervals]
        cleared = mw[:, units]
        moved = np.clip(
            np.round(cleared + change, 10), 0, np.maximum(book.max_mw[:, units][intervals], cleared)
        )
        mw[:, units] = np.where(np.abs(change) > PRECISION, moved, cleared)
        self.final_mw[intervals] = mw

    def _fail(self) -> NoReturn:
        """With every unit off only phase shifters drive flow, so nothing else can leave no answer."""
        grid = self.schedule.grid
        idle = broken_limits(grid, grid.flows(np.zeros((1, len(grid.bus_ids)))), self.schedule.secure)
        if len(idle):
            detail = (
                f"Phase shifters overload line {grid.line_ids[idle.line[0]]!r} whatever is dispatched: "
                "raise its limit, or lessen the shift."
            )
            raise InvalidInput("line_cannot_be_relieved", detail, f"network.lines[{idle.line[0]}].limit_mw")
        raise SolverFailed("solver_failed", "Redispatch found no schedule within the lines' limits.")


def _priorities(resort: Ints) -> tuple[Floats, ...]:
    """First the least harm, and then demand with a price is shed before fixed demand. A spill is negative."""
    harm = np.array([HARM.get(kind, 0) for kind in Resort], np.float64)[resort]
    harm[resort == Resort.SPILL] *= -1
    fixed = resort == Resort.SHED_FIXED
    if fixed.any() and (resort == Resort.SHED_PRICED).any():
        return harm, fixed.astype(np.float64)
    return (harm,) if harm.any() else ()
