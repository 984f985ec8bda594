"""The folder's tables, and the time series that its pointers name."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache
from pathlib import Path, PureWindowsPath

import numpy as np
from numpy.typing import NDArray
from pydantic import ValidationError

from poolco.errors import InvalidInput, from_validation
from poolco.formats.files import quote
from poolco.formats.tables import Table, read_table
from poolco.schemas.tables import TableOptions

Floats = NDArray[np.float64]

DAY_AHEAD, REAL_TIME = "DAY_AHEAD", "REAL_TIME"


@dataclass(frozen=True)
class Row:
    """One row of a table. A fault in it names its file and line."""

    table: Table
    index: int

    def text(self, column: str) -> str:
        return _text(self.table, column)[self.index]

    def number(self, column: str) -> float:
        if (value := self.optional(column)) is None:
            raise self.table.fault(self.index, column, "missing_value", "a number is needed.")
        return value

    def optional(self, column: str) -> float | None:
        value = float(_numbers(self.table, column)[self.index]) if self.table.has(column) else np.nan
        return None if np.isnan(value) else value

    def name(self, column: str) -> str:
        """An id, which a spreadsheet may have turned from 101 into 101.0."""
        return self.text(column).removesuffix(".0")

    def listed(self, column: str) -> list[str]:
        """A cell such as `(Gas CT,Coal)`."""
        return [part.strip().removesuffix(".0") for part in self.text(column).strip("()").split(",")]

    def fault(self, column: str | None, code: str, detail: str) -> InvalidInput:
        return self.table.fault(self.index, column, code, detail)

    @contextmanager
    def blamed(self) -> Iterator[None]:
        try:
            yield
        except ValidationError as error:
            cause = from_validation(error.errors())
            raise self.fault(None, cause.code, str(cause)) from None


class Folder:
    def __init__(self, path: Path, options: TableOptions | None) -> None:
        source = next(
            (p for p in (_find(path, "SourceData"), _find(path, "RTS_Data/SourceData"), path) if p), path
        )
        if _find(source, "gen.csv") is None:
            detail = (
                f"{path} is not an RTS-GMLC folder: neither it nor a SourceData folder in it has gen.csv."
            )
            raise InvalidInput("file_not_found", detail)
        self._source, self._options = source, options
        self._tables: dict[Path, Table] = {}
        self._pointers = {
            (row.text("Simulation").upper(), row.name("Object"), row.text("Parameter").casefold()): row
            for row in self.rows("timeseries_pointers.csv")
        }
        self.absent: set[str] = set()
        """The real-time files that pointers name, and that are not there."""

    def rows(self, name: str, required: bool = True) -> list[Row]:
        path = _find(self._source, name)
        if path is None and not required:
            return []
        table = self._table(path or self._source / name)
        return [Row(table, index) for index in range(len(table))]

    def has_series(self, name: str, parameter: str) -> bool:
        return (DAY_AHEAD, name, parameter.casefold()) in self._pointers

    def first_day(self) -> date:
        """The first day that real-time series cover or, if there are none, that day-ahead ones do."""
        tables = [table for key in self._pointers if (table := self._pointed_at(key))]
        if not tables:
            raise InvalidInput("missing_value", "timeseries_pointers.csv names no time series.")
        return max(min(_days(table)) for table in dict.fromkeys(tables))

    def series(self, key: tuple[str, str, str], column: str, start: date, days: int) -> Floats | None:
        """[days, periods] MW for a (simulation, object, parameter), or None if the folder has none."""
        table = self._pointed_at((key[0], key[1], key[2].casefold()))
        if table is None:
            return None
        by_day = _days(table)
        wanted = [start + timedelta(days=n) for n in range(days)]
        if missing := next((day for day in wanted if day not in by_day), None):
            detail = f"{table.name} has no values for {missing}. It covers {min(by_day)} to {max(by_day)}."
            raise InvalidInput("missing_value", detail)
        periods = len(by_day[start])
        for day in wanted:
            rows = by_day[day]
            in_order = _numbers(table, "Period")[rows].tolist() if table.has("Period") else [1] * len(rows)
            if in_order != list(range(1, periods + 1)):
                detail = f"{day} must have each period from 1 to {periods} once, in order."
                raise table.fault(rows[0], None, "invalid_value", detail)
        rows = [row for day in wanted for row in by_day[day]]
        # Some files give a day to a row, with a column for each period.
        columns = [column] if table.has("Period") else [name for name in table.columns if name.isdigit()]
        if column.isdigit() and table.has("Period") and table.column(column) != column:
            raise InvalidInput("missing_column", f"{table.name} has no column {quote(column)}.")
        mw = np.array([_numbers(table, name)[rows] for name in columns]).T
        for row, place in np.argwhere(~(mw >= 0)):
            raise table.fault(
                rows[row], columns[place], "invalid_value", "a number of MW, 0 or more, is needed."
            )
        if not mw.size or 1440 % (mw.size // days):
            raise InvalidInput("invalid_value", f"{table.name}: a day's periods must be whole minutes long.")
        return mw.reshape(days, -1)

    def _pointed_at(self, key: tuple[str, str, str]) -> Table | None:
        if (pointer := self._pointers.get(key)) is None:
            return None
        written = pointer.text("Data File")
        if path := _find(self._source, written):
            return self._table(path)
        if key[0] != REAL_TIME:
            raise pointer.fault("Data File", "file_not_found", f"there is no file {quote(written)}.")
        self.absent.add(PureWindowsPath(written).name)
        return None

    def _table(self, path: Path) -> Table:
        if path not in self._tables:
            self._tables[path] = read_table(path, self._options)
        return self._tables[path]


def _find(folder: Path, relative: str) -> Path | None:
    """A path whatever its case, since the published pointers say HYDRO where the folder is Hydro."""
    for part in PureWindowsPath(relative).parts:
        if not folder.is_dir():
            return None
        namesakes = (child for child in sorted(folder.iterdir()) if child.name.casefold() == part.casefold())
        exact = part == ".." or folder / part in folder.iterdir()
        if (found := folder / part if exact else next(namesakes, None)) is None:
            return None
        folder = found
    return folder


@lru_cache(maxsize=256)
def _text(table: Table, column: str) -> list[str]:
    return table.text(column)


@lru_cache(maxsize=256)
def _numbers(table: Table, column: str) -> Floats:
    return table.numbers(column)


@lru_cache(maxsize=32)
def _days(table: Table) -> dict[date, list[int]]:
    """The rows of each day."""
    by_day: dict[date, list[int]] = {}
    columns = (table.numbers(column, required=True).tolist() for column in ("Year", "Month", "Day"))
    for row, parts in enumerate(zip(*columns, strict=True)):
        try:
            by_day.setdefault(date(*map(int, parts)), []).append(row)
        except (ValueError, OverflowError):
            raise table.fault(row, None, "invalid_value", "the year, month and day are no date.") from None
    if not by_day:
        raise InvalidInput("missing_value", f"{table.name} has no rows.")
    return by_day
