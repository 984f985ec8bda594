"""Solves `Programs`: a few by HiGHS and DAQP, and the rest in closed form from those."""

import numpy as np

from poolco_core.arrays import Bools, Floats
from poolco_core.redispatch.objectives import linear, quadratic
from poolco_core.redispatch.program import Programs, Solution, solve_alike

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

    def admit(x: Floats) -> Floats:
        """An answer may pass a bound by its solver's tolerance, and the next solver must accept it."""
        lower[n:], upper[n:] = np.minimum(lower[n:], matrix @ x), np.maximum(upper[n:], matrix @ x)
        return x

    def narrow(cost: Floats) -> Floats | None:
        if (best := linear(matrix, cost, lower, upper)) is None:
            return None
        face[face == 0] = best[1][face == 0]
        lower[face > 0], upper[face < 0] = upper[face > 0], lower[face < 0]
        return admit(np.clip(best[0], lower[:n], upper[:n]))

    x = None
    for cost in programs.priorities:
        if (x := narrow(cost)) is None:
            return None
    if (sloped := programs.slope > 0).any():
        if (best := quadratic(matrix, programs.slope, programs.price, lower, upper)) is None:
            return None
        x = admit(best[0])
        lower[:n][sloped] = upper[:n][sloped] = x[sloped]
    if (programs.price * (lower[:n] < upper[:n])).any() and (x := narrow(programs.price)) is None:
        return None
    if (best := quadratic(matrix, 1 / programs.ease[:, which], np.zeros(n), lower, upper)) is None:
        # Rounding can leave the last objective no room, and the answer so far is best by all the others.
        return None if x is None else Solution(x, face, np.zeros_like(face))
    return Solution(best[0], face, best[1])
