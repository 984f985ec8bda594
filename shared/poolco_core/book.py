"""The bid book as columns: the form in which every clearing method takes its bids."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from poolco_core.arrays import TOLERANCE_MW, Bools, Floats, Ints

ROW_COLUMNS = ("interval", "unit", "mw", "price", "price_end", "firm")


@dataclass(frozen=True, eq=False)
class Book:
    """Curves for T intervals and U units, with a row for each segment in each interval.

    A unit is one side of one resource, so a battery is two. Rows are sorted by interval, then unit,
    then their order along the curve, and no row is empty. MW are positive on both sides.
    """

    intervals: int
    sell: Bools
    """[U] Whether each unit sells."""
    bus: Ints
    """[U] Each unit's bus; all zero on a single node."""
    interval: Ints
    unit: Ints
    mw: Floats
    price: Floats
    """At the start of the row, as bid. Zero for fixed demand, which adds nothing to the objective."""
    price_end: Floats
    """Equal to `price` on a step."""
    firm: Bools
    """Rows that take any price: fixed demand and minimum output. They come first on their curve."""
    terms: Mapping[str, Floats] = field(default_factory=dict)
    """[T, U] arrays for the rest of a bid, NaN where it is silent: `startup_cost`, `no_load_cost`,
    `increment_price`, `decrement_price`, `reserve_mw:PRODUCT` and `reserve_price:PRODUCT`."""

    @property
    def units(self) -> int:
        return len(self.sell)

    @cached_property
    def curve(self) -> Ints:
        """Each row's place in a flattened [T, U] array."""
        return self.interval * self.units + self.unit

    @cached_property
    def sign(self) -> Floats:
        """[U] 1 for a seller and -1 for a buyer."""
        return np.where(self.sell, 1.0, -1.0)

    @cached_property
    def first_row(self) -> Ints:
        """[T + 1] The rows of interval t are `first_row[t]:first_row[t + 1]`."""
        return np.searchsorted(self.interval, np.arange(self.intervals + 1))

    @cached_property
    def position(self) -> Ints:
        """How many rows come before each row on its curve."""
        rows = np.arange(len(self.mw))
        starts_curve = np.diff(self.curve, prepend=-1) != 0
        return rows - np.maximum.accumulate(np.where(starts_curve, rows, 0))

    @cached_property
    def start_mw(self) -> Floats:
        """The output at which each row begins.

        Summed curve by curve: differences of one running total would carry other units' rounding.
        """
        start = np.zeros(len(self.mw))
        follows = np.concatenate([[False], self.curve[1:] == self.curve[:-1], [False]])
        rows = np.flatnonzero(follows[1:] & ~follows[:-1]) + 1
        while len(rows):
            start[rows] = start[rows - 1] + self.mw[rows - 1]
            rows = rows[follows[rows + 1]] + 1
        return start

    @cached_property
    def slope(self) -> Floats:
        """Each row's change in price per MW."""
        return (self.price_end - self.price) / self.mw

    @cached_property
    def max_mw(self) -> Floats:
        """[T, U] The length of each curve."""
        return self.total(self.mw)

    @cached_property
    def firm_mw(self) -> Floats:
        """[T, U] The firm part of each curve."""
        return self.total(self.mw * self.firm)

    def total(self, by_row: Floats) -> Floats:
        """[T, U] The sum over each curve's rows."""
        sums = np.bincount(self.curve, by_row, self.intervals * self.units)
        return sums.astype(np.float64, copy=False).reshape(self.intervals, self.units)

    def fill(self, mw: Floats) -> Floats:
        """The MW taken from each row when each curve is taken up to `mw` [T, U]."""
        taken: Floats = np.take(mw, self.curve).astype(np.float64, copy=False)
        taken -= self.start_mw
        return np.minimum(np.maximum(taken, 0, out=taken), self.mw, out=taken)

    def area(self, mw: Floats) -> Floats:
        """[T, U] The area under each curve up to `mw`: money an hour, as bid."""
        taken = self.fill(mw)
        return self.total(taken * (self.price + 0.5 * self.slope * taken))

    def price_at(self, mw: Floats) -> Floats:
        """[T, U] Each curve's price for the last MW up to `mw`, or its first price at zero."""
        return self.total(self._holds(mw) * (self.price + self.slope * self.fill(mw)))

    def slope_at(self, mw: Floats) -> Floats:
        """[T, U] Each curve's slope where `price_at` reads its price."""
        return self.total(self._holds(mw) * self.slope)

    def injection(self, mw: Floats, buses: int) -> Floats:
        """[T, B] Net MW into the network at each bus."""
        place = (np.arange(len(mw))[:, None] * buses + self.bus).ravel()
        sums = np.bincount(place, (mw * self.sign).ravel(), len(mw) * buses)
        return sums.astype(np.float64, copy=False).reshape(len(mw), buses)

    def rows(self, keep: Bools | Ints) -> "Book":
        """The book with only these rows."""
        return replace(self, **{name: getattr(self, name)[keep] for name in ROW_COLUMNS})

    def take(self, intervals: Sequence[int] | Ints) -> "Book":
        """A book whose interval i is this one's `intervals[i]`."""
        wanted = np.asarray(intervals, dtype=np.int64)
        first, counts = self.first_row[wanted], np.diff(self.first_row)[wanted]
        rows = np.arange(counts.sum()) + np.repeat(first - (np.cumsum(counts) - counts), counts)
        return replace(
            self.rows(rows),
            intervals=len(wanted),
            interval=np.repeat(np.arange(len(wanted)), counts),
            terms={name: values[wanted] for name, values in self.terms.items()},
        )

    def between(self, low_mw: Floats, high_mw: Floats) -> "Book":
        """The part of each curve between two outputs [T, U]."""
        low, high = self.fill(low_mw), self.fill(high_mw)
        whole = high >= self.mw
        cut = replace(
            self,
            mw=high - low,
            price=self.price + self.slope * low,
            price_end=np.where(whole, self.price_end, self.price + self.slope * high),
        )
        return cut.rows((cut.mw > TOLERANCE_MW) | (whole & (low == 0)))

    def then(self, other: "Book") -> "Book":
        """Each curve followed by `other`'s curve for the same unit. `other`'s terms prevail."""
        columns: dict[str, Any] = {
            name: np.concatenate([getattr(self, name), getattr(other, name)]) for name in ROW_COLUMNS
        }
        terms = dict(self.terms)
        for name, values in other.terms.items():
            terms[name] = np.where(np.isnan(values), terms.get(name, np.nan), values)
        joined = replace(self, **columns, terms=terms)
        return joined.rows(np.argsort(joined.curve, kind="stable"))

    def only(self, curves: Bools) -> "Book":
        """The book with only the curves marked in a [T, U] or [U] mask."""
        mask = np.broadcast_to(curves, (self.intervals, self.units))
        terms = {name: np.where(mask, values, np.nan) for name, values in self.terms.items()}
        return replace(self.rows(mask.ravel()[self.curve]), terms=terms)

    def same_as(self, other: "Book") -> bool:
        """Whether both hold exactly the same curves and terms."""
        return (
            all(np.array_equal(getattr(self, name), getattr(other, name)) for name in ROW_COLUMNS)
            and self.terms.keys() == other.terms.keys()
            and all(
                np.array_equal(self.terms[name], other.terms[name], equal_nan=True) for name in self.terms
            )
        )

    def _holds(self, mw: Floats) -> Bools:
        """Marks the one row of each curve in which `mw` lies."""
        reached = (self.position == 0) | (mw.ravel()[self.curve] > self.start_mw + TOLERANCE_MW)
        next_reached = np.append(reached[1:] & (self.position[1:] > 0), False)[: len(reached)]
        holds: Bools = reached & ~next_reached
        return holds


