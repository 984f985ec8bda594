"""A MATPOWER case or a bids table as an auction."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from poolco.costs import Piece
from poolco.errors import InvalidInput, TooLarge
from poolco.formats.bids import BidsTable
from poolco.formats.matpower import Generator, PowerCase
from poolco.schemas.base import LARGEST
from poolco.schemas.rules import Rules
from poolco_core.ac import Reactive
from poolco_core.arrays import Floats, Ints
from poolco_core.book import Book, book_of
from poolco_core.grid import Grid

MOST_CELLS = 20_000_000
"""Intervals × units, or × buses and lines: the result holds a row for each."""


@dataclass(frozen=True, eq=False)
class FileAuction:
    book: Book
    intervals: Sequence[str | None]
    resources: Sequence[str]
    """[U]"""
    notes: Sequence[str]
    grid: Grid | None = None
    reactive: Reactive | None = None
    constant_cost: float = 0.0
    """Money an hour that no dispatch changes."""
    twins: Ints = field(default_factory=lambda: np.zeros((2, 0), np.int64))
    """[2, n] The selling and the buying unit of each resource that is reported as one net seller."""


def table_auction(table: BidsTable, name: str, rules: Rules, profile: Floats | None) -> FileAuction:
    """A profile repeats a table of one interval, scaling its fixed demand."""
    for column, prices in (("price", table.price), ("price_end", table.price_end)):
        if len(outside := np.flatnonzero((prices > rules.price_cap) | (prices < rules.price_floor))):
            row = min(outside, key=lambda row: table.lines[row])
            detail = (
                f"{name}, line {table.lines[row]}: the {column} {prices[row]:g} lies outside the limits, "
                f"{rules.price_floor:g} to {rules.price_cap:g}. Set them with --price-floor and --price-cap."
            )
            raise InvalidInput("price_out_of_range", detail)
    count = len(table.intervals)
    _refuse_too_large(count if profile is None else len(profile), len(table.sell))
    columns = table.sell, table.unit, table.mw, table.price
    book = book_of(*columns, price_end=table.price_end, interval=table.interval, intervals=count)
    if profile is None:
        return FileAuction(book, table.intervals, table.resources, table.notes)
    if count > 1 or not book.firm.any():
        detail = f"A load profile scales the fixed demand of one interval, but {name} has "
        raise InvalidInput(
            "profile_not_applicable", detail + (f"{count} intervals." if count > 1 else "none.")
        )
    book = book.take(np.zeros(len(profile), np.int64))
    book = replace(book, mw=book.mw * np.where(book.firm, profile[book.interval], 1))
    return FileAuction(book.rows(book.mw > 0), _hours(profile), table.resources, table.notes)


def case_auction(case: PowerCase, ac: bool, profile: Floats | None) -> FileAuction:
    """Generators offer their marginal costs, and loads are fixed. A profile scales Pd and Qd, not shunts.

    Units are every generator's selling side, then the buying sides of those that can go below zero, then
    a buyer for each load that is ever positive and a seller for each that is ever negative.
    """
    if ac and (priced := next((unit.id for unit in case.generators if unit.has_reactive_cost), None)):
        detail = f"{case.name} gives {priced} a cost for reactive power, which Poolco does not price."
        raise InvalidInput("unsupported_cost", detail)
    grid, generators, loads = Grid(case.network), case.generators, case.loads
    factor = np.ones(1) if profile is None else profile
    _refuse_too_large(len(factor), len(generators) + len(loads) + len(grid.bus_ids) + len(grid.line_ids))
    pumps = [index for index, unit in enumerate(generators) if unit.min_mw < 0]
    curves = [_offer(unit) for unit in generators] + [_bid(generators[index]) for index in pumps]
    rows = [(unit, firm, *piece) for unit, curve in enumerate(curves) for firm, piece in curve]
    unit, firm, mw, price, price_end = np.array(rows, np.float64).reshape(-1, 5).T

    demand = factor[:, None] * [load.mw for load in loads] + [0 if ac else load.shunt_mw for load in loads]
    if np.abs(demand).max(initial=0) > LARGEST:
        raise InvalidInput("invalid_value", f"The load profile takes a load beyond {LARGEST:,.0f} MW.")
    injects = (demand < 0).any(axis=0)
    takers, givers = np.flatnonzero((demand > 0).any(axis=0) | ~injects), np.flatnonzero(injects)
    fixed_mw = np.maximum(np.hstack([demand[:, takers], -demand[:, givers]]), 0)
    owners = [*generators, *(generators[index] for index in pumps)]
    fixed = [loads[index] for index in np.append(takers, givers).tolist()]

    def hourly(of_generators: Floats, of_loads: Floats | float) -> Floats:
        table = np.empty((len(factor), len(rows) + len(fixed)))
        table[:, : len(rows)], table[:, len(rows) :] = of_generators, of_loads
        return table.ravel()

    book = book_of(
        np.repeat([True, False, False, True], [len(generators), len(pumps), len(takers), len(givers)]),
        hourly(unit, len(owners) + np.arange(len(fixed), dtype=np.float64)).astype(np.int64),
        hourly(mw, fixed_mw),
        hourly(price, 0),
        price_end=hourly(price_end, 0),
        firm=hourly(firm, 1) > 0,
        interval=np.repeat(np.arange(len(factor)), len(rows) + len(fixed)),
        intervals=len(factor),
        bus=[grid.bus_index[each.bus] for each in owners] + [grid.bus_index[load.bus] for load in fixed],
    )
    ratios = [load.mvar / load.mw if load.mw else 0.0 for load in fixed] if ac else []
    return FileAuction(
        book=book,
        intervals=[None] if profile is None else _hours(profile),
        resources=[each.id for each in owners] + [load.id for load in fixed],
        notes=case.notes,
        grid=grid,
        reactive=_reactive(case, pumps, ratios, factor) if ac else None,
        constant_cost=sum(unit.cost.at(0) for unit in generators),
        twins=np.array([pumps, range(len(generators), len(owners))], np.int64),
    )


def _offer(unit: Generator) -> list[tuple[bool, Piece]]:
    least = max(unit.min_mw, 0)
    firm = [(True, piece) for piece in unit.cost.pieces(0, least)] if least else []
    return firm + [(False, piece) for piece in unit.cost.pieces(least, unit.max_mw)]


def _bid(unit: Generator) -> list[tuple[bool, Piece]]:
    """Below zero, a generator buys for as much as the cost that it saves."""
    most = min(unit.max_mw, 0)
    parts = (True, unit.cost.pieces(most, 0)), (False, unit.cost.pieces(unit.min_mw, most))
    return [(firm, (mw, end, start)) for firm, pieces in parts for mw, start, end in reversed(pieces)]


def _reactive(case: PowerCase, pumps: list[int], load_ratios: list[float], factor: Floats) -> Reactive:
    """A dispatchable load keeps its power factor, where any other generator has a range."""
    generators = case.generators
    ranges = [(unit.min_mvar, unit.max_mvar) if unit.mvar_per_mw is None else (0, 0) for unit in generators]
    low, high = np.array(ranges + [(0, 0)] * (len(pumps) + len(load_ratios)), np.float64).reshape(-1, 2).T
    ratios = [0.0] * len(generators) + [generators[index].mvar_per_mw or 0 for index in pumps] + load_ratios
    return Reactive(
        min_mvar=low,
        max_mvar=high,
        mvar_per_mw=np.array(ratios),
        online=np.ones((len(factor), len(ratios)), np.bool_),
        extra_load_mvar=(factor[:, None] - 1) * [bus.load_mvar for bus in case.network.buses],
    )


def _hours(profile: Floats) -> list[str]:
    """Numbered from 1, and padded so that they sort in order as text too."""
    return [f"{hour:0{len(str(len(profile)))}}" for hour in range(1, len(profile) + 1)]


def _refuse_too_large(intervals: int, each: int) -> None:
    if intervals * each > MOST_CELLS:
        detail = (
            f"The result would have {intervals * each:,} rows, past {MOST_CELLS:,}. Clear fewer intervals."
        )
        raise TooLarge("too_large", detail)
