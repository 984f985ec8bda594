"""Separable quadratic programmes, by PIQP and failing that by Clarabel."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import piqp
from scipy import sparse

from poolco_core.arrays import Floats

_FEASIBLE_MW = 5e-7
_NEARBY_MW = 10.0


class Quadratic(NamedTuple):
    """Minimise Σ cost·x + ½·curvature·x², within bounds on x and on matrix·x."""

    curvature: Floats
    cost: Floats
    lower: Floats
    upper: Floats
    matrix: Any
    row_lower: Floats
    row_upper: Floats


def minimise(whole: Quadratic) -> Floats | None:
    """The optimum, or None if neither solver finds one."""
    free = whole.lower < whole.upper
    x = np.where(free, 0, whole.lower)
    if not free.any():
        return x
    matrix, offset = whole.matrix[:, free], whole.matrix @ x
    rows = (np.diff(matrix.indptr) > 0) & (np.isfinite(whole.row_lower) | np.isfinite(whole.row_upper))
    bounds = (whole.row_lower - offset)[rows], (whole.row_upper - offset)[rows]
    curvature, cost, lower, upper = (column[free] for column in whole[:4])
    part = Quadratic(curvature, cost, lower, upper, matrix[rows], *bounds)
    for found in _answers(part):
        x[free] = np.clip(found, part.lower, part.upper)
        activity = whole.matrix @ x
        if np.maximum(whole.row_lower - activity, activity - whole.row_upper).max(initial=0) < _FEASIBLE_MW:
            return x
    return None


def admitting(whole: Quadratic, x: Floats) -> Quadratic:
    """With each row moved to admit `x`, which HiGHS found feasible only to within its own tolerance."""
    activity = whole.matrix @ np.clip(x, whole.lower, whole.upper)
    shift = activity - np.clip(activity, whole.row_lower, whole.row_upper)
    return whole._replace(row_lower=whole.row_lower + shift, row_upper=whole.row_upper + shift)


def sharpened(whole: Quadratic, x: Floats) -> Floats:
    """A closer optimum than `x`, if a solver finds one."""
    step = minimise(_around(whole, x))
    return x if step is None else np.clip(x + step, whole.lower, whole.upper)


def _answers(part: Quadratic) -> Iterator[Floats]:
    """Each solver's answer, and then each one's correction to the last of those.

    A solver's error grows with the largest number that it is given, and a correction has only small ones.
    """
    solvers, rough = (_with_piqp, _with_clarabel), None
    for solver in solvers:
        if (found := solver(part)) is not None:
            yield (rough := found)
    if rough is not None:
        for solver in solvers:
            if (step := solver(_around(part, rough))) is not None:
                yield rough + step


def _around(part: Quadratic, x: Floats) -> Quadratic:
    """The programme for a short step from `x`. Bounds far out of its reach are drawn in."""
    activity, reach = part.matrix @ x, _NEARBY_MW * abs(part.matrix).sum(axis=1)
    return Quadratic(
        part.curvature,
        part.cost + part.curvature * x,
        np.maximum(part.lower - x, -_NEARBY_MW),
        np.minimum(part.upper - x, _NEARBY_MW),
        part.matrix,
        np.maximum(part.row_lower - activity, -2 * reach),
        np.minimum(part.row_upper - activity, 2 * reach),
    )


def _with_piqp(part: Quadratic) -> Floats | None:
    equal = part.row_lower == part.row_upper
    solver = piqp.SparseSolver()
    solver.settings.max_iter = 80
    solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = 1e-9
    solver.settings.eps_rel = solver.settings.eps_duality_gap_rel = 1e-12
    solver.setup(
        sparse.diags(part.curvature, format="csc"),
        part.cost,
        sparse.csc_matrix(part.matrix[equal]),
        part.row_lower[equal],
        sparse.csc_matrix(part.matrix[~equal]),
        part.row_lower[~equal],
        part.row_upper[~equal],
        part.lower,
        part.upper,
    )
    return np.array(solver.result.x) if solver.solve() == piqp.PIQP_SOLVED else None


def _with_clarabel(part: Quadratic) -> Floats | None:
    import clarabel

    matrix = sparse.vstack([part.matrix, sparse.identity(len(part.cost))], format="csr")
    lower, upper = np.append(part.row_lower, part.lower), np.append(part.row_upper, part.upper)
    equal = lower == upper
    below, above = np.isfinite(upper) & ~equal, np.isfinite(lower) & ~equal
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-11
    result = clarabel.DefaultSolver(
        sparse.diags(part.curvature, format="csc"),
        part.cost,
        sparse.vstack([matrix[equal], matrix[below], -matrix[above]], format="csc"),
        np.concatenate([upper[equal], upper[below], -lower[above]]),
        [clarabel.ZeroConeT(int(equal.sum())), clarabel.NonnegativeConeT(int(below.sum() + above.sum()))],
        settings,
    ).solve()
    solved = result.status in (clarabel.SolverStatus.Solved, clarabel.SolverStatus.AlmostSolved)
    return np.array(result.x) if solved else None
