"""Separable quadratic programmes, by PIQP and failing that by Clarabel."""

from typing import Any, NamedTuple

import numpy as np
import piqp
from scipy import sparse

from poolco_core.arrays import Floats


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
    for solver in (_with_piqp, _with_clarabel):
        if (found := solver(part)) is None:
            continue
        x[free] = np.clip(found, part.lower, part.upper)
        activity = whole.matrix @ x
        if np.maximum(whole.row_lower - activity, activity - whole.row_upper).max(initial=0) < 5e-7:
            return x
    return None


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
