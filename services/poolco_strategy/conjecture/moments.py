"""The mean and variance of price and profit under a conjecture, without simulation."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from poolco.schemas.conjecture import Conjecture
from poolco_core.arrays import Floats
from poolco_strategy.conjecture.supply import Supply

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(48)
_WEIGHTS /= _WEIGHTS.sum()
_MOST_TERMS = 200_000
"""Choices are weighed in groups of about this many integrals, to bound memory."""


@dataclass(frozen=True)
class Moments:
    """Each is [N], for N choices of markup."""

    profit: Floats
    profit_variance: Floats
    price: Floats
    price_variance: Floats
    mw: Floats


def rival_bids(conjecture: Conjecture, markup: Floats) -> Floats:
    """[R, N] Each rival's expected response, fᵢ(k₁). Equation 4.1."""
    # Read from the right, so that at a jump the point listed first holds.
    points = (np.array(rival.response)[::-1] for rival in conjecture.rivals)
    return np.array([np.interp(-markup, -p[:, 0], p[:, 1]) for p in points]).reshape(-1, len(markup))


def moments(conjecture: Conjecture, supply: Supply, markups: Floats, split: float | None = None) -> Moments:
    """For N pairs [N, 2] of a lower and an upper markup."""
    nodes = 1 if conjecture.errors == "additive" else len(_NODES)
    groups = min(len(markups), 1 + len(markups) * nodes * (2 * len(supply.b) + 1) // _MOST_TERMS)
    return Moments(
        *np.hstack([_weigh(conjecture, supply, part, split) for part in np.array_split(markups, groups)])
    )


def mean_markup(markups: Floats, split: float | None) -> Floats:
    return markups[:, 0] if split is None else split * markups[:, 0] + (1 - split) * markups[:, 1]


def _weigh(conjecture: Conjecture, supply: Supply, markups: Floats, split: float | None) -> Floats:
    weights, mean, std = _price_mixture(conjecture, mean_markup(markups, split))
    edges, profit, output = supply.pieces(markups)
    centre, scale = mean[:, :, None], np.maximum(std, 1e-12)[:, :, None]
    powers = _partial_moments((edges - centre) / scale)

    def in_scores(coefficients: Floats) -> Floats:
        """The same quadratic in z, where the price is centre + scale·z."""
        one, m, square = coefficients
        return np.array(
            [one + (m + square * centre) * centre, (m + 2 * square * centre) * scale, square * scale**2]
        )

    def expect(terms: Floats) -> Floats:
        total: Floats = weights @ (terms * powers[: len(terms)]).sum(axis=(0, 3))
        return total

    q = in_scores(profit)
    expected = expect(q)
    q[0] -= expected[:, None]
    squared = np.array([q[0] ** 2, 2 * q[0] * q[1], q[1] ** 2 + 2 * q[0] * q[2], 2 * q[1] * q[2], q[2] ** 2])
    price = weights @ mean
    price_variance = weights @ (std**2 + (mean - price) ** 2)
    return np.array(
        [expected, np.maximum(expect(squared), 0), price, price_variance, expect(in_scores(output))]
    )


def _price_mixture(conjecture: Conjecture, markup: Floats) -> tuple[Floats, Floats, Floats]:
    """The price as a mixture of Q normals: weights [Q], means and standard deviations [Q, N].

    With additive errors it is one normal. With multiplicative errors it is the product of two (equation
    4.18), and so normal once either is fixed. Gauss-Hermite quadrature runs over the steadier one, which
    leaves the other to smooth the kinks in profit, and is exact where output has no limits.
    """
    slope, noise = np.array([(r.coefficient, r.variance) for r in conjecture.rivals]).reshape(-1, 2).T
    bids = rival_bids(conjecture, markup)
    mean = conjecture.intercept + conjecture.own_coefficient * markup + slope @ bids
    if conjecture.errors == "additive":
        std = np.sqrt(slope**2 @ noise + conjecture.variance)
        return np.ones(1), mean[None], np.full((1, len(mean)), std)
    from_rivals, own = np.sqrt((slope**2 * noise) @ bids**2), np.sqrt(conjecture.variance)
    before_error, factor = mean + from_rivals * _NODES[:, None], 1 + own * _NODES[:, None]
    rivals_steadier = from_rivals <= own * np.abs(mean)
    return (
        _WEIGHTS,
        np.where(rivals_steadier, before_error, mean * factor),
        np.abs(np.where(rivals_steadier, before_error * own, from_rivals * factor)),
    )


def _partial_moments(edges: Floats) -> Floats:
    """∫ zⁿ·φ(z) dz between consecutive edges, for n from 0 to 4."""
    z = np.clip(edges, -40, 40)
    density, below = np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi), ndtr(z)
    integrals = [
        below,
        -density,
        below - z * density,
        -(z**2 + 2) * density,
        3 * below - z * (z**2 + 3) * density,
    ]
    return np.diff(integrals, axis=-1)
