"""The auction written out plainly in cvxpy: slow, easy to read, and the test of the fast paths."""

from typing import NamedTuple

import cvxpy as cp
import numpy as np

from poolco_core.arrays import Bools, Floats
from poolco_core.book import Book
from poolco_core.grid import Grid
from poolco_core.security import splits


class Optimum(NamedTuple):
    mw: Floats
    """[U] One of the optimal awards, where there are several."""
    price: Floats
    """[B] One of the supporting prices, where there are several."""
    objective: float


def reference_dispatch(book: Book, grid: Grid | None = None, *, secure: bool = False) -> Optimum | None:
    """Clear one interval, on a single node if there is no grid. None if its firm rows cannot all be met."""
    sign = book.sign[book.unit]
    taken = cp.Variable(len(book.mw), bounds=[book.mw * book.firm, book.mw])
    cost = (sign * book.price) @ taken + (0.5 * np.abs(book.slope)) @ cp.square(taken)

    if grid is None:
        constraints = [sign @ taken == 0]
    else:
        at_bus = np.arange(len(grid.bus_ids))[:, None] == book.bus[book.unit]
        constraints = network_constraints(grid, (at_bus * sign) @ taken, secure)

    problem = cp.Problem(cp.Minimize(cost), constraints)
    problem.solve(cp.CLARABEL, tol_gap_abs=1e-9, tol_gap_rel=1e-9, tol_feas=1e-9)
    if taken.value is None:
        return None
    # Every copy of the network has a balance, and one more MW of load must be carried in each.
    price = -sum(np.atleast_1d(balance.dual_value) for balance in constraints[::2])
    return Optimum(book.total(taken.value)[0], np.asarray(price), float(problem.value))


def network_constraints(grid: Grid, injection: cp.Expression, secure: bool) -> list[cp.Constraint]:
    """A balance and the line limits, for the intact grid and, if `secure`, after each outage in turn."""
    constraints = _power_flow(grid, injection, grid.in_service, grid.limit_mw)
    if secure:
        emergency_mw = np.array([n.emergency_limit_mw or n.limit_mw or np.inf for n in grid.network.lines])
        for tripped in np.flatnonzero(grid.in_service & ~splits(grid)):
            left = grid.in_service & (np.arange(len(grid.line_ids)) != tripped)
            constraints += _power_flow(grid, injection, left, emergency_mw)
    return constraints


def _power_flow(
    grid: Grid, injection: cp.Expression, in_service: Bools, limit_mw: Floats
) -> list[cp.Constraint]:
    """Kirchhoff's laws in bus angles, and the line limits. No shift factor is used."""
    buses, lines = np.eye(len(grid.bus_ids)), grid.network.lines
    incidence = buses[grid.from_bus] - buses[grid.to_bus]
    susceptance = in_service / np.array([line.reactance * line.tap_ratio for line in lines])
    shift = np.radians([line.phase_shift_degrees for line in lines])
    swing = np.where(buses[grid.reference_bus].any(axis=0), 0, 1)
    angle = cp.multiply(swing, cp.Variable(len(buses)))
    flow = cp.multiply(grid.network.base_mva * susceptance, incidence @ angle - shift)
    limited = np.isfinite(limit_mw)
    return [
        injection - incidence.T @ flow == 0,
        cp.abs(cp.multiply(limited, flow)) <= np.where(limited, limit_mw, 1),
    ]
