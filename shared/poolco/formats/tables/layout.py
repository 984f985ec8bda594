"""Works out which columns tell the time, and turns hours or dates across the top into rows."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from poolco.errors import InvalidInput
from poolco.formats.tables.hours import hour_label
from poolco.formats.tables.numerals import MISSING
from poolco.formats.tables.sheet import Exact, check_size, option
from poolco.formats.tables.spellings import is_date, split_stamp, time_of_day
from poolco.formats.tables.stamps import day_number, parse_stamp
from poolco.formats.tables.table import Table, bare_key, key

NAMES_AN_END = re.compile(
    r"(?<![a-z])(end|ending|until)(?![a-z])|(^|[ _])to$|end(time|date)|(hour|interval)end|^he$", re.I
)
_NAMES_A_TIME = re.compile(r"time|date|^day$|^ts$|epoch|interval|start|datum|zeit")
_NAMES_AN_HOUR = re.compile(r"hour|^he$|^hr|hr$|^h$|period|^time$|interval|^sp$|stunde|heure|^h?ora$")
_SAMPLE = 50


@dataclass(frozen=True)
class Layout:
    table: Table
    time: str
    hour: str | None = None
    minute: str | None = None
    """The column of minutes, or of intervals numbered within each hour."""


def mostly(cells: Sequence[str], test: Callable[[str], object]) -> bool:
    """Whether most of the cells that are not blank pass a test, judged from cells all along the column."""
    sample = [cell for cell in cells[:: len(cells) // _SAMPLE + 1] if cell.casefold() not in MISSING]
    sample = sample or [cell for cell in cells if cell.casefold() not in MISSING][:_SAMPLE]
    return bool(sample) and 2 * sum(bool(test(cell)) for cell in sample) >= len(sample)


def find_layout(table: Table, value: str) -> Layout:
    """`value` names the numbers of a table that has hours or dates across its top."""
    options = table.options
    table = _with_whole_dates(table)
    time = table.column(options.time) if options.time else _time_column(table)
    if time is None:
        dates = [column for column in table.columns if is_date(column)]
        if not dates:
            detail = f"{table.name} has no column of dates or times. See {option('time')} and `time_format`."
            raise InvalidInput("missing_time", detail)
        table, time = _melt(table, dates, "date", value), "date"
    if not options.hour and _has_times(table, time):
        return Layout(table, time)
    hour = table.column(options.hour) if options.hour else _hour_column(table, time)
    if hour is None and (across := _hours_across(table)):
        table, hour = _melt(table, across, "hour", value), "hour"
    return Layout(table, time, hour, _within_hour(table, hour) if hour else None)


def _within_hour(table: Table, hour: str) -> str | None:
    for column, cells in zip(table.columns, table.cells, strict=True):
        if column != hour and bare_key(column) == "minute":
            return column
        if column != hour and key(column).endswith("interval"):
            numbers = {label and label[0] for label in map(hour_label, set(cells))}
            if any(numbers == set(range(1, count + 1)) for count in (2, 4, 6, 12)):
                return column
    return None


def _time_column(table: Table) -> str | None:
    found, pattern = [], table.options.time_format
    for column, cells in zip(table.columns, table.cells, strict=True):
        named = pattern or _NAMES_A_TIME.search(bare_key(column))
        if mostly(cells, partial(parse_stamp, pattern=pattern) if named else is_date):
            found.append(column)

    def merit(column: str) -> tuple[bool, bool, bool]:
        stamp = split_stamp(table.cells[table.columns.index(column)][0])
        has_offset = bool(stamp and stamp[1] and stamp[1].offset is not None)
        is_utc = has_offset or bool(re.search("utc|gmt", key(column)))
        return _has_times(table, column), not NAMES_AN_END.search(column), is_utc

    return max(found, key=merit, default=None)


def _has_times(table: Table, column: str) -> bool:
    """Whether the time of day varies: spreadsheets write a bare date with 00:00."""
    cells = list(dict.fromkeys(table.text(column)))[:_SAMPLE]
    stamps = [stamp for cell in cells if (stamp := parse_stamp(cell, table.options.time_format))]
    return any(time and time.seconds for _, time in stamps)


def _hour_column(table: Table, time: str) -> str | None:
    dates = table.text(time)
    dates_repeat = len(set(dates)) <= len(dates) / 2
    found = []
    for column, cells in zip(table.columns, table.cells, strict=True):
        if column == time:
            continue
        if mostly(cells, time_of_day):
            found.append((not re.fullmatch("to|end.*", key(column)), True, column))
        elif dates_repeat and mostly(cells, hour_label):
            numbers = {label[0] for cell in set(cells) if (label := hour_label(cell))}
            named = bool(_NAMES_AN_HOUR.search(bare_key(column))) and len(numbers) > 1
            if named or (set(range(1, 23)) <= numbers and len(numbers) in (23, 24, 25, 48, 50, 96, 100, 288)):
                found.append((named, False, column))
    return max(found, key=lambda item: item[:2])[2] if found else None


def _hours_across(table: Table) -> list[str]:
    across = [column for column in table.columns if hour_label(column) or time_of_day(column)]
    return across if len(across) >= 23 else []


def _melt(table: Table, across: list[str], label: str, value: str) -> Table:
    """A row for each number under the columns `across`. A blank becomes a gap."""
    # By place, since the hour that a long day repeats may head two columns.
    places = [index for index, column in enumerate(table.columns) if column in across]
    numbers = np.column_stack([table.numbers(place) for place in places])
    rows, columns = np.nonzero(~np.isnan(numbers))
    if not len(rows):
        raise InvalidInput("empty_table", f"{table.name} holds no numbers.")
    kept = [
        index for index, column in enumerate(table.columns) if column not in across and key(column) != label
    ]
    check_size(table.name, cells=len(rows) * (len(kept) + 2))
    rest = replace(
        table, columns=tuple(table.columns[i] for i in kept), cells=tuple(table.cells[i] for i in kept)
    )
    rest = rest.take(rows.tolist())
    added = ([across[c] for c in columns.tolist()], [Exact(repr(n)) for n in numbers[rows, columns].tolist()])
    return replace(rest, columns=(*rest.columns, label, value), cells=(*rest.cells, *added))


def _with_whole_dates(table: Table) -> Table:
    """Columns of year, month and day as one column of dates, unless the table has one already."""
    parts = ("year", "month", "day")
    if table.options.time or not all(map(table.has, parts)) or _time_column(table):
        return table
    dates = []
    for row, fields in enumerate(
        zip(*(table.numbers(part, required=True).tolist() for part in parts), strict=True)
    ):
        number = day_number(*map(int, fields)) if all(map(float.is_integer, fields)) else None
        if number is None:
            raise table.fault(row, "day", "invalid_time", "{:g}-{:g}-{:g} is not a date.".format(*fields))
        dates.append(number)
    kept = [i for i, column in enumerate(table.columns) if column not in map(table.column, parts)]
    cells = np.array(dates, dtype="datetime64[D]").astype(str).tolist()
    return replace(
        table,
        columns=("date", *(table.columns[i] for i in kept)),
        cells=(cells, *(table.cells[i] for i in kept)),
    )
