"""The single-node auction, exact for steps and slopes, for many intervals at once.

A bid to buy is an offer to go without, so both sides form one rising stack. The auction climbs it until
what is sold and what is forgone add up to all the demand there is.
"""

from typing import Any, NamedTuple

import numpy as np

from poolco.schemas.results import SolverReport
from poolco.schemas.rules import MarginalPrice
from poolco_core.arrays import TOLERANCE_MW, Bools, Floats, Ints
from poolco_core.book import Book
from poolco_core.dispatch import Dispatch

_REPORT = SolverReport(method="merit-order")
_PADDING = 1e300
"""The price of the empty rows that make intervals equally long."""


class _Stack(NamedTuple):
    """[T, K] The rows that are not firm. Each is used from its `low` price, and used up at its `high`."""

    sloped: bool
    sell: Bools
    mw: Floats
    low: Floats
    high: Floats

    def used(self, price: Floats) -> Floats:
        """The MW used at a price [T], with steps at that very price used up."""
        price = price[:, None]
        share = (price >= self.high).astype(np.float64)
        inside = (price > self.low) & (price < self.high)
        np.divide(price - self.low, self.high - self.low, out=share, where=inside)
        return share * self.mw

    def price_after(self, used: Floats) -> Floats:
        if not self.sloped:
            return self.low
        share = np.divide(used, self.mw, out=np.zeros_like(used), where=self.mw > 0)
        return self.low + (self.high - self.low) * share


def merit_order(book: Book, floor: float, cap: float, rule: MarginalPrice = "lowest-supporting") -> Dispatch:
    """Maximise welfare as bid, then volume; equal prices share pro rata. Prices are [T, 1].

    Firm rows are cut only when they cannot be taken, pro rata: demand at the cap, supply at the floor.
    """
    sell = book.sell[book.unit]
    flexible: Ints | slice = slice(None)
    counts = book.first_row[1:] - book.first_row[:-1]
    fixed: Floats = np.zeros(book.intervals)
    must_run = fixed
    if book.firm.any():
        flexible = np.flatnonzero(~book.firm)
        counts = np.bincount(book.interval[flexible], minlength=book.intervals)
        firm_mw = np.bincount(2 * book.interval + sell, book.mw * book.firm, 2 * book.intervals)
        fixed, must_run = firm_mw.astype(np.float64).reshape(-1, 2).T
    width = int(counts.max(initial=1))
    if width > 8 and width * book.intervals > 8 * counts.sum() + 100_000:
        return _in_two_parts(book, counts > width / 2, floor, cap, rule)

    stack, place = _stack(book, sell, flexible, counts, width)
    bid_mw = stack.mw * ~stack.sell
    bid, stacked = _sum(bid_mw), _sum(stack.mw)
    need = bid + fixed - must_run
    residue = TOLERANCE_MW + 1e-14 * (bid + fixed)
    used, price = _climb(stack, need, np.minimum(need, stacked) - residue, residue)
    if rule != "lowest-supporting":
        price = _by_rule(stack, used, price, rule)

    # A seller takes what is used of its row, and a buyer what is not.
    taken = np.abs(np.subtract(used, bid_mw, out=used), out=used).ravel()[place]
    if not isinstance(flexible, slice):
        taken, of_flexible = book.mw.copy(), taken
        taken[flexible] = of_flexible
    if not counts.all():
        price = np.where(counts > 0, price, _dearest_firm_offer(book, sell, floor, cap))
    short, spilled = need > stacked + residue, need < -residue
    if short.any() or spilled.any():
        served = np.divide(stacked - bid + must_run, fixed, out=np.ones(len(need)), where=short)
        run = np.divide(bid + fixed, must_run, out=np.ones(len(need)), where=spilled)
        taken *= np.where(book.firm, np.where(sell, run[book.interval], served[book.interval]), 1)
        price = np.where(short, np.maximum(price, cap), np.where(spilled, np.minimum(price, floor), price))

    mw = book.total(taken)
    price = np.where((_sum(mw) > 2 * TOLERANCE_MW) | short, price, np.nan)[:, None]
    return Dispatch(mw=mw, price=price, energy=price, solver=_REPORT)


def _stack(
    book: Book, sell: Bools, rows: Ints | slice, counts: Ints, width: int
) -> tuple[_Stack, Ints | slice]:
    """The stack of these rows, and where each lies in it once it is flattened."""
    first, last = book.price[rows], book.price_end[rows]
    sloped = bool((first != last).any())
    ends = (np.minimum(first, last), np.maximum(first, last)) if sloped else (first, last)
    columns: list[Any] = [sell[rows], book.mw[rows], *ends]
    if len(first) == width * book.intervals:
        return _Stack(sloped, *(column.reshape(-1, width) for column in columns)), slice(None)
    gaps = np.arange(book.intervals) * width - (np.cumsum(counts) - counts)
    place = np.arange(len(first)) + np.repeat(gaps, counts)
    padded: list[Any] = [np.full((book.intervals, width), empty) for empty in (True, 0.0, _PADDING, _PADDING)]
    for table, column in zip(padded, columns, strict=True):
        table.ravel()[place] = column
    return _Stack(sloped, *padded), place


