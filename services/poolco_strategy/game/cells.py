"""Books in which each interval is the same hour, offered at another set of markups."""

from dataclasses import replace

import numpy as np

from poolco_core.arrays import Floats, Ints
from poolco_core.book import Book


def marked_up_copies(hour: Book, markups: Floats, floor: float, cap: float) -> Book:
    """A copy of a one-interval book for each row of `markups` [N, U], held within the price limits."""
    count = len(markups)
    factor = markups[:, hour.unit]
    copies = replace(
        hour,
        intervals=count,
        interval=np.repeat(np.arange(count), len(hour.mw)),
        unit=np.tile(hour.unit, count),
        mw=np.tile(hour.mw, count),
        price=(hour.price * factor).ravel(),
        price_end=(hour.price_end * factor).ravel(),
        firm=np.tile(hour.firm, count),
        terms={name: np.repeat(values, count, axis=0) for name, values in hour.terms.items()},
    )
    fixed_demand = hour.firm & ~hour.sell[hour.unit] & (hour.price == 0) & (hour.price_end == 0)
    extremes = np.array([markups.min(axis=0), markups.max(axis=0)])[:, hour.unit]
    prices = np.vstack([extremes * hour.price, extremes * hour.price_end])
    outside = ((prices < floor) | (prices > cap)).any(axis=0) & ~fixed_demand
    return (
        _flattened(copies, np.flatnonzero(np.tile(outside, count)), floor, cap) if outside.any() else copies
    )


def _flattened(book: Book, rows: Ints, floor: float, cap: float) -> Book:
    """Cut these rows in three: flat along one limit, on their line, and flat along the other."""
    mw, first, last = book.mw[rows], book.price[rows], book.price_end[rows]
    start, end = np.clip(first, floor, cap), np.clip(last, floor, cap)
    run = np.divide(mw, last - first, out=np.zeros(len(rows)), where=start != end)
    before, after = run * (start - first), run * (last - end)
    pieces = np.ones(len(book.mw), np.int64)
    pieces[rows] = 3
    cut = book.rows(np.repeat(np.arange(len(pieces)), pieces))
    places = np.cumsum(pieces)[rows] + np.array([[-3], [-2], [-1]])
    cut.mw[places] = before, mw - before - after, after
    cut.price[places], cut.price_end[places] = (start, start, end), (start, end, end)
    return cut.rows(cut.mw > 0)
