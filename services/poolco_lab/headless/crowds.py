"""Many participants with one built-in strategy, stepped together as arrays.

A crowd must make exactly the bids that its members would have made one by one.
"""

from collections.abc import Callable, Mapping
from typing import Protocol

import numpy as np

from poolco.schemas.results import Auction
from poolco.strategy import Strategy
from poolco_core.book import Book
from poolco_core.market import Market, Outcome, truthful_book


class Crowd(Protocol):
    def bid(self, auction: Auction, day_ahead: Outcome | None) -> Book | None: ...

    def observe(self, outcome: Outcome) -> None: ...


class TruthfulCrowd:
    def __init__(self, market: Market, members: Mapping[str, Strategy]) -> None:
        self._market = market
        self._units = np.isin(market.unit_owner, [market.participant(name) for name in members])

    def bid(self, auction: Auction, day_ahead: Outcome | None) -> Book | None:
        return truthful_book(self._market, auction, self._units) if auction.kind == "day-ahead" else None

    def observe(self, outcome: Outcome) -> None:
        """A truthful bidder has nothing to learn."""


CROWDS: dict[str, Callable[[Market, Mapping[str, Strategy]], Crowd]] = {"truthful": TruthfulCrowd}
"""By the name of the strategy."""
