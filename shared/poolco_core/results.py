"""A clearing as a `Result`."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from poolco.schemas.results import Result
from poolco_core.arrays import TOLERANCE_MW, Bools, Floats
from poolco_core.book import Book
from poolco_core.dispatch import Dispatch
from poolco_core.grid import Grid

Row = dict[str, Any]


class Cells(NamedTuple):
    """A table with a row for each cell marked in `shown` [T, N], from `names` [N] and `columns` [T, N]."""

    shown: Bools
    names: dict[str, Any]
    columns: dict[str, Any]


@dataclass(frozen=True, eq=False)
class Clearing:
    """A cleared book, with the names that its rows are published under."""

    intervals: Sequence[datetime | str | None]
    resources: Sequence[str]
    """[U] Each unit's resource."""
    book: Book
    dispatch: Dispatch
    grid: Grid | None
    mw: Floats
    """[T, U] After redispatch."""
    flow_mw: Floats | None
    """[T, L] After redispatch."""
    hours: float = 1
    """The length of an interval."""
    lines_out: Bools | None = None

    def result(self, **fields: Any) -> Result:
        """The whole result. `fields` add to its own, or take their place."""
        parts = {
            "objective": self.objective,
            "prices": self.prices,
            "schedules": self.schedules,
            "flows": self.flows,
            "totals": self.totals,
        }
        own = {name: part() for name, part in parts.items() if name not in fields}
        return Result.model_validate({**own, "solver": self.dispatch.solver, **fields})

    def objective(self) -> float:
        return float((self.book.area(self.dispatch.mw) @ self.book.sign).sum() * self.hours)

    def prices(self) -> list[Row]:
        return self.rows(*self.price_cells())

    def schedules(self, shown: Bools | None = None, **columns: Floats) -> list[Row]:
        return self.rows(*self.schedule_cells(shown, **columns))

    def flows(self, only_congested: bool = False) -> list[Row]:
        return self.rows(*self.flow_cells(only_congested))

    def price_cells(self) -> Cells:
        price, energy = self.dispatch.price, self.dispatch.energy
        loss = 0 * price if self.dispatch.loss is None else self.dispatch.loss
        columns = {"price": price, "energy": energy, "congestion": price - energy - loss, "loss": loss}
        return Cells(
            np.ones(price.shape, np.bool_), {"bus": self.grid.bus_ids if self.grid else [None]}, columns
        )

    def schedule_cells(self, shown: Bools | None = None, **columns: Floats) -> Cells:
        """A row for each curve marked in `shown` [T, U], by default each that has any MW."""
        names = {"resource": self.resources, "side": ["sell" if sell else "buy" for sell in self.book.sell]}
        shown = self.book.max_mw > 0 if shown is None else shown
        return Cells(shown, names, {"cleared_mw": self.dispatch.mw, "mw": self.mw, **columns})

    def flow_cells(self, only_congested: bool = False) -> Cells:
        if self.grid is None or self.flow_mw is None or self.dispatch.flow_mw is None:
            return Cells(np.zeros((0, 0), np.bool_), {}, {})
        columns: dict[str, Any] = {"mw": self.flow_mw, "cleared_mw": self.dispatch.flow_mw}
        if self.dispatch.line_price is not None:
            columns["shadow_price"] = np.abs(self.dispatch.line_price)
        if self.lines_out is not None and self.lines_out.any():
            columns["in_service"] = ~self.lines_out
        names = {"line": self.grid.line_ids, "limit_mw": [line.limit_mw for line in self.grid.network.lines]}
        shown = self.congested() if only_congested else np.ones(self.flow_mw.shape, np.bool_)
        return Cells(shown, names, columns)

    def congested(self) -> Bools:
        """[T, L] The lines that were at or over their limit, before redispatch or after, or have a price."""
        if self.grid is None or self.flow_mw is None or self.dispatch.flow_mw is None:
            return np.zeros((self.book.intervals, 0), np.bool_)
        most = np.maximum(np.abs(self.flow_mw), np.abs(self.dispatch.flow_mw))
        priced = False if self.dispatch.line_price is None else np.abs(self.dispatch.line_price) > 1e-4
        full: Bools = (most > self.grid.limit_mw - 1e-4) | priced
        return full

    def total_columns(self) -> dict[str, Floats]:
        """The fields of each `Total`, as [T] arrays."""
        book, cleared, price = self.book, self.dispatch.mw, self.dispatch.price
        served = np.where(book.sell, 0, self.mw)
        weight = np.where(served.any(axis=1, keepdims=True), served, book.max_mw * ~book.sell)
        at_buyers = price[:, book.bus]
        weight = np.where(np.isnan(at_buyers), 0, weight)
        with np.errstate(invalid="ignore"):
            mean = np.nansum(at_buyers * weight, axis=1) / weight.sum(axis=1)
        running = self.dispatch.extras.get("unit:committed", np.ones_like(cleared))
        owed = np.where(
            book.sell, book.firm_mw * np.nan_to_num(running, nan=1), np.maximum(book.firm_mw, cleared)
        )
        short = np.where(owed - self.mw > 100 * TOLERANCE_MW, owed - self.mw, 0)
        return {
            "mw": served.sum(axis=1),
            "price": mean,
            "redispatched_mw": np.maximum(cleared - self.mw, 0) @ book.sell,
            "shed_mw": short @ ~book.sell,
            "spilled_mw": short @ book.sell,
        }

    def totals(self) -> list[Row]:
        columns = {name: values[:, None] for name, values in self.total_columns().items()}
        return self.rows(np.ones((self.book.intervals, 1), np.bool_), {}, columns)

    def rows(self, shown: Bools, names: dict[str, Any], columns: dict[str, Any]) -> list[Row]:
        """The rows of these `Cells`."""
        intervals, places = np.nonzero(shown)
        table = {"interval": [self.intervals[t] for t in intervals.tolist()]}
        table |= {name: [labels[n] for n in places.tolist()] for name, labels in names.items()}
        table |= {name: published(values[shown]) for name, values in columns.items()}
        return [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]


def rounded(values: Floats) -> Floats:
    """To nine decimals, which drops rounding residue. Truth values stay as they are."""
    return values if values.dtype == np.bool_ else np.round(values, 9) + 0.0


def published(values: Floats) -> list[Any]:
    """Numbers as they are shown: rounded, and None for NaN."""
    shown: list[Any] = rounded(values).tolist()
    return [None if value != value else value for value in shown] if np.isnan(values).any() else shown
