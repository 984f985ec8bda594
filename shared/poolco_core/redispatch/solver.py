"""Solves `Programs`: a few by HiGHS and DAQP, and the rest in closed form from those."""

import daqp
import numpy as np

from poolco_core.arrays import Bools, Floats, Ints
from poolco_core.redispatch.program import PRECISION, Programs, Solution, solve_alike

DENSE_VARIABLES = 600
"""Past this many variables, a sparse interior-point solver beats DAQP's dense active set."""

PROBE = 64
"""An answer's bounds are tried on this many programs before they are tried on all."""


def solve(programs: Programs, give_up: bool) -> tuple[Floats, Bools]:
    """Answers [n, k], and which programs [k] have one. `give_up` stops at the first that has none."""
    x = np.zeros((programs.variables, programs.count))
    solved = np.zeros(programs.count, np.bool_)
    pending = np.arange(programs.count)
    while len(pending):
        first, pending = pending[0], pending[1:]
        known = _solve_one(programs, int(first))
        if known is None:
            if give_up:
                break
            continue
        x[:, first], solved[first] = known.x, True
        if len(pending) < 4 or not known.active.any():
            continue
        tried = pending[:: -(-len(pending) // PROBE)]
        answers, optimal = solve_alike(programs.take(tried), known)
        if len(tried) < len(pending):
            # Neighbouring intervals are the likeliest to be alike, so they are tried when few others are.
            tried = pending if optimal.any() else pending[: len(pending) // 16 + PROBE]
            answers, optimal = solve_alike(programs.take(tried), known)
        x[:, tried[optimal]], solved[tried[optimal]] = answers[:, optimal], True
        pending = pending[~solved[pending]]
    return x, solved


def _solve_one(programs: Programs, which: int) -> Solution | None:
    """Each objective in turn narrows the bounds to the answers that are best by it."""
    n, matrix = programs.variables, programs.matrix
    lower, upper = programs.lower[:, which].copy(), programs.upper[:, which].copy()
    face = np.zeros(len(lower), np.int64)

    def narrow(cost: Floats) -> Floats | None:
        if (best := _linear(matrix, cost, lower, upper)) is None:
            return None
        face[face == 0] = best[1][face == 0]
        lower[face > 0], upper[face < 0] = upper[face > 0], lower[face < 0]
        return best[0]

    if not all(narrow(cost) is not None for cost in programs.priorities):
        return None
    priced = None
    if (sloped := programs.slope > 0).any():
        if (best := _quadratic(matrix, programs.slope, programs.price, lower, upper)) is None:
            return None
        priced = best[0]
        lower[:n][sloped] = upper[:n][sloped] = priced[sloped]
    if (programs.price * (lower[:n] < upper[:n])).any():
        vertex = narrow(programs.price)
        priced = priced if vertex is None else vertex
        if priced is None:
            return None
    if (best := _quadratic(matrix, 1 / programs.ease[:, which], np.zeros(n), lower, upper)) is None:
        return None if priced is None else Solution(priced, face, np.zeros_like(face))
    return Solution(best[0], face, best[1])


def _linear(matrix: Floats, cost: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Ints] | None:
    """A vertex of least cost, and the bounds that bear a price."""
    import highspy

    m, n = matrix.shape
    rows, columns = np.nonzero(matrix)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("presolve", "off")
    highs.setOptionValue("dual_feasibility_tolerance", 1e-9)
    highs.addVars(n, lower[:n], upper[:n])
    highs.changeColsCost(n, np.arange(n, dtype=np.int32), cost)
    starts = np.searchsorted(rows, np.arange(m)).astype(np.int32)
    highs.addRows(m, lower[n:], upper[n:], len(rows), starts, columns.astype(np.int32), matrix[rows, columns])
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    solution = highs.getSolution()
    dual = np.append(solution.col_dual, solution.row_dual)
    return np.array(solution.col_value), np.where(np.abs(dual) > 1e-8, -np.sign(dual), 0).astype(np.int64)


def _quadratic(
    matrix: Floats, curvature: Floats, cost: Floats, lower: Floats, upper: Floats
) -> tuple[Floats, Ints] | None:
    """Minimises `cost·x + curvature·x²/2`. Gives the answer and, where they are known, its active bounds."""
    n = matrix.shape[1]
    free = lower[:n] < upper[:n]
    x = np.where(free, 0, lower[:n])
    taken = matrix @ x
    moving = np.append(free, matrix[:, free].any(axis=1))
    low, high = lower - np.append(x, taken), upper - np.append(x, taken)
    if (low[~moving] > 100 * PRECISION).any() or (high[~moving] < -100 * PRECISION).any():
        return None
    active = np.zeros(len(lower), np.int64)
    if not free.any():
        return x, active
    problem = (curvature[free], cost[free], matrix[moving[n:]][:, free], low[moving], high[moving])
    answer, dual = _active_set(*problem) if free.sum() <= DENSE_VARIABLES else (None, None)
    if dual is not None:
        active[moving] = np.sign(dual)
    elif (answer := _interior_point(*problem)) is None:
        return None
    x[free] = answer
    return np.clip(x, lower[:n], upper[:n]), active


def _active_set(
    curvature: Floats, cost: Floats, matrix: Floats, lower: Floats, upper: Floats
) -> tuple[Floats, Floats] | tuple[None, None]:
    """Equalities go in as two-sided rows, since DAQP refuses declared ones that depend on each other."""
    x, _, status, info = daqp.solve(
        np.diag(curvature), cost, np.ascontiguousarray(matrix), upper, lower, primal_tol=PRECISION / 10
    )
    value = np.append(x, matrix @ x)
    if status != 1 or not (np.maximum(lower - value, value - upper) <= 10 * PRECISION).all():
        return None, None
    return x, info["lam"]


def _interior_point(
    curvature: Floats, cost: Floats, matrix: Floats, lower: Floats, upper: Floats
) -> Floats | None:
    import clarabel
    from scipy import sparse

    rows = sparse.vstack([sparse.eye_array(len(cost)), sparse.csr_array(matrix)], format="csr")
    equal = lower == upper
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-11
    solution = clarabel.DefaultSolver(
        sparse.diags_array(curvature, format="csc"),
        cost,
        sparse.vstack([rows[equal], rows[~equal], -rows[~equal]], format="csc"),
        np.concatenate([upper[equal], upper[~equal], -lower[~equal]]),
        [clarabel.ZeroConeT(int(equal.sum())), clarabel.NonnegativeConeT(2 * int((~equal).sum()))],
        settings,
    ).solve()
    x = np.array(solution.x)
    within = (np.maximum(lower - rows @ x, rows @ x - upper) <= 100 * PRECISION).all()
    return x if within and str(solution.status) in ("Solved", "AlmostSolved") else None
