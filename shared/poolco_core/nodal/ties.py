"""Choosing among equal optima, so that no award or price is an accident of the solver's path."""

from dataclasses import replace

import numpy as np

from poolco_core.arrays import TOLERANCE_MW, Bools, Floats
from poolco_core.nodal.optimise import Optimiser
from poolco_core.nodal.program import Constraints, Point, Program
from poolco_core.nodal.refine import price_tolerance
from poolco_core.nodal.solvers import Simplex
from poolco_core.nodal.watchlist import Watchlist

_TIGHT_MW = 1e-6
_SAME_PRICE = 1e-6


def share_ties(program: Program, watchlist: Watchlist, optimum: Point) -> Floats:
    """[T, N] The optimum that shares steps at the margin most nearly pro rata.

    It minimises Σ rejected² / width over those steps, which is exactly pro rata, and trades the most,
    wherever no line is in the way.
    """
    factors = watchlist.factors[:, program.bus]
    tolerance = 5 * price_tolerance(optimum.multipliers)
    at_margin = np.abs(optimum.multipliers @ factors - program.cost) <= tolerance
    tied = at_margin & (program.slope == 0) & (program.width > 0)
    priced = np.abs(optimum.multipliers) > tolerance
    priced[:, 0] = True
    intervals = np.flatnonzero(_rank(factors, priced, tied) < tied.sum(axis=1))
    if not len(intervals):
        return optimum.used

    part, tied, used = program.take(intervals), tied[intervals], optimum.used[intervals]
    sharing = replace(
        part,
        width=part.width * tied,
        cost=-1.0 * (part.sell & tied),
        slope=np.divide(1, part.width, out=np.zeros_like(used), where=tied),
        injection_mw=part.injection_after(used * ~tied),
    )
    point, solved = Optimiser(sharing, watchlist, (optimum.multipliers * priced)[intervals]).solve()
    shared = optimum.used.copy()
    shared[intervals] = np.where(tied & solved[:, None], point.used, used)
    return shared


def lowest_prices(
    program: Program, watchlist: Watchlist, optimum: Point, floor: float, cap: float
) -> tuple[Floats, Bools]:
    """Of the multipliers [T, M] that support the optimum: the least congestion, then the lowest price.

    A firm row that is cut counts as bid at the cap or the floor, and one that is not bounds no price. Also
    says in which intervals [T] such prices exist; the rest keep the optimum's own.
    """
    factors, lower, upper = watchlist.on(program)
    used, multipliers = optimum.used, optimum.multipliers.copy()
    margin = np.where(program.firm, np.where(program.sell, floor, cap), program.margin(used))
    begun, unfinished = used > TOLERANCE_MW, used < program.width - TOLERANCE_MW
    marginal = begun & unfinished
    at_least = np.where(marginal | (begun & ~(program.firm & program.sell)), margin, -np.inf)
    at_most = np.where(marginal | (unfinished & ~(program.firm & ~program.sell)), margin, np.inf)
    level = used @ factors.T
    at_lower, at_upper = level <= lower + _TIGHT_MW, level >= upper - _TIGHT_MW
    tight = at_lower | at_upper

    undecided = (_rank(factors, tight, marginal) < tight.sum(axis=1)) | program.firm.any(axis=1)
    priced = ~undecided
    for t in np.flatnonzero(undecided):
        direction = at_lower[t, 1:] * 1.0 - at_upper[t, 1:]
        lines = _least_congestion(factors[1:], direction, at_least[t], at_most[t])
        if lines is not None:
            congestion = lines @ factors[1:]
            lowest, highest = (at_least[t] - congestion).max(), (at_most[t] - congestion).min()
            multipliers[t], priced[t] = [lowest if lowest > -np.inf else highest, *lines], True
    return multipliers, priced


def _least_congestion(factors: Floats, direction: Floats, at_least: Floats, at_most: Floats) -> Floats | None:
    """The smallest line multipliers, of the given signs, that keep each column's price within bounds."""
    if at_least.max() <= at_most.min() + _SAME_PRICE:
        return np.zeros(len(direction))
    tight, bounded = np.flatnonzero(direction), np.isfinite(at_least) | np.isfinite(at_most)
    # The island's price is free, so it is the difference of two variables.
    ones = np.ones(bounded.sum())
    matrix = np.column_stack([ones, -ones, (factors[tight][:, bounded] * direction[tight, None]).T])
    cost = np.concatenate([np.zeros(2), np.ones(len(tight))])
    constraints = Constraints(matrix, at_least[None, bounded], at_most[None, bounded])
    point = Simplex(len(cost), _SAME_PRICE).solve(cost, np.full(len(cost), np.inf), constraints)
    if point is None:
        return None
    multipliers = np.zeros(len(direction))
    multipliers[tight] = point.used[0, 2:] * direction[tight]
    return multipliers


def _rank(factors: Floats, rows: Bools, columns: Bools) -> Floats:
    """[T] The rank of the rows [T, M] and columns [T, N] of `factors` that each interval marks."""
    some_rows, some_columns = rows.any(axis=0), columns.any(axis=0)
    part = factors[some_rows][:, some_columns] * rows[:, some_rows, None] * columns[:, None, some_columns]
    rank: Floats = (np.linalg.eigvalsh(part @ part.transpose(0, 2, 1)) > 1e-11).sum(axis=1)
    return rank
