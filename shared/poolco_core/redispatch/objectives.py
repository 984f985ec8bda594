"""Minimises one objective over `lower <= [x; matrix @ x] <= upper`. None means that no x fits.

An answer comes with the bounds that bear a price: 1 for the upper, -1 for the lower.
"""

import daqp
import numpy as np

from poolco_core.arrays import TOLERANCE_MW, Floats, Ints
from poolco_core.nodal.program import Constraints, Program
from poolco_core.nodal.refine import refine
from poolco_core.nodal.solvers import Simplex, approximations
from poolco_core.redispatch.program import PRECISION

DENSE_VARIABLES = 300
"""Past this many variables, the nodal clearing's sparse solver beats DAQP's dense active set."""


def linear(matrix: Floats, cost: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Ints] | None:
    """Minimises `cost·x`."""
    n = len(cost)
    point = Simplex(n).solve(cost, upper[:n] - lower[:n], _from_lower(matrix, lower, upper))
    if point is None:
        return None
    dual = np.append(cost - point.multipliers[0] @ matrix, point.multipliers[0])
    return lower[:n] + point.used[0], np.where(np.abs(dual) > 2e-8, -np.sign(dual), 0).astype(np.int64)


def quadratic(
    matrix: Floats, curvature: Floats, cost: Floats, lower: Floats, upper: Floats
) -> tuple[Floats, Ints] | None:
    """Minimises `cost·x + curvature·x²/2`. No bound is marked unless DAQP found the answer."""
    n = len(cost)
    free = lower[:n] < upper[:n]
    x = np.where(free, 0, lower[:n])
    fixed = np.append(x, matrix @ x)
    low, high = lower - fixed, upper - fixed
    moving = np.append(free, matrix[:, free].any(axis=1))
    if (np.maximum(low, -high)[~moving] > TOLERANCE_MW).any():
        return None
    active = np.zeros(len(lower), np.int64)
    if not free.any():
        return x, active
    problem = (matrix[moving[n:]][:, free], curvature[free], cost[free], low[moving], high[moving])
    # With steps among the slopes DAQP must iterate, and stops short of the optimum.
    if free.sum() <= DENSE_VARIABLES and curvature[free].all() and (found := _active_set(*problem)):
        x[free], active[moving] = found
    elif (answer := _sparse(*problem)) is not None:
        x[free] = answer
    else:
        return None
    return np.clip(x, lower[:n], upper[:n]), active


def _active_set(
    matrix: Floats, curvature: Floats, cost: Floats, lower: Floats, upper: Floats
) -> tuple[Floats, Floats] | None:
    """Equalities go in as two-sided rows, since DAQP refuses declared ones that depend on each other."""
    x, _, status, info = daqp.solve(
        np.diag(curvature),
        cost,
        np.ascontiguousarray(matrix),
        upper,
        lower,
        primal_tol=PRECISION / 10,
        eps_prox=0,
    )
    return (x, np.sign(info["lam"])) if status == 1 and _fits(matrix, x, lower, upper) else None


def _sparse(matrix: Floats, curvature: Floats, cost: Floats, lower: Floats, upper: Floats) -> Floats | None:
    """Slower than DAQP on a small problem, but not troubled by bounds that leave no room."""
    n = len(cost)
    if linear(matrix, np.zeros(n), lower, upper) is None:
        return None
    x = _approximate(matrix, curvature, cost, lower, upper)
    if x is None or _fits(matrix, x, lower, upper):
        return x
    # Curvatures far apart cost digits, so the answer is moved to the nearest point within the bounds.
    return _approximate(matrix, np.ones(n), -x, lower, upper)


def _approximate(
    matrix: Floats, curvature: Floats, cost: Floats, lower: Floats, upper: Floats
) -> Floats | None:
    n = len(cost)
    nowhere = np.zeros(n, np.int64)
    program = Program(
        unit=nowhere,
        bus=nowhere,
        sell=nowhere == 0,
        width=(upper - lower)[None, :n],
        cost=(cost + curvature * lower[:n])[None],
        slope=curvature[None],
        firm=nowhere[None] != 0,
        injection_mw=np.zeros((1, 1)),
    )
    constraints, closest = _from_lower(matrix, lower, upper), None
    for closest in approximations(program, constraints):
        point, optimal = refine(program, constraints, closest)
        if optimal[0]:
            closest = point
            break
    return None if closest is None else lower[:n] + closest.used[0]


def _fits(matrix: Floats, x: Floats, lower: Floats, upper: Floats) -> bool:
    value = np.append(x, matrix @ x)
    return bool((np.maximum(lower - value, value - upper) <= 10 * PRECISION).all())


def _from_lower(matrix: Floats, lower: Floats, upper: Floats) -> Constraints:
    """The rows, with each variable counted from its lower bound."""
    n = matrix.shape[1]
    start = matrix @ lower[:n]
    return Constraints(matrix, (lower[n:] - start)[None], (upper[n:] - start)[None])
