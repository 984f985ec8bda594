"""Of all the prices that support a coupled dispatch, the lowest."""

import numpy as np

from poolco.errors import SolverFailed
from poolco_core.arrays import TOLERANCE_MW, Floats, Ints
from poolco_core.coupled.formulation import Formulation
from poolco_core.coupled.program import ABSENT, Program, read

NUDGE_MW = 1e-5
_FINE_NUDGE_MW = 2 * TOLERANCE_MW
"""The least that HiGHS notices, so it is used only where the usual nudge passes a whole sliver of a bid."""
_NEGLIGIBLE_MONEY = 1e-4


def lowest_prices(model: Formulation, nudge: Ints, x: Floats, cost: Floats) -> Floats:
    """The duals for a hair less demand and reserve, which are the lowest that support the awards `x`.

    HiGHS must hold the optimum for `cost`. The columns `nudge` take up what a balance cannot.
    """
    program = model.program
    room = _room(program, np.array(program.highs.getSolution().col_value))
    for step_mw in (NUDGE_MW, _FINE_NUDGE_MW):
        _solve_nudged(model, nudge, x, cost.copy(), step_mw)
        worth = np.concatenate(program.duals())
        gone_mw = np.where(worth > 0, *room)
        passed = (gone_mw > _FINE_NUDGE_MW) & (gone_mw < 100 * NUDGE_MW)
        if np.abs(worth[passed]) @ gone_mw[passed] <= _NEGLIGIBLE_MONEY:
            break
    return program.duals()[1]


def _room(program: Program, x: Floats) -> tuple[Floats, Floats]:
    """How far each column, and then each row, lies above its lower bound and below its upper one."""
    level = np.append(x, program.matrix() @ x)
    lower, upper = np.append(program.lower, program.row_lower), np.append(program.upper, program.row_upper)
    return level - lower, upper - level


def _solve_nudged(model: Formulation, nudge: Ints, x: Floats, cost: Floats, step_mw: float) -> None:
    """Where demand cannot fall it rises, and where it cannot move the dearest accepted offer is the price."""
    problem, program, book = model.problem, model.program, model.problem.book
    required = model.requirement != ABSENT
    program.row_lower[model.requirement[required]] = problem.reserves.requirement_mw[required] - step_mw
    mw = model.output(x)
    dearest = np.where(book.sell & (mw > TOLERANCE_MW), book.price_at(mw), problem.floor)
    dearest = np.broadcast_to(dearest.max(axis=1, initial=problem.floor)[:, None], model.balance.shape)
    stuck = model.balance != ABSENT
    for step, price in ((-step_mw, problem.floor), (step_mw, problem.cap), (step_mw, dearest)):
        rows, columns = model.balance[stuck], nudge[stuck]
        program.row_lower[rows] = program.row_upper[rows] = step
        program.lower[columns], program.upper[columns] = sorted((0, 2 * step))
        cost[columns] = np.broadcast_to(price, stuck.shape)[stuck]
        if (nudged := program.solve(cost)) is None:
            raise SolverFailed("solver_failed", "HiGHS could not price the dispatch that it found.")
        stuck &= np.abs(read(nudged, nudge) / step - 1) < 0.5
        if not stuck.any():
            break