def book_of(
    sell: Sequence[bool] | Bools,
    unit: Sequence[int] | Ints,
    mw: Sequence[float] | Floats,
    price: Sequence[float] | Floats,
    *,
    price_end: Sequence[float] | Floats | None = None,
    firm: Sequence[bool] | Bools | None = None,
    interval: Sequence[int] | Ints | None = None,
    intervals: int = 1,
    bus: Sequence[int] | Ints | None = None,
) -> Book:
    """A book from rows that are in order along each curve, and otherwise in any order.

    A NaN price is fixed demand, and a NaN `price_end` is a step.
    """
    first = np.asarray(price, dtype=np.float64)
    fixed = np.isnan(first)
    last = first = np.where(fixed, 0.0, first)
    if price_end is not None:
        last = np.where(fixed | np.isnan(price_end), first, price_end)
    book = Book(
        intervals=intervals,
        sell=np.asarray(sell, dtype=np.bool_),
        bus=np.zeros(len(sell), np.int64) if bus is None else np.asarray(bus, dtype=np.int64),
        interval=np.zeros(len(first), np.int64) if interval is None else np.asarray(interval, dtype=np.int64),
        unit=np.asarray(unit, dtype=np.int64),
        mw=np.asarray(mw, dtype=np.float64),
        price=first,
        price_end=last,
        firm=fixed if firm is None else fixed | np.asarray(firm, dtype=np.bool_),
    )
    if (book.curve[1:] >= book.curve[:-1]).all():
        return book if (book.mw > 0).all() else book.rows(book.mw > 0)
    order = np.argsort(book.curve, kind="stable")
    return book.rows(order[book.mw[order] > 0])
