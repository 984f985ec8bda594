"""An outcome as CSV: the tables that the ISO exports and that a headless run writes."""

from collections.abc import Iterable, Iterator
from itertools import repeat
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from poolco.formats.export import csv_cells, csv_of_columns, number_cells
from poolco.schemas.results import Statement
from poolco_core.ledger import to_money
from poolco_core.market.accounts import ledger_lines
from poolco_core.market.model import Market
from poolco_core.market.outcome import Outcome
from poolco_core.market.publishing import clearing_of, schedule_cells
from poolco_core.results import Cells, rounded

AuctionTable = Literal["prices", "schedules", "flows", "settlement"]

COLUMNS: dict[AuctionTable, tuple[str, ...]] = {
    "prices": ("auction", "interval", "bus", "price", "energy", "congestion", "loss"),
    "schedules": (
        "auction",
        "interval",
        "resource",
        "side",
        "cleared_mw",
        "mw",
        "day_ahead_mw",
        "committed",
        "stored_mwh",
    ),
    "flows": ("auction", "interval", "line", "mw", "limit_mw", "cleared_mw", "shadow_price", "in_service"),
    "settlement": ("auction", "interval", "participant", "resource", "kind", "amount"),
}
STATEMENT_COLUMNS = ("day", "participant", "day_ahead", "real_time", "total", "cost", "profit")
_ABSENT = {"shadow_price": "0", "in_service": "true"}
"""What stands in a column that a clearing does not have, where that is not a blank."""


def table_csv(market: Market, outcome: Outcome, table: AuctionTable, participant: str | None = None) -> str:
    """An auction's lines of a table, with no header. They are built by column, as a year has millions."""
    times = np.array(csv_cells(outcome.auction.intervals), object)
    if table == "settlement":
        columns = _ledger_columns(market, outcome, participant, times)
    elif table == "schedules":
        columns = _columns(schedule_cells(market, outcome, participant), times)
    else:
        clearing = clearing_of(market, outcome)
        columns = _columns(clearing.price_cells() if table == "prices" else clearing.flow_cells(), times)
    columns["auction"] = repeat(outcome.auction.id)
    return csv_of_columns(
        columns[name] if name in columns else repeat(_ABSENT.get(name, "")) for name in COLUMNS[table]
    )


def statement_rows(statements: Iterable[Statement]) -> Iterator[tuple[object, ...]]:
    for s in statements:
        day_ahead, real_time = (sum(paid.values(), to_money(0)) for paid in (s.day_ahead, s.real_time))
        yield s.day, s.participant, day_ahead, real_time, s.total, s.cost, s.profit


def _columns(cells: Cells, times: NDArray[np.object_]) -> dict[str, Iterable[str]]:
    intervals, places = np.nonzero(cells.shown)
    columns: dict[str, Iterable[str]] = {"interval": times[intervals].tolist()}
    for name, labels in cells.names.items():
        columns[name] = np.array(csv_cells(labels), object)[places].tolist()
    for name, values in cells.columns.items():
        shown = values[cells.shown]
        if name == "committed":
            columns[name] = np.where(np.isnan(shown), "", np.where(shown, "true", "false")).tolist()
        else:
            columns[name] = number_cells(rounded(shown))
    return columns


def _ledger_columns(
    market: Market, outcome: Outcome, participant: str | None, times: NDArray[np.object_]
) -> dict[str, Iterable[str]]:
    lines = list(ledger_lines(market, outcome, participant))
    owners, resources, intervals, kinds, cents = zip(*lines, strict=True) if lines else [()] * 5
    return {
        "interval": times[list(intervals)].tolist(),
        "participant": csv_cells(owners),
        "resource": csv_cells(resources),
        "kind": kinds,
        "amount": map(str, map(to_money, cents)),
    }
