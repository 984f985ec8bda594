"""Between bids as participants write them and the book's columns."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import datetime

import numpy as np

from poolco.schemas.bids import Bid, Segment
from poolco.schemas.designs import ReserveOffer
from poolco.schemas.results import Auction
from poolco_core.arrays import Bools, Floats
from poolco_core.book import Book, book_of
from poolco_core.market.bid_checks import interval_numbers
from poolco_core.market.model import Market

EMPTY = "empty"
"""The term that marks a bid of no MW, which has no rows and yet replaces a day-ahead bid."""

_SCALAR_TERMS = ("startup_cost", "no_load_cost", "increment_price", "decrement_price")


def build_book(market: Market, auction: Auction, bids: Iterable[Bid]) -> Book:
    """The book of checked bids. Where two cover the same resource, side and interval, the later stands."""
    shape = (len(auction.intervals), len(market.units))
    standing = np.full(shape, -1)
    segments: list[tuple[float, float | None, float | None]] = []
    first_segment = [0]
    terms: dict[str, dict[int, float]] = defaultdict(dict)
    for number, bid in enumerate(bids):
        side = bid.side or market.resources[market.resource_index[bid.resource]].sides[0]
        places = slice(None) if bid.intervals is None else interval_numbers(auction, bid)
        standing[places, market.unit_index[bid.resource, side]] = number
        segments += [(segment.mw, segment.price, segment.price_end) for segment in bid.segments]
        first_segment.append(len(segments))
        for name, value in _terms(bid):
            terms[name][number] = value

    interval, unit = np.nonzero(standing >= 0)
    numbers = standing[interval, unit]
    first, counts = np.array(first_segment)[numbers], np.diff(first_segment)[numbers]
    rows = np.arange(counts.sum()) + np.repeat(first - (np.cumsum(counts) - counts), counts)
    mw, price, price_end = np.array(segments, float).reshape(-1, 3)[rows].T
    book = book_of(
        market.sell,
        np.repeat(unit, counts),
        mw,
        price,
        price_end=price_end,
        interval=np.repeat(interval, counts),
        intervals=shape[0],
        bus=market.bus,
    )
    columns: dict[str, Floats] = {}
    for name, values in terms.items():
        by_bid = np.full(len(first_segment), np.nan)  # The spare last place is read by "no bid", -1.
        by_bid[list(values)] = list(values.values())
        columns[name] = by_bid[standing]
    return replace(book, terms=columns)


def has_bid(book: Book) -> Bools:
    """[T, U] Where a unit made a bid, even one of no MW."""
    return (book.max_mw > 0) | (book.terms[EMPTY] == 1 if EMPTY in book.terms else False)


def overlaid(under: Book, over: Book) -> Book:
    """`under`, with `over`'s bids in place of its own wherever both have one."""
    return under.only(~has_bid(over)).then(over)


def bids_in(market: Market, auction: Auction, book: Book, units: slice) -> list[Bid]:
    """Some units' curves as bids, one for each set of intervals in which a unit's curve is the same."""
    intervals, places = np.nonzero(has_bid(book)[:, units])
    curves = intervals * book.units + places + units.start
    spans = zip(*(np.searchsorted(book.curve, curves + n).tolist() for n in (0, 1)), strict=True)
    alike: dict[tuple[int, tuple[bytes, ...]], tuple[int, slice, list[datetime]]] = {}
    for t, u, span in zip(intervals.tolist(), (places + units.start).tolist(), spans, strict=True):
        rows = slice(*span)
        parts = [column[rows] for column in (book.mw, book.price, book.price_end, book.firm)]
        key = tuple(part.tobytes() for part in (*parts, *(term[t, u] for term in book.terms.values())))
        alike.setdefault((u, key), (t, rows, []))[2].append(auction.intervals[t])
    return [
        _bid(market, book, t, u, rows, None if len(starts) == book.intervals else tuple(starts))
        for (u, _), (t, rows, starts) in sorted(alike.items(), key=lambda item: item[0][0])
    ]


def _terms(bid: Bid) -> Iterator[tuple[str, float]]:
    if not any(segment.mw for segment in bid.segments):
        yield EMPTY, 1
    for name in _SCALAR_TERMS:
        if (value := getattr(bid, name)) is not None:
            yield name, value
    for offer in bid.reserves:
        yield f"reserve_mw:{offer.product}", offer.mw
        yield f"reserve_price:{offer.product}", offer.price


def _bid(market: Market, book: Book, t: int, u: int, rows: slice, starts: tuple[datetime, ...] | None) -> Bid:
    resource, side = market.units[u]
    columns = (column[rows].tolist() for column in (book.mw, book.price, book.price_end, book.firm))
    segments = [
        Segment(mw=mw, price=None if firm else price, price_end=None if end == price else end)
        for mw, price, end, firm in zip(*columns, strict=True)
    ]
    terms = {name: float(term[t, u]) for name, term in book.terms.items() if not np.isnan(term[t, u])}
    reserves = [
        ReserveOffer(product=product.id, mw=mw, price=terms[f"reserve_price:{product.id}"])
        for product in market.rules.reserves
        if (mw := terms.get(f"reserve_mw:{product.id}")) is not None
    ]
    return Bid.model_validate(
        {
            "resource": resource,
            "side": side,
            "segments": segments or [Segment(mw=0, price=market.rules.price_cap)],
            "intervals": starts,
            "reserves": reserves,
            **{name: terms.get(name) for name in _SCALAR_TERMS},
        }
    )
