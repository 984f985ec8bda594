"""A sparse linear programme, written an array of columns or rows at a time and solved by HiGHS."""

from collections.abc import Callable
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from poolco.errors import SolverFailed
from poolco_core.arrays import Bools, Floats, Ints

ABSENT = -1
"""In an array of columns or rows, a place that has none. An absent column counts as zero."""

Namer = Callable[..., str]
"""Names a row for people, given its place in its array."""

_STATUS = highspy.HighsModelStatus
_INFEASIBLE = (_STATUS.kInfeasible, _STATUS.kUnboundedOrInfeasible)
_STOPPED = (_STATUS.kInterrupt, _STATUS.kObjectiveTarget, _STATUS.kSolutionLimit)
_SOLVED = (_STATUS.kOptimal, _STATUS.kModelEmpty, *_STOPPED)
_PRIMAL_SIMPLEX = 4
_RETRIES: tuple[dict[str, str | int], ...] = (
    {"presolve": "off"},
    {"presolve": "off", "simplex_strategy": _PRIMAL_SIMPLEX},
    {"presolve": "off", "simplex_scale_strategy": 0},
)
"""Presolve can trip on a segment as narrow as its tolerance, and dual simplex on costs of unlike sizes."""


class Program:
    """Minimise `cost`·x. Rows may be added, and bounds and costs changed, between solves."""

    def __init__(self, *, surely_feasible: bool = False) -> None:
        """If `surely_feasible`, a verdict of infeasible is believed only when every setting gives it."""
        self._believed = _SOLVED if surely_feasible else _SOLVED + _INFEASIBLE
        self.lower, self.upper, self.cost = np.zeros(0), np.zeros(0), np.zeros(0)
        self.row_lower, self.row_upper = np.zeros(0), np.zeros(0)
        self.integer: Bools = np.zeros(0, np.bool_)
        self.highs = highspy.Highs()
        self.highs.setOptionValue("output_flag", False)
        # The schedule found must not depend on how many cores a machine has.
        self.highs.setOptionValue("parallel", "off")
        self._entries: list[tuple[Ints, Ints, Floats]] = []
        self._namers: list[tuple[Ints, Namer]] = []

    def columns(
        self,
        where: Bools,
        upper: ArrayLike = np.inf,
        cost: ArrayLike = 0,
        lower: ArrayLike = 0,
        integer: ArrayLike = False,
    ) -> Ints:
        """New columns, numbered in the shape of `where`."""
        numbers = _numbered(where, len(self.cost))
        self.lower, self.upper = _grown(self.lower, lower, where), _grown(self.upper, upper, where)
        self.cost, self.integer = _grown(self.cost, cost, where), _grown(self.integer, integer, where)
        return numbers

    def rows(
        self, where: Bools, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf, name: Namer | None = None
    ) -> Ints:
        """New rows, numbered in the shape of `where`. Those with a name can be blamed for infeasibility."""
        numbers = _numbered(where, len(self.row_lower))
        self.row_lower = _grown(self.row_lower, lower, where)
        self.row_upper = _grown(self.row_upper, upper, where)
        if name:
            self._namers.append((numbers, name))
        return numbers

    def add(self, rows: Ints, columns: Ints, coefficient: ArrayLike = 1) -> None:
        """Add `coefficient` × column to each row. The three broadcast against each other."""
        row, column, value = np.broadcast_arrays(rows, columns, np.asarray(coefficient, np.float64))
        kept = (row != ABSENT) & (column != ABSENT) & (np.abs(value) > 1e-9)
        self._entries.append((row[kept], column[kept], value[kept]))

    def matrix(self) -> Any:
        row, column, value = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        return sparse.csr_array((value, (row, column)), shape=(len(self.row_lower), len(self.cost)))

    def solve(self, cost: Floats | None = None, *, integer: bool = False) -> Floats | None:
        """The best x that HiGHS finds, or None if there is none. `cost` stands in for this solve only."""
        self.load(self.cost if cost is None else cost, integer)
        return self.run()

    def load(self, cost: Floats, integer: bool) -> None:
        """Bring HiGHS up to date. It keeps its basis, so a linear programme restarts where it was."""
        highs, width, height = self.highs, len(self.cost), len(self.row_lower)
        if not highs.getNumCol():
            highs.addVars(width, self.lower, self.upper)
        if (known := highs.getNumRow()) < height:
            new = self.matrix()[known:]
            bounds = self.row_lower[known:], self.row_upper[known:]
            highs.addRows(height - known, *bounds, new.nnz, new.indptr[:-1], new.indices, new.data)
        columns = np.arange(width, dtype=np.int32)
        highs.changeRowsBounds(height, np.arange(height, dtype=np.int32), self.row_lower, self.row_upper)
        highs.changeColsBounds(width, columns, self.lower, self.upper)
        highs.changeColsCost(width, columns, cost)
        highs.changeColsIntegrality(width, columns, (self.integer & integer).astype(np.uint8))

    def run(self) -> Floats | None:
        status = self._run_with({})
        for options in _RETRIES:
            if status not in self._believed:
                self.highs.clearSolver()
                status = self._run_with(options)
        if status in _INFEASIBLE or (status in _STOPPED and not self.highs.getSolution().value_valid):
            return None
        if status not in _SOLVED:
            reason = self.highs.modelStatusToString(status)
            raise SolverFailed("solver_failed", f"HiGHS could not clear the auction: {reason}.")
        return np.array(self.highs.getSolution().col_value)

    def _run_with(self, options: dict[str, str | int]) -> highspy.HighsModelStatus:
        usual = {name: self.highs.getOptionValue(name)[1] for name in options}
        for name, value in options.items():
            self.highs.setOptionValue(name, value)
        self.highs.run()
        status = self.highs.getModelStatus()
        for name, value in usual.items():
            self.highs.setOptionValue(name, value)
        return status

    def duals(self) -> tuple[Floats, Floats]:
        """The last solve's reduced costs, and what one more unit on each row's bound would cost."""
        solution = self.highs.getSolution()
        return np.array(solution.col_dual), np.array(solution.row_dual)

    def blame(self) -> str | None:
        """The named row that must give most for the programme to be feasible."""
        named = np.zeros(len(self.row_lower), np.bool_)
        for numbers, _ in self._namers:
            named[numbers[numbers != ABSENT]] = True
        self.load(self.cost, integer=True)
        # A negative penalty forbids breaking a bound.
        self.highs.feasibilityRelaxation(-1, -1, -1, None, None, np.where(named, 1.0, -1.0))
        activity = self.matrix() @ np.array(self.highs.getSolution().col_value)
        excess = np.where(named, np.maximum(self.row_lower - activity, activity - self.row_upper), 0)
        for numbers, name in self._namers if excess.max(initial=0) > 1e-7 else ():
            for place in np.argwhere(numbers == excess.argmax()):
                return f"{name(*place)} is missed by {excess.max():,.6g} MW"
        return None


def read(values: Floats, numbers: Ints) -> Floats:
    """The values of an array of columns or rows, zero where absent."""
    return np.append(values, 0)[numbers]


def _numbered(where: Bools, first: int) -> Ints:
    numbers = np.full(where.shape, ABSENT, np.int64)
    numbers[where] = first + np.arange(np.count_nonzero(where))
    return numbers


def _grown(known: Any, values: ArrayLike, where: Bools) -> Any:
    return np.concatenate([known, np.broadcast_to(values, where.shape)[where].astype(known.dtype)])
