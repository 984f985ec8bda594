"""What a wholesaler expects its customers to take, and what that power is worth to it."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from poolco_core.arrays import Floats
from poolco_strategy.two_settlement.arrays import Remembered

Method = Literal["average", "moving-average", "exponential", "random"]


class Forecasting(NamedTuple):
    method: Method = "average"
    window: int = 7
    """z, the periods in a moving average."""
    smoothing: float = 0.3
    """μ, the weight of the last period in exponential smoothing."""


class DemandForecasts(Remembered):
    """N wholesalers' forecasts of `series` separate series each, such as the hours of the day."""

    _STATE = ("seen", "total", "recent", "smoothed", "least", "most")

    def __init__(self, methods: Sequence[Forecasting], series: int) -> None:
        names, self.window, self.smoothing = map(np.array, zip(*methods, strict=True))
        self.uses = [names == name for name in ("average", "moving-average", "exponential")]
        self.seen = np.zeros(series, np.int64)
        self.total, self.smoothed, self.least, self.most = np.zeros((4, series, len(methods)))
        self.recent = np.zeros((self.window.max(), series, len(methods)))
        """The newest first."""

    def observe(self, series: Sequence[int], demand_mw: Floats) -> None:
        """Take in the real demand [S, N] of these series."""
        first = self.seen[series, None] == 0
        smoothed = self.smoothing * demand_mw + (1 - self.smoothing) * self.smoothed[series]
        self.smoothed[series] = np.where(first, demand_mw, smoothed)
        self.least[series] = np.where(first, demand_mw, np.minimum(self.least[series], demand_mw))
        self.most[series] = np.maximum(self.most[series], demand_mw)
        self.recent[1:, series] = self.recent[:-1, series]
        self.recent[0, series] = demand_mw
        self.total[series] += demand_mw
        self.seen[series] += 1

    def expected_mw(self, series: Sequence[int], draws: Floats, at_first_mw: Floats) -> Floats:
        """[S, N] The next demand of these series, or `at_first_mw` for one that has not been seen.

        A random forecast lies between the least and the most demand seen, as far along as its draw says.
        """
        seen = self.seen[series, None]
        count = np.maximum(seen, 1)
        in_window = sum(mw[series] * (age < self.window) for age, mw in enumerate(self.recent))
        forecasts = [
            self.total[series] / count,
            in_window / np.minimum(count, self.window),
            self.smoothed[series],
        ]
        at_random = self.least[series] + draws * (self.most - self.least)[series]
        return np.where(seen > 0, np.select(self.uses, forecasts, at_random), at_first_mw)


class InverseDemand(NamedTuple):
    """Two lines that meet at a kink: steep for households, and then flatter for business.

    Each field is one number, or an array with one for each wholesaler.
    """

    choke_price: float | Floats = 150
    """At no demand."""
    kink_share: float | Floats = 0.4
    """Of the greatest demand."""
    kink_price: float | Floats = 60
    end_price: float | Floats = 30
    """At the greatest demand, and beyond."""

    def price_at(self, share: Floats) -> Floats:
        """w, at a share of the greatest demand.

        >>> InverseDemand(100, 0.5, 40, 30).price_at(np.array([0.25, 0.75])).tolist()
        [70.0, 35.0]
        """
        households = np.minimum(share / self.kink_share, 1)
        business = np.clip((share - self.kink_share) / (1 - self.kink_share), 0, 1)
        fall = (self.choke_price - self.kink_price) * households
        return self.choke_price - fall - (self.kink_price - self.end_price) * business
