"""Best-response curves of a two-player game, their jumps, and the boundary of congestion."""

from collections.abc import Callable

import numpy as np

from poolco.schemas.games import Jump
from poolco_core.arrays import Bools, Floats
from poolco_strategy.game.continuous import Game
from poolco_strategy.search import maximise

_HALVINGS = 12
_MOST_JUMPS = 20


def cells_of(player: int, own: Floats, rival: Floats) -> Floats:
    pair = np.broadcast_arrays(own, rival)
    return np.stack(pair[::-1] if player else pair, axis=-1).reshape(-1, 2)


def best_responses(game: Game, player: int, rival: Floats, values: Floats | None = None) -> Floats:
    """The player's best markup against each of the rival's. `values` [N, K] are payoffs on the grid."""

    def payoff(own: Floats) -> Floats:
        return game.evaluate(cells_of(player, own, rival[:, None]))[:, player].reshape(own.shape)

    grid = np.tile(game.grid, (len(rival), 1))
    scanned = payoff(grid) if values is None else values
    markup, best = maximise(payoff, grid, rounds=5, values=scanned)
    # Where a whole stretch earns the same, rounding would pick a point on it at random: take its lowest.
    ties = scanned >= (best - 1e-9 * np.abs(best))[:, None]
    return np.where(ties.any(axis=1), game.grid[ties.argmax(axis=1)], markup)


def jumps(game: Game, player: int, responses: Floats) -> list[Jump]:
    """Halve each wide gap between neighbouring responses. A steep stretch closes up, and a jump does not."""
    gaps = np.abs(np.diff(responses))
    widest = np.sort(np.argsort(-gaps, kind="stable")[:_MOST_JUMPS])
    at = widest[gaps[widest] > 2 * game.step]
    if not len(at):
        return []
    low, high, before, after = game.grid[at], game.grid[at + 1], responses[at], responses[at + 1]
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        response = best_responses(game, player, middle)
        later = np.abs(response - before) < np.abs(response - after)
        low, before = np.where(later, middle, low), np.where(later, response, before)
        high, after = np.where(later, high, middle), np.where(later, after, response)
    return [
        Jump(rival_markup=rival, from_markup=start, to_markup=end)
        for rival, start, end in zip((low + high) / 2, before, after, strict=True)
        if abs(end - start) > 2 * game.step
    ]


def boundary(grid: Floats, congested: Bools, is_congested: Callable[[Floats], Bools]) -> Floats:
    """[N, 2] The points between neighbouring cells of the table `congested` at which it changes."""
    edges = [np.argwhere(np.diff(congested, axis=axis)) for axis in (0, 1)]
    first = np.vstack(edges)
    if not len(first):
        return np.empty((0, 2))
    second = np.vstack([edge + step for edge, step in zip(edges, np.eye(2, dtype=int), strict=True)])
    near, far, state = grid[first], grid[second], congested[first[:, 0], first[:, 1]]
    for _ in range(_HALVINGS):
        middle = (near + far) / 2
        same = (is_congested(middle) == state)[:, None]
        near, far = np.where(same, middle, near), np.where(same, far, middle)
    points: Floats = np.unique((near + far) / 2, axis=0)
    return points