def _climb(stack: _Stack, need: Floats, enough: Floats, residue: Floats) -> tuple[Floats, Floats]:
    """The MW used from each row [T, K] to meet `need` [T], and the lowest price that calls forth `enough`."""
    if stack.sloped:
        before, corner = _corners_among_slopes(stack, enough)
        tied = (stack.low == corner[:, None]) & (stack.low == stack.high)
        used = stack.used(before) * (before < corner)[:, None]
        # Interpolating MW, and not price, keeps the balance exact on a slope that is nearly flat.
        rise = stack.used(corner) * ~tied - used
        share = _share(need - _sum(used), _sum(rise))
        used += share[:, None] * rise
        price = np.where(share < 1, before + share * (corner - before), corner)
    else:
        price = _corner_among_steps(stack, enough)
        used, tied = stack.mw * (stack.low < price[:, None]), stack.low == price[:, None]

    # Of the steps at that very price, offers are taken before bids are forgone, which trades the most.
    rows = np.flatnonzero(tied)
    group, mw = 2 * (rows // used.shape[1]) + ~stack.sell.ravel()[rows], stack.mw.ravel()[rows]
    tied_mw = np.bincount(group, mw, 2 * len(need)).astype(np.float64).reshape(-1, 2)
    left = np.repeat(need - _sum(used), 2).reshape(-1, 2)
    left[:, 1] -= tied_mw[:, 0]
    used.ravel()[rows] = mw * _share(left * (left > residue[:, None]), tied_mw).ravel()[group]
    return used, price


def _corner_among_steps(stack: _Stack, enough: Floats) -> Floats:
    intervals, width = stack.mw.shape
    starts = np.arange(0, intervals * width, width)
    order = stack.low.argsort(axis=1)
    order += starts[:, None]
    climbed = stack.mw.take(order)
    climbed.cumsum(axis=1, out=climbed)
    climbed[:, -1] = np.inf
    corner: Floats = stack.low.take(order.take(starts + (climbed >= enough[:, None]).argmax(axis=1)))
    return corner


def _corners_among_slopes(stack: _Stack, enough: Floats) -> tuple[Floats, Floats]:
    """The last price at which a row starts or ends that is too low, and the first that is not.

    Bisection sums each trial afresh. A running sum of MW per unit of price would be ruined by one
    nearly flat slope.
    """
    corners = np.sort(np.hstack([stack.low, stack.high]), axis=1)
    intervals, width = corners.shape
    starts = np.arange(0, intervals * width, width)
    first, last = starts, starts + (width - 1)
    for _ in range((width - 1).bit_length()):
        middle = (first + last) >> 1
        reached = _sum(stack.used(corners.ravel()[middle])) >= enough
        first, last = np.where(reached, first, middle + 1), np.where(reached, middle, last)
    return corners.ravel()[np.maximum(last - 1, starts)], corners.ravel()[last]


def _by_rule(stack: _Stack, used: Floats, lowest: Floats, rule: MarginalPrice) -> Floats:
    margin = stack.price_after(used)
    if rule == "midpoint":
        highest = np.where(used < stack.mw - TOLERANCE_MW, margin, np.inf).min(axis=1)
        price = (lowest + np.maximum(highest, lowest)) / 2
    else:
        price = np.where(stack.sell & (used > TOLERANCE_MW), margin, -np.inf).max(axis=1)
    return np.where(np.isfinite(price), price, lowest)


def _dearest_firm_offer(book: Book, sell: Bools, floor: float, cap: float) -> Floats:
    """[T] The price where every row is firm, so that any price would do."""
    price: Floats = np.full(book.intervals, float(floor))
    np.maximum.at(price, book.interval[sell], book.price_end[sell])
    return price.clip(max=cap)


def _in_two_parts(book: Book, long: Bools, floor: float, cap: float, rule: MarginalPrice) -> Dispatch:
    """Clear long and short intervals apart, so that a few long ones do not pad all the rest."""
    mw, price = np.empty((book.intervals, book.units)), np.empty((book.intervals, 1))
    for intervals in (np.flatnonzero(long), np.flatnonzero(~long)):
        part = merit_order(book.take(intervals), floor, cap, rule)
        mw[intervals], price[intervals] = part.mw, part.price
    return Dispatch(mw=mw, price=price, energy=price, solver=_REPORT)


def _sum(table: Floats) -> Floats:
    """[T] Row sums. On many short rows einsum is several times as fast as `sum`."""
    sums: Floats = np.einsum("tk->t", table)
    return sums


def _share(part: Floats, whole: Floats) -> Floats:
    """part / whole, held between 0 and 1; all of nothing is 1."""
    part = np.maximum(part, 0)
    share: Floats = np.divide(part, whole, out=np.ones(part.shape), where=whole > part)
    return share
