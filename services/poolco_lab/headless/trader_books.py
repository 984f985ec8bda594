"""The books of many two-settlement traders at once. `units` are their N units, in the market's order."""

from dataclasses import replace

import numpy as np

from poolco.schemas.results import Auction
from poolco_core.arrays import Floats, Ints
from poolco_core.book import Book, book_of
from poolco_core.market import Market, Outcome, awarded_mw, conditions, truthful_book
from poolco_core.market.bids import EMPTY
from poolco_strategy.two_settlement.bidding import generator_offer, wholesaler_bid, wholesaler_need
from poolco_strategy.two_settlement.demand import InverseDemand


def generators_book(
    market: Market, auction: Auction, units: Ints, choice: Floats, day_ahead: Outcome | None
) -> Book:
    """`choice` is [N, 3], or [T, N, 3]."""
    available_mw = conditions(market, auction).available_mw
    end_mw, markup = available_mw.copy(), np.ones_like(available_mw)
    end_mw[:, units], markup[:, units] = generator_offer(
        auction, choice, available_mw[:, units], market.min_mw[units]
    )
    sold_mw = None
    if day_ahead and auction.kind == "real-time" and market.rules.real_time == "residual":
        sold_mw = awarded_mw(market, auction, day_ahead)
    bidding = np.zeros(len(market.units), np.bool_)
    bidding[units] = True
    return truthful_book(market, auction, bidding, markup, end_mw, sold_mw)


def wholesalers_book(
    market: Market, units: Ints, choice: Floats, expected_mw: Floats, demand: InverseDemand
) -> Book:
    """A day ahead. `choice` is [N, 2] or [T, N, 2], and `expected_mw` is [T, N]."""
    limits = market.min_mw[units], market.max_mw[units]
    return _steps(market, units, *wholesaler_bid(market.rules, choice, expected_mw, demand, *limits))


def wholesalers_real_time_book(market: Market, auction: Auction, units: Ints, day_ahead: Outcome) -> Book:
    demand_mw = conditions(market, auction).available_mw[:, units]
    mw = wholesaler_need(market.rules, demand_mw, awarded_mw(market, auction, day_ahead)[:, units])
    return _steps(market, units, mw, np.full_like(mw, np.nan))


def _steps(market: Market, units: Ints, mw: Floats, price: Floats) -> Book:
    kept = mw > 0
    interval, member = np.nonzero(kept)
    book = book_of(
        market.sell,
        units[member],
        mw[kept],
        price[kept],
        interval=interval,
        intervals=len(mw),
        bus=market.bus,
    )
    if kept.all():
        return book
    empty = np.full((len(mw), book.units), np.nan)
    empty[:, units] = np.where(kept, np.nan, 1)
    return replace(book, terms={EMPTY: empty})
