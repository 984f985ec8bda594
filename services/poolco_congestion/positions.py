"""A request's positions as the book and awards that the core works on."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from poolco.errors import InvalidInput
from poolco.schemas.base import LARGEST
from poolco.schemas.congestion import Position, ScheduleRequest
from poolco_congestion.grids import find_bus, refuse_imbalance
from poolco_congestion.sizes import MAX_ROWS, count_intervals, refuse_past
from poolco_core.arrays import TOLERANCE_MW, Floats
from poolco_core.book import Book, book_of
from poolco_core.grid import Grid


def read_positions(request: ScheduleRequest, grid: Grid) -> tuple[Book, Floats]:
    """The book, with a unit for each position, and the scheduled MW [T, U]."""
    positions, intervals = request.schedule, count_intervals(request)
    rows = len(grid.bus_ids) + len(grid.line_ids) + sum(len(p.segments or [None]) for p in positions)
    refuse_past(MAX_ROWS, intervals * rows, "rows of buses, lines and offers by interval", "schedule")
    mw = np.column_stack([np.broadcast_to(position.mw, intervals) for position in positions]).astype(
        np.float64
    )
    curves = _curves(positions, grid, mw.max(axis=0))
    refuse_imbalance(mw * curves.sign, "schedule")

    most = np.minimum(curves.max_mw, [[np.inf if p.max_mw is None else p.max_mw for p in positions]])
    least = np.array([[position.min_mw for position in positions]], np.float64)
    for field, wanted in (("mw", mw.max(axis=0)), ("min_mw", least[0])):
        for i in np.flatnonzero(wanted > most[0] + TOLERANCE_MW):
            detail = f"{wanted[i]:g} MW is more than the {most[0, i]:g} that `max_mw` and `segments` allow."
            raise InvalidInput("above_capacity", detail, f"schedule[{i}].{field}")

    firm = curves.between(np.zeros(least.shape), least)
    book = replace(firm, firm=~firm.firm).then(curves.between(least, most))
    terms = {
        name: np.array([[getattr(position, name) for position in positions]], np.float64)
        for name in ("increment_price", "decrement_price")
    }
    return replace(book, terms=terms).take([0] * intervals), mw


def _curves(positions: Sequence[Position], grid: Grid, peak_mw: Floats) -> Book:
    """One interval's curves. A position with no offer has one flat row."""
    rows: list[tuple[int, float, float | None, float | None]] = []
    for unit, position in enumerate(positions):
        if position.segments:
            rows += [(unit, segment.mw, segment.price, segment.price_end) for segment in position.segments]
        elif position.max_mw is not None:
            rows.append((unit, position.max_mw, 0, 0))
        else:
            rows.append((unit, LARGEST if position.side == "sell" else peak_mw[unit], 0, 0))
    units, mw, price, price_end = np.array(rows, np.float64).T
    return book_of(
        [position.side == "sell" for position in positions],
        units.astype(np.int64),
        mw,
        price,
        price_end=price_end,
        bus=[find_bus(grid, position.bus, f"schedule[{i}].bus") for i, position in enumerate(positions)],
    )
