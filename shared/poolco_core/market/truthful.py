"""The book of bids at true cost, built as arrays. It is bit for bit what `poolco.costs.cost_bids` gives."""

from dataclasses import replace

import numpy as np

from poolco.costs import clipped
from poolco.schemas.results import Auction
from poolco_core.arrays import Bools, Floats
from poolco_core.book import Book, book_of
from poolco_core.market.bids import EMPTY
from poolco_core.market.conditions import conditions
from poolco_core.market.model import Market


def truthful_book(
    market: Market,
    auction: Auction,
    units: Bools | None = None,
    markup: Floats | float = 1.0,
    length_mw: Floats | None = None,
    start_mw: Floats | None = None,
) -> Book:
    """Curves for the producers and loads among `units` [U], at `markup` (one, [U] or [T, U]).

    Each runs from zero, or `start_mw` [T, U], up to what the unit has available, or `length_mw` [T, U].
    """
    now, curves, rules = conditions(market, auction), market.true_curves, market.rules
    bidding = (market.is_producer | market.is_load) & (True if units is None else units)
    length_mw = now.available_mw if length_mw is None else length_mw
    start_mw = np.zeros_like(length_mw) if start_mw is None else start_mw
    pieces = np.flatnonzero(bidding[curves.unit])
    owners, linear, slope = curves.unit[pieces], curves.linear[pieces], curves.slope[pieces]
    first = np.maximum(curves.low_mw[pieces], start_mw.take(owners, axis=1))
    last = np.minimum(curves.high_mw[pieces], length_mw.take(owners, axis=1))
    factor, kept = (now.cost_factor * markup).take(owners, axis=1), last > first
    rows = slice(None) if kept.all() else kept.ravel()
    interval, unit = np.repeat(np.arange(len(kept)), len(owners))[rows], np.tile(owners, len(kept))[rows]
    mw = (last - first).ravel()[rows]
    price, price_end = (((linear + slope * end) * factor).ravel()[rows] for end in (first, last))

    low, high = np.minimum(price, price_end), np.maximum(price, price_end)
    outside = np.flatnonzero((low < rules.price_floor) | (high > rules.price_cap))
    if len(outside):
        parts = [
            clipped((mw[r], price[r], price_end[r]), rules.price_floor, rules.price_cap) for r in outside
        ]
        copies = np.ones(len(mw), np.int64)
        copies[outside] = [len(part) for part in parts]
        interval, unit = np.repeat([interval, unit], copies, axis=1)
        mw, price, price_end = np.repeat([mw, price, price_end], copies, axis=1)
        replaced = np.repeat(np.isin(np.arange(len(copies)), outside), copies)
        mw[replaced], price[replaced], price_end[replaced] = np.concatenate(parts).T

    count = len(auction.intervals)
    book = book_of(
        market.sell, unit, mw, price, price_end=price_end, interval=interval, intervals=count, bus=market.bus
    )
    return replace(book, terms=_terms(market, auction, bidding, length_mw, start_mw))


def _terms(
    market: Market, auction: Auction, bidding: Bools, length_mw: Floats, start_mw: Floats
) -> dict[str, Floats]:
    now, rules = conditions(market, auction), market.rules
    terms = {EMPTY: np.where(bidding & (length_mw <= start_mw), 1.0, np.nan)}
    if rules.commitment or rules.reserves:
        thermal = np.where(bidding & market.is_kind("generator"), np.ones_like(now.available_mw), np.nan)
        resources = [market.resources[r] for r in market.unit_resource]
        if rules.commitment:
            startup = [r.commitment.startup_cost if r.commitment else np.nan for r in resources]
            no_load = [r.cost.constant if r.cost else np.nan for r in resources]
            terms["startup_cost"] = thermal * startup
            terms["no_load_cost"] = thermal * np.maximum(now.cost_factor * no_load, 0)
        for product in rules.reserves:
            terms[f"reserve_mw:{product.id}"] = thermal * length_mw
            terms[f"reserve_price:{product.id}"] = thermal * 0
    return {name: values for name, values in terms.items() if not np.isnan(values).all()}
