"""From what was bid to what can be cleared: kept bids, actual quantities, outages and minimum outputs."""

from dataclasses import replace

import numpy as np

from poolco.schemas.results import Auction
from poolco_core.arrays import TOLERANCE_MW, Bools, Floats
from poolco_core.book import ROW_COLUMNS, Book, book_of
from poolco_core.market.bids import has_bid
from poolco_core.market.conditions import Conditions, conditions
from poolco_core.market.model import Market
from poolco_core.market.outcome import Outcome


def physical_book(market: Market, auction: Auction, placed: Book, day_ahead: Outcome | None) -> Book:
    """The book to clear. In real time, `day_ahead` is the day-ahead outcome cut to the same intervals."""
    now = conditions(market, auction)
    if day_ahead is None:
        return _physical(market, placed, now)
    new = has_bid(placed)
    kept = scaled_offers(day_ahead.placed, day_ahead.scale).only(~new & ~market.is_virtual)
    whole = _physical(market, kept.then(placed), now)
    if market.rules.real_time == "full":
        return whole

    awarded = np.where(market.is_virtual, 0, day_ahead.mw)
    # What is left of unchanged bids may cross only because redispatch parted them: it must not trade.
    changed = new.any(axis=1) | ~unchanged(whole, now, day_ahead)
    left = kept.between(awarded, np.full_like(awarded, np.inf)).only(changed[:, None]).then(placed)
    takes_part = (new | has_bid(kept)) & changed[:, None]
    room = replace(
        now,
        available_mw=np.maximum(now.available_mw - awarded, 0),
        limit_mw=np.maximum(now.limit_mw - awarded, 0),
        is_actual=now.is_actual & takes_part,
    )
    capacity = np.where(now.is_actual, now.available_mw, now.limit_mw)
    firm = _fixed(market, np.where(market.sell, np.minimum(awarded, capacity), awarded))
    return _with_minimum(firm.then(_fit(market, left, room, takes_part)), market.min_mw)


def unchanged(book: Book, now: Conditions, day_ahead: Outcome) -> Bools:
    """[T] Where the curves and the network are exactly as they were day-ahead."""
    same = (now.lines_out == day_ahead.lines_out).all(axis=1)
    for name in {*book.terms, *day_ahead.book.terms}:
        blank = np.full_like(book.max_mw, np.nan)
        ours, theirs = book.terms.get(name, blank), day_ahead.book.terms.get(name, blank)
        same &= ((ours == theirs) | (np.isnan(ours) & np.isnan(theirs))).all(axis=1)
    for t in np.flatnonzero(same):
        rows, before = slice(*book.first_row[t : t + 2]), slice(*day_ahead.book.first_row[t : t + 2])
        same[t] = all(
            np.array_equal(getattr(book, name)[rows], getattr(day_ahead.book, name)[before])
            for name in ROW_COLUMNS
        )
    return np.asarray(same)


def scaled_offers(book: Book, scale: Floats) -> Book:
    """The book with every offer's prices multiplied by its interval's `scale`."""
    if (scale == 1).all():
        return book
    factor = np.where(book.sell[book.unit], scale[book.interval], 1)
    return replace(book, price=book.price * factor, price_end=book.price_end * factor)


def _physical(market: Market, book: Book, now: Conditions) -> Book:
    fitted = _with_minimum(_fit(market, _stores_at_the_cap(market, book), now), market.min_mw)
    # No solver sees a row as narrow as rounding residue, but the certificate would count what it forgoes.
    wide = fitted.mw > TOLERANCE_MW
    return fitted if wide.all() else fitted.rows(wide)


def _stores_at_the_cap(market: Market, book: Book) -> Book:
    """A store may be full, so what it would buy at any price is bid at the cap rather than fixed."""
    unpriced = book.firm & market.is_storage[book.unit]
    if not unpriced.any():
        return book
    first, last = (np.where(unpriced, market.rules.price_cap, each) for each in (book.price, book.price_end))
    return replace(book, firm=book.firm & ~unpriced, price=first, price_end=last)


def _fit(market: Market, book: Book, now: Conditions, takes_part: Bools | None = None) -> Book:
    """Make each curve as long as its actual quantity, and no longer than an outage allows.

    A load's segments grow or shrink in proportion. A producer's curve is cut short, or runs on at its
    last price. A load that is left with no curve to stretch is fixed demand.
    """
    bid_mw = book.max_mw
    wanted = np.minimum(np.where(now.is_actual, now.available_mw, bid_mw * now.bid_factor), now.limit_mw)
    differs = (np.abs(wanted - bid_mw) > TOLERANCE_MW) & (has_bid(book) if takes_part is None else takes_part)
    if not differs.any():
        return book

    stretch = np.divide(
        wanted, bid_mw, out=np.ones_like(bid_mw), where=differs & market.is_load & (bid_mw > 0)
    )
    fitted = replace(book, mw=book.mw * stretch.ravel()[book.curve])
    fitted = fitted.rows(fitted.mw > 0)
    if (shorter := differs & ~market.is_load & (wanted < bid_mw)).any():
        fitted = fitted.between(np.zeros_like(wanted), np.where(shorter, wanted, np.inf))
    if (longer := differs & market.sell & (wanted > bid_mw) & (bid_mw > 0)).any():
        fitted = fitted.then(_steps(market, np.where(longer, wanted - bid_mw, 0), book.price_at(bid_mw)))
    if (unbid := differs & market.is_load & (bid_mw == 0)).any():
        fitted = fitted.then(_fixed(market, np.where(unbid, wanted, 0)))
    return fitted


def _with_minimum(book: Book, min_mw: Floats) -> Book:
    if not min_mw.any():
        return book
    minimum = np.broadcast_to(min_mw, book.max_mw.shape)
    must_run = book.between(np.zeros_like(minimum), minimum)
    must_run = replace(must_run, firm=np.ones_like(must_run.firm))
    return must_run.then(book.between(minimum, np.full_like(minimum, np.inf)))


def _fixed(market: Market, mw: Floats) -> Book:
    return _steps(market, mw, np.full_like(mw, np.nan))


def _steps(market: Market, mw: Floats, price: Floats) -> Book:
    interval, unit = np.nonzero(mw > 0)
    return book_of(
        market.sell, unit, mw[mw > 0], price[mw > 0], interval=interval, intervals=len(mw), bus=market.bus
    )
