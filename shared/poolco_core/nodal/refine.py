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
_ROUNDS = 5
_CORRECTIONS = 3
"""Solves for each guess. Each undoes most of the damping that the last one left."""


def price_tolerance(multipliers: Floats) -> Floats:
    """[T, 1] Prices closer than this are equal."""
    tolerance: Floats = 1e-8 + 1e-13 * np.abs(multipliers).max(axis=1, keepdims=True)
    return tolerance


def is_optimal(program: Program, constraints: Constraints, point: Point) -> Bools:
    """[T] Whether a point within its widths meets the Karush-Kuhn-Tucker conditions."""
    (factors, lower, upper), (used, multipliers) = constraints, point
    gain, level = multipliers @ factors - program.margin(used), used @ factors.T
    tolerance = price_tolerance(multipliers)
    unsettled = ((gain > tolerance) & (used < program.width)) | ((gain < -tolerance) & (used > 0))
    high_enough = level >= np.where(multipliers < -tolerance, upper, lower) - _FEASIBLE_MW
    low_enough = level <= np.where(multipliers > tolerance, lower, upper) + _FEASIBLE_MW
    return np.asarray((high_enough & low_enough).all(axis=1) & ~unsettled.any(axis=1))


def refine(program: Program, constraints: Constraints, start: Point) -> tuple[Point, Bools]:
    """The point reached, and whether it is optimal [T]. `start` may hold one row for all intervals."""
    point = Point(np.minimum(start.used, program.width), start.multipliers + np.zeros_like(constraints.lower))
    best = Point(point.used.copy(), point.multipliers.copy())
    optimal = np.zeros(len(program.width), np.bool_)
    unsolved = np.arange(len(program.width))
    for _ in range(_ROUNDS):
        point = _next_guess(program, constraints, point)
        inside = Point(np.clip(point.used, 0, program.width), point.multipliers)
        right = is_optimal(program, constraints, inside)
        done, rest = unsolved[right], np.flatnonzero(~right)
        best.used[done], best.multipliers[done] = inside.used[right], inside.multipliers[right]
        optimal[done] = True
        if not len(rest):
            break
        if len(done):
            unsolved, program = unsolved[rest], program.take(rest)
            constraints = Constraints(constraints.factors, constraints.lower[rest], constraints.upper[rest])
            point = Point(point.used[rest], point.multipliers[rest])
    return best, optimal


def _next_guess(program: Program, constraints: Constraints, point: Point) -> Point:
    (factors, lower, upper), (used, multipliers) = constraints, point
    give = 1 / (program.slope + _STEP_SLOPE)
    wanted = used + (multipliers @ factors - program.margin(used)) * give
    free = (wanted > 0) & (wanted < program.width)
    pushed = used @ factors.T - multipliers
    binding, bound = (pushed <= lower) | (pushed >= upper), np.where(pushed <= lower, lower, upper)

    used, multipliers = np.where(free, used, program.width * (wanted > 0)), multipliers * binding
    give *= free
    response = _response(factors, give, binding)
    for _ in range(_CORRECTIONS):
        used = used + (multipliers @ factors - program.margin(used)) * give
        miss = (bound - used @ factors.T) * binding
        change = np.linalg.solve(response, miss[..., None])[..., 0]
        used, multipliers = used + (change @ factors) * give, multipliers + change
    return Point(used, multipliers)


def _response(factors: Floats, give: Floats, binding: Bools) -> Floats:
    """[T, M, M] How the binding constraints answer their multipliers, kept just short of singular."""
    moving = give.any(axis=0)
    rows = factors[:, moving] * binding[..., None]
    response: Floats = (rows * give[:, None, moving]) @ rows.transpose(0, 2, 1)
    diagonal = np.einsum("tmm->tm", response)
    diagonal += 1e-13 * diagonal + 1e-7
    return response
