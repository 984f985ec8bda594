"""Maximising functions with kinks, jumps and several peaks: scan a grid, then close in on its best peaks.

Many searches run at once, so that each round is one call on an array.
"""

from collections.abc import Callable
from itertools import product

import numpy as np

from poolco_core.arrays import Floats

Objective = Callable[[Floats], Floats]


def close_in(objective: Objective, start: Floats, radius: Floats, rounds: int, points: int = 9) -> Floats:
    """Improve each of N points [N, D] on ever smaller lattices around it, the first reaching `radius`.

    `objective` maps trial points [N, M, D] to values [N, M]; -inf marks what is not allowed.
    A point moves only to one that is better.
    """
    lattice = np.array(list(product(np.linspace(-1, 1, points), repeat=start.shape[1])))
    lattice = lattice[np.argsort(np.abs(lattice).sum(axis=1), kind="stable")]
    best = start
    for _ in range(rounds):
        trials = best[:, None] + radius[:, None] * lattice
        best = trials[np.arange(len(best)), objective(trials).argmax(axis=1)]
        radius = radius * 2 / (points - 1)
    return best


def maximise(
    objective: Objective,
    grid: Floats,
    *,
    rounds: int,
    points: int = 9,
    peaks: int = 3,
    values: Floats | None = None,
) -> tuple[Floats, Floats]:
    """The best argument [N] and value [N] of N functions, each between the ends of its row of `grid`.

    `objective` maps arguments [N, M] to values [N, M]. `values` are those on the grid [N, K], if known.
    Of equal values on the grid, the first wins.
    """
    values = objective(grid) if values is None else values
    count, size = grid.shape
    rows = np.arange(count)[:, None]
    padded = np.pad(values, ((0, 0), (1, 1)), constant_values=-np.inf)
    is_peak = (values > padded[:, :-2]) & (values >= padded[:, 2:])
    width = int(np.clip(is_peak.sum(axis=1).max(), 1, peaks))
    top = np.argsort(np.where(is_peak, -values, np.inf), axis=1, kind="stable")[:, :width]
    start = grid[rows, top]
    radius = np.maximum(
        start - grid[rows, np.maximum(top - 1, 0)], grid[rows, np.minimum(top + 1, size - 1)] - start
    )

    def within_ends(trials: Floats) -> Floats:
        return np.clip(trials.reshape(count, -1), grid[:, :1], grid[:, -1:])

    def value(trials: Floats) -> Floats:
        return objective(within_ends(trials)).reshape(count * width, -1)

    found = within_ends(close_in(value, start.reshape(-1, 1), radius.reshape(-1, 1), rounds, points))
    heights = objective(found)
    best = heights.argmax(axis=1)
    return found[rows[:, 0], best], heights[rows[:, 0], best]
