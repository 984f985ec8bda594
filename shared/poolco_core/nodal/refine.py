"""From a point near the optimum to the optimum itself, for many intervals at once.

This is the primal-dual active-set method: guess which bounds bind, solve the optimality conditions as
equations, and guess again. It sharpens an interior-point answer to rounding error, and often gets from one
interval's answer to the next one's. It need not converge, so it says where it has.
"""

import numpy as np

from poolco_core.arrays import Bools, Floats
from poolco_core.nodal.program import Constraints, Point, Program

_STEP_SLOPE = 1e-6
"""Makes a step invertible. It damps each move, and so leaves no bias in where the moves end."""
_FEASIBLE_MW = 5e-8


def price_tolerance(multipliers: Floats) -> Floats:
    """[T, 1] Prices closer than this are equal."""
    tolerance: Floats = 1e-8 + 1e-13 * np.abs(multipliers).max(axis=1, keepdims=True)
    return tolerance


def refine(program: Program, constraints: Constraints, start: Point, rounds: int) -> tuple[Point, Bools]:
    """The point reached, and whether it is optimal [T]. `start` may hold one row for all intervals."""
    factors, lower, upper = constraints
    width, cost, slope = program.width, program.cost, program.slope
    used = np.minimum(start.used, width)
    multipliers = start.multipliers + np.zeros_like(lower)
    best = Point(used.copy(), multipliers.copy())
    optimal = np.zeros(len(width), np.bool_)
    unsolved = np.arange(len(width))

    for _ in range(rounds):
        give = 1 / (slope + _STEP_SLOPE)
        wanted = used + (multipliers @ factors - cost - slope * used) * give
        free = (wanted > 0) & (wanted < width)
        pushed = used @ factors.T - multipliers
        at_lower = pushed <= lower
        binding = at_lower | (pushed >= upper)
        used = np.where(free, used, np.where(wanted > 0, width, 0))
        multipliers = multipliers * binding

        give *= free
        response = _response(factors, give, binding)
        for _ in range(3):
            used = used + (multipliers @ factors - cost - slope * used) * give
            miss = (np.where(at_lower, lower, upper) - used @ factors.T) * binding
            change = np.linalg.solve(response, miss[..., None])[..., 0]
            multipliers = multipliers + change
            used = used + (change @ factors) * give

        inside = np.clip(used, 0, width)
        gain = multipliers @ factors - cost - slope * inside
        level, tolerance = inside @ factors.T, price_tolerance(multipliers)
        unsettled = ((gain > tolerance) & (inside < width)) | ((gain < -tolerance) & (inside > 0))
        too_low = level < np.where(multipliers < -tolerance, upper, lower) - _FEASIBLE_MW
        too_high = level > np.where(multipliers > tolerance, lower, upper) + _FEASIBLE_MW
        wrong = unsettled.any(axis=1) | (too_low | too_high).any(axis=1)
        if not wrong.all():
            done = unsolved[~wrong]
            best.used[done], best.multipliers[done], optimal[done] = inside[~wrong], multipliers[~wrong], True
            if not wrong.any():
                break
            tables = unsolved, used, multipliers, width, cost, slope, lower, upper
            unsolved, used, multipliers, width, cost, slope, lower, upper = (t[wrong] for t in tables)
    return best, optimal


def _response(factors: Floats, give: Floats, binding: Bools) -> Floats:
    """[T, M, M] How the binding constraints answer their multipliers, kept just short of singular."""
    moving = give.any(axis=0)
    rows = factors[:, moving] * binding[..., None]
    response: Floats = (rows * give[:, None, moving]) @ rows.transpose(0, 2, 1)
    diagonal = np.einsum("tmm->tm", response)
    diagonal += 1e-13 * diagonal + 1e-7
    return response
