"""HiGHS, DAQP and PIQP on one interval of a program."""

from collections.abc import Iterator
from typing import Any

import daqp
import highspy
import numpy as np
import piqp
from scipy import sparse

from poolco_core.arrays import Bools, Floats
from poolco_core.nodal.program import Constraints, Point, Program

_OPTIONS = {
    "output_flag": False,
    "presolve": "off",
    "solver": "simplex",
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 1,
    "small_matrix_value": 1e-12,
    "dual_feasibility_tolerance": 1e-8,
}
_DECIDED = (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kInfeasible)
_MESH = np.concatenate([-(3.0 ** -np.arange(18)), [0], 3.0 ** -np.arange(18)[::-1]])
"""Where a slope is cut, in widths from the guess."""
_CHORD_ROUNDS = 60
_FEW_COLUMNS = 100
_DAQP_EQUALITY = 5


class Simplex:
    """HiGHS, starting each solve from the last one's basis. Constraints may be appended between solves."""

    def __init__(self, columns: int, tolerance: float = 1e-8) -> None:
        self._highs = highspy.Highs()
        for option, value in {**_OPTIONS, "primal_feasibility_tolerance": tolerance}.items():
            self._highs.setOptionValue(option, value)
        self._highs.addVars(columns, np.zeros(columns), np.zeros(columns))
        self._columns = np.arange(columns, dtype=np.int32)
        self._cost, self._width = np.zeros(columns), np.zeros(columns)

    def solve(self, cost: Floats, width: Floats, constraints: Constraints) -> Point | None:
        """The optimum, or None if there is none."""
        highs, columns = self._highs, self._columns
        factors, (lower,), (upper,) = constraints
        known = highs.getNumRow()
        if known < len(factors):
            row, column = np.nonzero(factors[known:])
            starts = np.searchsorted(row, np.arange(len(factors) - known))
            values = factors[known:][row, column]
            highs.addRows(len(starts), lower[known:], upper[known:], len(values), starts, column, values)
        highs.changeRowsBounds(len(lower), np.arange(len(lower), dtype=np.int32), lower, upper)
        if (width != self._width).any():
            highs.changeColsBounds(len(columns), columns, np.zeros(len(columns)), width)
        if (cost != self._cost).any():
            highs.changeColsCost(len(columns), columns, cost)
        self._cost, self._width = cost, width
        highs.run()
        if highs.getModelStatus() not in _DECIDED:
            highs.clearSolver()
            highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        solution = highs.getSolution()
        return Point(np.clip([solution.col_value], 0, width), np.array([solution.row_dual]))


def approximations(program: Program, constraints: Constraints) -> Iterator[Point]:
    """Ever closer answers to a program with slopes, and none if it has no answer.

    DAQP suits a few columns that all slope, and PIQP the rest. Either is nearly always close enough. Later
    answers come from the simplex method, which is not troubled by ties, by limits that leave no room, or
    by prices of very different sizes.
    """
    live = program.width[0] > 0
    if live.sum() <= _FEW_COLUMNS and program.slope[0, live].all():
        point = _active_set(program, constraints, live)
        if point is not None:
            yield point
    point = _interior_point(program, constraints, live)
    if point is not None:
        yield point
    yield from _chords(program, constraints, program.width[0] / 2 if point is None else point.used[0])


def _active_set(program: Program, constraints: Constraints, live: Bools) -> Point | None:
    factors, (lower,), (upper,) = constraints
    width = program.width[0, live]
    mw, _, status, info = daqp.solve(
        np.diag(program.slope[0, live]),
        program.cost[0, live],
        np.ascontiguousarray(factors[:, live]),
        np.append(width, upper),
        np.append(0 * width, lower),
        np.append(0 * width, _DAQP_EQUALITY * (lower == upper)).astype(np.intc),
        primal_tol=1e-9,
    )
    if status < 1:
        return None
    on_bound, multipliers = np.split(info["lam"], [len(width)])
    used = np.zeros_like(program.width)
    used[0, live] = np.where(on_bound == 0, np.clip(mw, 0, width), width * (on_bound > 0))
    return Point(used, -multipliers[None])


def _interior_point(program: Program, constraints: Constraints, live: Bools) -> Point | None:
    """PIQP does best with each column as a share of its width, and MW in units of the mean width."""
    width = program.width[0, live]
    base_mw = width.mean()
    scale = width / base_mw
    factors = constraints.factors[:, live] * scale
    lower, upper = constraints.lower[0] / base_mw, constraints.upper[0] / base_mw
    equal = lower == upper
    solver = piqp.SparseSolver()
    solver.settings.max_iter = 50
    solver.setup(
        _compressed(program.slope[0, live] * width * scale),
        program.cost[0, live] * scale,
        _compressed(factors[equal]),
        lower[equal],
        _compressed(factors[~equal]),
        lower[~equal],
        upper[~equal],
        np.zeros(len(width)),
        np.ones(len(width)),
    )
    if solver.solve() != piqp.PIQP_SOLVED:
        return None
    result = solver.result
    used, multipliers = np.zeros_like(program.width), np.empty((1, len(lower)))
    used[0, live] = width * np.clip(result.x, 0, 1)
    multipliers[0, equal], multipliers[0, ~equal] = -result.y, result.z_l - result.z_u
    return Point(used, multipliers)


def _compressed(values: Floats) -> Any:
    """A matrix, or a diagonal, in sparse form. Built from its parts, as scipy's conversions are slow."""
    columns = values.shape[-1]
    if values.ndim == 1:
        return sparse.csc_matrix((values, np.arange(columns), np.arange(columns + 1)), (columns, columns))
    column, row = np.nonzero(values.T)
    starts = np.searchsorted(column, np.arange(columns + 1))
    return sparse.csc_matrix((values[row, column], row, starts), values.shape)


def _chords(program: Program, constraints: Constraints, guess: Floats) -> Iterator[Point]:
    """Cut each slope into steps that grow finer toward the guess, solve, and take that as the next guess."""
    width, cost, slope = program.width[0], program.cost[0], program.slope[0]
    sloped = slope > 0
    column = np.concatenate([np.repeat(np.flatnonzero(sloped), len(_MESH) - 1), np.flatnonzero(~sloped)])
    in_steps = constraints._replace(factors=constraints.factors[:, column])
    simplex = Simplex(len(column))
    for _ in range(_CHORD_ROUNDS):
        edges = np.clip(guess[sloped, None] + width[sloped, None] * _MESH, 0, width[sloped, None])
        prices = cost[sloped, None] + slope[sloped, None] * (edges[:, 1:] + edges[:, :-1]) / 2
        point = simplex.solve(
            np.append(prices, cost[~sloped]), np.append(np.diff(edges), width[~sloped]), in_steps
        )
        if point is None:
            return
        used = np.bincount(column, point.used[0], len(width)).astype(np.float64)
        used = np.where(used > width * (1 - 1e-14), width, used)
        yield Point(used[None], point.multipliers)
        if (slope * np.abs(used - guess)).max() < 1e-8:
            return
        guess = used
