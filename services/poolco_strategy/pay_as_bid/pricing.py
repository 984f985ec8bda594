"""The best price for each step of an offer."""

import numpy as np

from poolco_core.arrays import Floats
from poolco_strategy.pay_as_bid.acceptance import Acceptance
from poolco_strategy.search import maximise

_MOST_TRIALS = 1_000_000
"""Steps are priced in groups of about this many trial prices, to bound memory."""


def margin(price: Floats, cost: Floats, accepted: Floats, risk_weight: Floats) -> Floats:
    """(ρ − c) · (1 − (1 + ω) · F(ρ)) per MW. Equation 18; with ω = 0, the expected profit of equation 4."""
    return (price - cost) * ((1 + risk_weight) * accepted - risk_weight)


def best_prices(
    odds: Acceptance, cost: Floats, lowest: Floats, highest: Floats, risk_weight: Floats
) -> Floats:
    """Each step's price of greatest `margin` between its `lowest` and `highest`.

    The first-order condition (equation 8) is not used, as it has a root at every peak and trough.
    `lowest` must be at least the cost: below it both factors of the margin can be negative.
    """
    highest = np.maximum(np.minimum(highest, odds.landmarks[-1]), lowest)
    groups = min(len(cost), 1 + len(cost) * len(odds.landmarks) // _MOST_TRIALS)
    steps = np.array_split(np.column_stack([cost, lowest, highest, risk_weight]), groups)
    return np.concatenate([_best_of_group(odds, *np.hsplit(group, 4)) for group in steps])


def _best_of_group(odds: Acceptance, cost: Floats, lowest: Floats, highest: Floats, weight: Floats) -> Floats:
    grid = np.hstack([lowest, np.clip(odds.landmarks, lowest, highest), highest])

    def objective(price: Floats) -> Floats:
        return margin(price, cost, odds.probability(price), weight)

    # Clipping repeats the lowest price, and a peak just above it would have no room to be found in.
    first_above = np.where(grid > lowest, grid, highest).min(axis=1, keepdims=True)
    grid = np.sort(np.hstack([grid, lowest + (first_above - lowest) * [1e-9, 0.5]]), axis=1)
    return maximise(objective, grid, rounds=6, points=33)[0]
