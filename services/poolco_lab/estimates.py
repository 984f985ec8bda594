"""Means with their confidence intervals."""

from collections.abc import Sequence

import numpy as np
from scipy.special import stdtrit

from poolco.schemas.lab import Estimate
from poolco_core.arrays import Floats


def estimate(samples: Sequence[float] | Floats) -> Estimate:
    """The mean of independent samples, and its 95 % interval by Student's t."""
    count, mean = len(samples), float(np.mean(samples))
    if count < 2:
        return Estimate(mean=mean)
    margin = float(stdtrit(count - 1, 0.975) * np.std(samples, ddof=1) / np.sqrt(count))
    return Estimate(mean=mean, low=mean - margin, high=mean + margin)


def is_above(figure: Estimate, level: float = 0) -> bool:
    """Whether the whole interval is."""
    return figure.low is not None and figure.low > level


def margin_of(figure: Estimate) -> float:
    """Half the interval's width, or 0 if there is none."""
    return 0.0 if figure.high is None else figure.high - figure.mean


def with_interval(figure: Estimate, form: str = "z,.2f") -> str:
    """
    >>> with_interval(Estimate(mean=2, low=1, high=3), ".1f")
    '2.0 (1.0 to 3.0)'
    """
    interval = "" if figure.low is None else f" ({figure.low:{form}} to {figure.high:{form}})"
    return f"{figure.mean:{form}}{interval}"
