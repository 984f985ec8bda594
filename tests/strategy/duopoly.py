"""Peng and Tomsovic's first two examples in closed form, written from their equations and not the engine."""

import numpy as np


def profits(k1, k2, example=1):
    """[2, …] Under the quadratic rule. `example` 0 has no limits."""
    k1, k2 = np.broadcast_arrays(k1, k2)
    k = np.array([k1, k2], dtype=float)
    both = (375 + 1000) / (12.5 + (50 / k).sum(axis=0))
    price = np.minimum(both, (375 + 500) / (12.5 + 50 / k.min(axis=0)))
    price = np.minimum(price, 30)
    cleared = np.maximum((price / k - 10) / 0.02, 0)
    excess = [0 * k1, cleared[0] - 80, (0.6 * cleared[0] - 0.1 * cleared[1] - 78) / 0.7][example]
    move = np.maximum(excess, 0)
    final = cleared + np.array([-move, move])
    return price * final - 10 * final - 0.01 * final**2 + 0.02 * k * move**2


def regrets(equilibrium, example):
    """Each player's (expected profit, regret), over 20,001 markups."""
    (first, p1), (second, p2) = (
        np.array([(play.markup, play.probability) for play in player.strategy]).T
        for player in equilibrium.players
    )
    scan = np.linspace(1, 3, 20_001)
    held = [p1 @ table @ p2 for table in profits(first[:, None], second, example)]
    best = [
        (profits(scan[:, None], second, example)[0] @ p2),
        (p1 @ profits(first[:, None], scan, example)[1]),
    ]
    return [(profit, curve.max() - profit) for profit, curve in zip(held, best, strict=True)]
