"""Each island is cleared by merit order, and optimised only in the intervals where that breaks a limit."""

from dataclasses import replace

import numpy as np

from poolco.errors import SolverFailed
from poolco.schemas.results import SolverReport
from poolco_core.arrays import TOLERANCE_MW, Floats, Ints
from poolco_core.book import Book
from poolco_core.components import energy_component
from poolco_core.dispatch import Dispatch
from poolco_core.grid import Grid
from poolco_core.merit_order import merit_order
from poolco_core.nodal.optimise import Optimiser, widen
from poolco_core.nodal.program import Point, program_of
from poolco_core.nodal.ties import lowest_prices, share_ties
from poolco_core.nodal.watchlist import Watchlist

_REPORT = SolverReport(method="nodal")
_FIRMNESS = 100
"""Where something firm must be cut, a cut costs this many times the greatest price or price limit."""
_AHEAD = 1e-7
"""A price difference just wide enough not to be a tie."""


def nodal(book: Book, grid: Grid, floor: float, cap: float, *, secure: bool = False) -> Dispatch:
    """Maximise welfare as bid within the line limits and, if `secure`, those after any one line trips.

    Firm rows are cut only where no dispatch could take them. Prices are not held within `floor` and `cap`.
    """
    buses = len(grid.bus_ids)
    mw = np.zeros((book.intervals, book.units))
    price = np.full((book.intervals, buses), np.nan)
    line_price = np.zeros((book.intervals, len(grid.line_ids)))
    unit_island = grid.island[book.bus]
    islands = np.unique(unit_island)
    for island in islands:
        part = book if len(islands) == 1 else book.only(unit_island == island)
        awards, prices, line_prices = _clear_island(part, Watchlist(grid, island, secure), floor, cap)
        mw += awards
        np.copyto(price, prices, where=grid.island == island)
        line_price += line_prices
    return Dispatch(
        mw=mw,
        price=price,
        energy=energy_component(book, grid, mw, price),
        solver=_REPORT,
        flow_mw=grid.flows(book.injection(mw, buses)),
        line_price=line_price,
    )


def _clear_island(
    book: Book, watchlist: Watchlist, floor: float, cap: float
) -> tuple[Floats, Floats, Floats]:
    """Awards [T, U], prices [T, B] and line prices [T, L]."""
    grid, buses = watchlist.grid, len(watchlist.grid.bus_ids)
    merit = merit_order(book, floor, cap)
    mw, price = merit.mw, np.repeat(merit.price, buses, axis=1)
    flow_mw = grid.flows(book.injection(mw, buses))
    line_price = np.zeros_like(flow_mw)
    congested = np.flatnonzero(watchlist.broken(flow_mw))
    if not len(congested):
        return mw, price, line_price

    def attempt(intervals: Ints, part: Book, penalty: float | None = None) -> tuple[Ints, Ints]:
        """Optimise these intervals. Gives back those that have no dispatch, and those that have no price."""
        program, idle_mw = program_of(part, buses, penalty)
        point, solved = Optimiser(program, watchlist).solve()
        done, program = intervals[solved], program.take(np.flatnonzero(solved))
        if not len(done):
            return intervals, done
        used = share_ties(program, watchlist, Point(point.used[solved], point.multipliers[solved]))
        optimum = Point(used, widen(point.multipliers[solved], len(watchlist)))
        multipliers, priced = lowest_prices(program, watchlist, optimum, floor, cap)
        mw[done] = np.maximum(idle_mw[solved] + program.output_change(used, book.units), 0)
        price[done], line_price[done] = multipliers @ watchlist.factors, watchlist.line_prices(multipliers)
        return intervals[~solved], done[~priced]

    watchlist.watch(flow_mw[congested[:1]])
    short, _ = attempt(congested, book if len(congested) == book.intervals else book.take(congested))
    if len(short):
        dearest = np.abs([book.price, book.price_end]).max(initial=max(abs(floor), abs(cap)))
        impossible, unpriced = attempt(short, book.take(short), _FIRMNESS * dearest)
        if not len(impossible) and len(unpriced):
            impossible, _ = attempt(unpriced, _released(book.take(unpriced), mw[unpriced], floor, cap))
        if len(impossible):
            raise _no_dispatch(grid)

    idle = np.flatnonzero(mw @ book.sell <= TOLERANCE_MW)
    if len(idle):
        idle = idle[book.firm_mw[idle] @ ~book.sell <= TOLERANCE_MW]
        price[idle], line_price[idle] = np.nan, 0
    return mw, price, line_price


def _released(book: Book, mw: Floats, floor: float, cap: float) -> Book:
    """The book with the firm rows that `mw` had to cut bid at the cap or the floor, ahead of all others.

    In a meshed grid the very least cut can rest on a shift factor near zero, and its last MW then costs many
    times the cap. Those MW are given up, so that a cut is always priced at the limit.
    """
    cut = book.firm & (mw < book.firm_mw - TOLERANCE_MW).ravel()[book.curve]
    bids = np.append(book.price[~book.firm], book.price_end[~book.firm])
    limit = np.where(book.sell[book.unit], bids.min(initial=floor) - _AHEAD, bids.max(initial=cap) + _AHEAD)
    first, last = np.where(cut, limit, book.price), np.where(cut, limit, book.price_end)
    return replace(book, firm=book.firm & ~cut, price=first, price_end=last)


def _no_dispatch(grid: Grid) -> SolverFailed:
    detail = "No dispatch keeps the lines within their limits, even with all demand shed."
    if shifters := [repr(grid.line_ids[line]) for line in np.flatnonzero(grid.shift_radians)[:10]]:
        detail += f" Check the phase shift of {', '.join(shifters)}."
    return SolverFailed("solver_infeasible", detail)
