"""What happens when not everything firm can be taken: as little as possible is cut."""

import numpy as np

from poolco.errors import SolverFailed
from poolco_core.arrays import Floats
from poolco_core.coupled.formulation import Formulation
from poolco_core.coupled.program import ABSENT, read


class Shortage:
    """A budget for cuts. Without it the solver would shed load wherever the cap is cheaper than a start."""

    def __init__(self, model: Formulation, by_interval: bool) -> None:
        program, intervals = model.program, model.problem.book.intervals
        self._program = program
        self._budget = program.rows(np.ones(intervals if by_interval else 1, np.bool_))
        self.weight = np.zeros(len(program.cost))
        """The cost under which the best solution cuts least."""
        for columns, weight in model.cut_weights():
            program.add(self._budget[:, None], columns, weight)
            self.weight[columns[columns != ABSENT]] = np.broadcast_to(weight, columns.shape)[
                columns != ABSENT
            ]

    def lift(self) -> None:
        self._program.row_upper[self._budget] = np.inf

    def allow(self, x: Floats, slack_mw: float) -> None:
        """Permit no more cuts than `x` makes."""
        used = read(self._program.matrix() @ x, self._budget)
        self._program.row_upper[self._budget] = np.where(used > 1e-9, used + slack_mw, 0)


def infeasible(cause: str | None) -> SolverFailed:
    cause = cause or "the units' own limits contradict their state at the start"
    return SolverFailed("solver_infeasible", f"No schedule is feasible: {cause}.")
