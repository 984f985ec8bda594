"""One auction, ready to be cleared."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from poolco.schemas.results import Auction
from poolco_core.arrays import Bools, Ints
from poolco_core.book import Book
from poolco_core.grid import Grid
from poolco_core.market.bids import has_bid
from poolco_core.market.conditions import Conditions, conditions
from poolco_core.market.model import Market
from poolco_core.market.outcome import Outcome


@dataclass(frozen=True, eq=False)
class Task:
    market: Market
    auction: Auction
    book: Book
    day_ahead: Outcome | None
    """In real time, the day-ahead outcome cut to the same intervals."""
    previous: Outcome | None
    """The auction of the same kind before this one, from which commitment and charge carry over."""
    whole_day: Outcome | None = None
    """In real time, the day-ahead outcome uncut."""
    placed: Book | None = None
    """The bids made in this auction."""

    @property
    def hours(self) -> float:
        return self.auction.minutes / 60

    @property
    def rebid(self) -> Bools:
        """[U] The units that made a bid in this auction."""
        return np.asarray(has_bid(self.book if self.placed is None else self.placed).any(axis=0))

    @cached_property
    def conditions(self) -> Conditions:
        return conditions(self.market, self.auction)

    @cached_property
    def parts(self) -> list[tuple[Ints, Book, Grid | None]]:
        """The intervals, book and network of each set of intervals in which the same lines are out."""
        grid, lines_out = self.market.grid, self.conditions.lines_out
        if grid is None or not lines_out.any():
            return [(np.arange(self.book.intervals), self.book, grid)]
        patterns, pattern = np.unique(lines_out, axis=0, return_inverse=True)
        spans = [np.flatnonzero(pattern.ravel() == n) for n in range(len(patterns))]
        return [
            (span, self.book.take(span), grid.without(out)) for span, out in zip(spans, patterns, strict=True)
        ]
