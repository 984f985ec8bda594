"""The moves open to each method of redispatch, as the columns of an optimisation."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from poolco_core.arrays import TOLERANCE_MW, Floats, Ints
from poolco_core.book import Book
from poolco_core.redispatch.schedule import Schedule

_FLAT = 1e-7
"""A row whose price changes by less than this is a step."""
_WIDEST_WEIGHTS = 1e6
"""A weight counts as at most this many times the least: wider ratios are beyond double precision."""


class Resort(IntEnum):
    """Whether a move was offered, and if not, what it does."""

    ORDINARY = 0
    SHED_PRICED = 1
    SHED_FIXED = 2
    UNBALANCE = 3
    SPILL = 4


HARM = {Resort.SHED_PRICED: 1, Resort.SHED_FIXED: 1, Resort.UNBALANCE: 10, Resort.SPILL: 100}
"""What a MW of each last resort weighs. In a strict order, gigawatts of demand whose shift factors are next
to nothing would be shed to save a megawatt of firm output."""


@dataclass(frozen=True, eq=False)
class Moves:
    """n moves in k intervals. Each changes one unit's injection by x MW, for `price·x + slope·x²/2`."""

    unit: Ints
    resort: Ints
    lower: Floats
    """[n, k] At most zero."""
    upper: Floats
    """[n, k] At least zero."""
    ease: Floats
    """[n, k] Among equally good answers, the one with the least sum of `x²/ease` is taken."""
    price: Floats
    slope: Floats


def curtailment_moves(schedule: Schedule, intervals: Ints) -> Moves:
    """Each seller may go anywhere between its firm output and the end of its curve."""
    book = schedule.book
    sellers = np.flatnonzero(book.sell)
    mw, firm, most = (
        by_unit[:, sellers][intervals].T for by_unit in (schedule.mw, book.firm_mw, book.max_mw)
    )
    weight = schedule.weight[sellers]
    ease = np.maximum(weight.min(initial=np.inf) / weight, 1 / _WIDEST_WEIGHTS)
    nothing = np.zeros(len(sellers))
    return Moves(
        unit=sellers,
        resort=np.full(len(sellers), Resort.ORDINARY),
        lower=np.ascontiguousarray(np.minimum(firm - mw, 0)),
        upper=np.ascontiguousarray(np.maximum(most - mw, 0)),
        ease=np.broadcast_to(ease[:, None], mw.shape),
        price=nothing,
        slope=nothing,
    )


def stack_moves(schedule: Schedule, intervals: Ints) -> Moves:
    """One interval's incremental and decremental stacks. A buyer joins them only by naming a price."""
    book, mw = schedule.book.take(intervals), schedule.mw[intervals]
    increment, decrement = _stated_prices(book, mw)
    more = book.between(np.maximum(mw, book.firm_mw), np.maximum(mw, book.max_mw))
    less = book.between(np.minimum(mw, book.firm_mw), mw)
    unit = np.append(more.unit, less.unit)
    width = np.append(more.mw, less.mw)
    slope = np.append(more.slope, less.slope)
    raises = np.append(book.sell[more.unit], ~book.sell[less.unit])
    stated = np.where(raises, increment[unit], decrement[unit])
    on_curve = np.isnan(stated)
    keep = book.sell[unit] | ~on_curve
    return Moves(
        unit=unit[keep],
        resort=np.full(keep.sum(), Resort.ORDINARY),
        lower=np.where(raises, 0, -width)[keep, None],
        upper=np.where(raises, width, 0)[keep, None],
        ease=width[keep, None],
        price=np.where(on_curve, np.append(more.price, less.price_end), stated)[keep],
        slope=np.where(on_curve & (slope * width > _FLAT), slope, 0)[keep],
    )


def with_last_resorts(moves: Moves, schedule: Schedule, intervals: Ints) -> Moves:
    """`moves`, and the cuts that nobody offered: demand shed and firm output spilled, each pro rata.

    Fixed demand that the clearing had to shed can be served again, with the supply that those cuts set free.
    """
    book = schedule.book
    mw = schedule.mw[intervals].T
    firm = np.minimum(book.firm_mw[intervals].T, mw)
    unoffered = ~book.sell
    unoffered[moves.unit[(moves.upper > 0).any(axis=1)]] = False
    width = np.concatenate([(mw - firm) * unoffered[:, None], firm])
    unit = np.tile(np.arange(book.units), 2)
    resort = np.append(
        np.full(book.units, Resort.SHED_PRICED), np.where(book.sell, Resort.SPILL, Resort.SHED_FIXED)
    )
    unserved = np.concatenate([0 * firm, (book.firm_mw[intervals].T - firm) * ~book.sell[:, None]])
    keep = (width > 0).any(axis=1)
    width, unserved, unit, resort = width[keep], unserved[keep], unit[keep], resort[keep]
    spills = (resort == Resort.SPILL)[:, None]
    nothing = np.zeros(len(unit))
    return Moves(
        unit=np.append(moves.unit, unit),
        resort=np.append(moves.resort, resort),
        lower=np.concatenate([moves.lower, -width * spills - unserved]),
        upper=np.concatenate([moves.upper, width * ~spills]),
        ease=np.concatenate([moves.ease, np.maximum(width, TOLERANCE_MW)]),
        price=np.append(moves.price, nothing),
        slope=np.append(moves.slope, nothing),
    )


def _stated_prices(book: Book, mw: Floats) -> tuple[Floats, Floats]:
    """[U] Increment and decrement prices, drawn together where a unit would otherwise trade with itself."""
    silent = np.full(mw.shape, np.nan)
    increment = book.terms.get("increment_price", silent)
    decrement = book.terms.get("decrement_price", silent)
    if np.isnan(increment).all() and np.isnan(decrement).all():
        return increment[0], decrement[0]
    above, below = mw < book.max_mw - TOLERANCE_MW, mw > book.firm_mw + TOLERANCE_MW
    next_price = np.where(book.sell, book.price_at(mw + 2 * TOLERANCE_MW), np.inf)
    last_price = np.where(book.sell, book.price_at(mw), -np.inf)
    either_way = above & below
    ceiling = np.where(np.isnan(increment), next_price, increment)
    decrement = np.where(either_way, np.minimum(decrement, ceiling), decrement)
    increment = np.where(either_way & np.isnan(decrement), np.maximum(increment, last_price), increment)
    return increment[0], decrement[0]
