"""Nodal clearing as an optimisation over the rows of a book.

As in the merit order, a bid to buy is an offer to go without. With x the MW used from each of N columns,

    minimise  Σ cost·x + ½·slope·x²   subject to   0 ≤ x ≤ width,   lower ≤ factors·x ≤ upper.

The first of the M constraints balances the island, and the rest are line limits. With their multipliers y,
a column's price is y·factors.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from poolco_core.arrays import Bools, Floats, Ints
from poolco_core.book import Book

_FLAT = 5e-9
"""A row whose price changes by less than this is a step."""


class Constraints(NamedTuple):
    factors: Floats
    """[M, N]"""
    lower: Floats
    """[T, M]"""
    upper: Floats


class Point(NamedTuple):
    used: Floats
    """[T, N] x."""
    multipliers: Floats
    """[T, M] y: positive at a lower bound, and negative at an upper one."""


@dataclass(frozen=True, eq=False)
class Program:
    """A column is one place on one unit's curve. Its width is zero in an interval that has no such row."""

    unit: Ints
    """[N]"""
    bus: Ints
    sell: Bools
    width: Floats
    """[T, N]"""
    cost: Floats
    slope: Floats
    firm: Bools
    """[T, N] Columns that stand for firm rows, where those may be cut."""
    injection_mw: Floats
    """[T, B] When no column is used: firm supply, less all demand."""

    def take(self, intervals: Ints | slice) -> "Program":
        tables = ("width", "cost", "slope", "firm", "injection_mw")
        return replace(self, **{name: getattr(self, name)[intervals] for name in tables})

    def injection_after(self, used: Floats) -> Floats:
        """[T, B]"""
        return self.injection_mw + _gather(used, self.bus, self.injection_mw.shape[1])

    def output_change(self, used: Floats, units: int) -> Floats:
        """[T, U] What using the columns adds to each unit's award."""
        return _gather(np.where(self.sell, used, -used), self.unit, units)

    def margin(self, used: Floats) -> Floats:
        """[T, N] Each column's price, as bid, at the point that it has reached."""
        return self.cost + self.slope * used


def program_of(book: Book, buses: int, penalty: float | None = None) -> tuple[Program, Floats]:
    """The program, and the awards [T, U] when no column is used.

    With a `penalty` per MWh, firm rows become columns too, and can be cut at that cost.
    """
    sell = book.sell[book.unit]
    is_column = ~book.firm if penalty is None else np.ones_like(book.firm)
    idle_mw = book.total(book.mw * ~(sell & is_column))
    rows = book.rows(is_column)
    depth = int(rows.position.max(initial=0)) + 1
    places, column = np.unique(rows.unit * depth + rows.position, return_inverse=True)
    unit = places // depth

    def table(by_row: Floats | Bools) -> Floats:
        values = np.zeros((book.intervals, len(places)))
        values[rows.interval, column] = by_row
        return values

    cost = np.minimum(rows.price, rows.price_end)
    if penalty is not None:
        cost = np.where(rows.firm, np.where(sell, -penalty, penalty), cost)
    program = Program(
        unit=unit,
        bus=book.bus[unit],
        sell=book.sell[unit],
        width=table(rows.mw),
        cost=table(cost),
        slope=table(np.abs(rows.slope) * (~rows.firm & (np.abs(rows.price_end - rows.price) > _FLAT))),
        firm=table(rows.firm) > 0,
        injection_mw=book.injection(idle_mw, buses),
    )
    return program, idle_mw


def _gather(values: Floats, group: Ints, groups: int) -> Floats:
    place = (np.arange(len(values))[:, None] * groups + group).ravel()
    sums = np.bincount(place, values.ravel(), len(values) * groups)
    return sums.astype(np.float64, copy=False).reshape(len(values), groups)
