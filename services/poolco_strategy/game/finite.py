"""Nash equilibria of finite games. A table is [P, S₁, …, S_P]: each player's payoff for each profile."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import ndimage, optimize

from poolco_core.arrays import Floats

Probabilities = list[Floats]
"""For each player, the probability of each of its strategies."""


def pure_equilibria(table: Floats) -> list[Probabilities]:
    """The first of each group of neighbouring profiles from which nobody gains by moving."""
    slack = 1e-9 * np.abs(table).max()
    stable = np.all([own >= own.max(axis=p, keepdims=True) - slack for p, own in enumerate(table)], axis=0)
    # Players with one strategy are set aside, since a neighbourhood has 3 cells to the power of its axes.
    compact = np.atleast_1d(stable.squeeze())
    groups = ndimage.label(compact, np.ones((3,) * compact.ndim))[0]
    labels, firsts = np.unique(groups, return_index=True)
    profiles = zip(*np.unravel_index(firsts[labels > 0], stable.shape), strict=True)
    return [[1.0 * (np.arange(size) == s) for size, s in zip(stable.shape, p, strict=True)] for p in profiles]


def mixed_equilibria(table: Floats, attempts: int = 6) -> Iterator[Probabilities]:
    """The equilibria reached from several starting points, each verified. They may repeat, or be pure."""
    scaled = np.array([(own - own.min()) / (np.ptp(own) or 1) for own in table])
    random = np.random.default_rng(0)
    if len(table) == 2:
        # Equal payoffs, as when a player is out of merit, can make pivoting cycle. This parts them.
        parted = 1 + scaled + 1e-10 * random.random(table.shape)
        labels = np.unique(np.linspace(0, sum(table.shape[1:]) - 1, attempts).astype(int))
        found = (_lemke_howson(parted, int(label)) for label in labels)
    else:
        starts = ([random.dirichlet(np.full(size, 4.0)) for size in table.shape[1:]] for _ in range(attempts))
        found = (_least_squares(scaled, start) for start in starts)
    return (mix for mix in found if mix is not None and max(regrets(scaled, mix)) < 1e-7)


def regrets(table: Floats, mix: Sequence[Floats]) -> list[float]:
    earnings = (_against_rivals(table, mix, player) for player in range(len(table)))
    return [float(each.max() - each @ own) for each, own in zip(earnings, mix, strict=True)]


def _against_rivals(table: Floats, mix: Sequence[Floats], player: int) -> Floats:
    """The player's expected payoff from each of its strategies."""
    payoff: Floats = np.moveaxis(table[player], player, 0)
    for rival in reversed(range(len(mix))):
        if rival != player:
            payoff = payoff @ mix[rival]
    return payoff


def _lemke_howson(table: Floats, dropped: int) -> Probabilities | None:
    """Complementary pivoting on positive payoffs (Lemke and Howson, 1964). Column j holds label j."""
    rows, columns = table.shape[1:]
    tableaux = [
        np.hstack([table[1].T, np.eye(columns), np.ones((columns, 1))]),
        np.hstack([np.eye(rows), table[0], np.ones((rows, 1))]),
    ]
    bases = [np.arange(rows, rows + columns), np.arange(rows)]
    entering, side = dropped, int(dropped >= rows)
    for _ in range(20 * (rows + columns)):
        tableau, column = tableaux[side], tableaux[side][:, entering].copy()
        limiting = np.flatnonzero(column > 1e-13)
        if not len(limiting):
            return None
        row = limiting[np.argmin(tableau[limiting, -1] / column[limiting])]
        pivot = tableau[row] / column[row]
        tableau -= np.outer(column, pivot)
        tableau[row] = pivot
        bases[side][row], entering, side = entering, int(bases[side][row]), 1 - side
        if entering == dropped:
            weights = np.zeros((2, rows + columns))
            weights[0, bases[0]], weights[1, bases[1]] = tableaux[0][:, -1], tableaux[1][:, -1]
            return _normalised([weights[0, :rows], weights[1, rows:]])
    return None


def _least_squares(table: Floats, start: Probabilities) -> Probabilities | None:
    """Solve "a strategy is unplayed or earns the most" as equations, by Fischer and Burmeister's function."""
    players, cuts = len(table), np.cumsum(table.shape[1:-1])

    def residuals(unknowns: Floats) -> Floats:
        values, played = unknowns[:players], unknowns[players:]
        mix = np.split(played, cuts)
        shortfall = np.concatenate([values[p] - _against_rivals(table, mix, p) for p in range(players)])
        return np.append(played + shortfall - np.hypot(played, shortfall), [own.sum() - 1 for own in mix])

    values = [_against_rivals(table, start, p).max() for p in range(players)]
    solution = optimize.least_squares(residuals, np.concatenate([values, *start]), gtol=1e-14, max_nfev=60)
    return _normalised(np.split(solution.x[players:], cuts))


def _normalised(weights: Sequence[Floats]) -> Probabilities | None:
    kept = [np.where(own > 1e-9, own, 0.0) for own in weights]
    return [own / own.sum() for own in kept] if all(own.any() for own in kept) else None
