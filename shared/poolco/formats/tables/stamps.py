"""A column of dates or times, read as a whole so that one row can settle the spelling of all."""

import re
from dataclasses import dataclass, replace
from datetime import date, datetime

import numpy as np

from poolco.formats.files import quote
from poolco.formats.tables.numerals import to_number
from poolco.formats.tables.sheet import option
from poolco.formats.tables.spellings import DAY, HOUR, Day, Time, split_stamp
from poolco.formats.tables.table import Floats, Ints, Table

EPOCH = date(1970, 1, 1).toordinal()
_SPREADSHEET_EPOCH = date(1899, 12, 30).toordinal()
_ISO = re.compile(r"(?:19|2\d)\d\d-\d\d-\d\d[ T](?:[01]\d|2[0-3]):\d\d(?::\d\d)?", re.A)
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


@dataclass(frozen=True, eq=False)
class Stamps:
    """Each row's time as the file's own clock shows it."""

    days: Ints
    """Since 1970."""
    seconds: Ints
    """Since the day's midnight."""
    offsets: Floats | None = None
    """Seconds ahead of UTC, where the file states them."""
    folds: Ints | None = None
    """Within an hour that the clock repeats: 0 the first time, 1 the second, and -1 if the file is silent."""

    @property
    def clock(self) -> Ints:
        return self.days * DAY + self.seconds


def read_stamps(table: Table, column: str) -> Stamps:
    cells = table.text(column)
    if not table.options.time_format and all(map(_ISO.fullmatch, cells)):
        try:
            return Stamps(*np.divmod(np.array(cells, dtype="datetime64[s]").astype(np.int64), DAY))
        except ValueError:
            pass  # The slower way names the row.
    parsed: dict[str, tuple[Day, Time | None]] = {}
    first_rows: dict[Day, int] = {}
    for row, cell in enumerate(cells):
        if cell not in parsed:
            stamp = parse_stamp(cell, table.options.time_format)
            if stamp is None:
                cause = f"{quote(cell)} is not a date or time. See {option('time_format')}."
                raise table.fault(row, column, "invalid_time", cause if cell else "the time is blank.")
            parsed[cell] = stamp
            first_rows.setdefault(stamp[0], row)
    calendar = _calendar(table, column, cells, first_rows)
    times = [parsed[cell][1] or Time(0) for cell in cells]
    stamps = Stamps(
        np.array([calendar[parsed[cell][0]] for cell in cells], dtype=np.int64),
        np.array([time.seconds for time in times], dtype=np.int64),
    )
    return with_offsets(stamps, times, table, column)


def with_offsets(stamps: Stamps, times: list[Time], table: Table, column: str) -> Stamps:
    offsets = np.array([time.offset for time in times], dtype=np.float64)
    silent = np.isnan(offsets)
    if silent.all():
        return stamps
    if silent.any():
        cause = "this time has no UTC offset, though others have one."
        raise table.fault(int(silent.argmax()), column, "invalid_time", cause)
    # In 13:00-14:00 what looks like an offset is the end of the interval.
    lengths = (-offsets - stamps.seconds) % DAY
    if ((offsets <= 0) & (lengths > 0) & (lengths <= HOUR)).all() and len(np.unique(offsets)) > 1:
        return stamps
    return replace(stamps, offsets=offsets)


def parse_stamp(cell: str, pattern: str | None) -> tuple[Day, Time | None] | None:
    """As `split_stamp`, and also by a pattern, as a spreadsheet's day number, or as Unix time."""
    if pattern:
        try:
            moment = datetime.strptime(cell, pattern)  # noqa: DTZ007
        except (ValueError, re.error):
            return None
        offset = moment.utcoffset()
        seconds = moment.hour * HOUR + moment.minute * 60 + moment.second
        return _day(moment), Time(seconds, None if offset is None else int(offset.total_seconds()))
    if stamp := split_stamp(cell):
        return stamp
    number = to_number(cell, ".") or to_number(cell, ",") or 0
    if 20_000 <= number < 80_000:
        days, minutes = divmod(round(number * 1440), 1440)
        return _day(date.fromordinal(_SPREADSHEET_EPOCH + days)), Time(minutes * 60)
    for per_second in (1, 1000):
        if 5e8 <= number / per_second < 4e9:
            days, seconds = divmod(round(number / per_second), DAY)
            return _day(date.fromordinal(EPOCH + days)), Time(seconds, 0)
    return None


def day_number(year: int, month: int, day: int) -> int | None:
    """Days since 1970, or None if there is no such date."""
    if year < 100:
        year += 2000 if year < 70 else 1900
    try:
        return date(year, month, day).toordinal() - EPOCH if 1900 <= year <= 2999 else None
    except (ValueError, OverflowError):
        return None


def _day(day: date) -> Day:
    return Day((day.year, day.month, day.day), ("ymd",))


def _in_order(day: Day, order: str) -> int | None:
    order = order if order in day.orders else day.orders[0]
    return day_number(*(day.fields[order.index(part)] for part in "ymd"))


def _calendar(table: Table, column: str, cells: list[str], first_rows: dict[Day, int]) -> dict[Day, int]:
    """Each date's day number, in the one order of day, month and year that fits them all."""
    told = table.options.date_order
    readings = {
        order: {day: number for day in first_rows if (number := _in_order(day, order)) is not None}
        for order in ([told] if told else _ORDER_NAMES)
    }
    fitting = {order: days for order, days in readings.items() if len(days) == len(first_rows)}
    if not fitting:
        order = max(readings, key=lambda order: len(readings[order]))
        day = next(day for day in first_rows if day not in readings[order])
        how = f" with the {_ORDER_NAMES[order]}. See {option('date_order')}" if len(day.orders) > 1 else ""
        row = first_rows[day]
        raise table.fault(row, column, "invalid_time", f"{quote(cells[row])} is not a date{how}.")
    # Nearly any date with a short year can be read year first, so that counts only if it draws them closer.
    spans = {
        order: max(days.values(), default=0) - min(days.values(), default=0)
        for order, days in fitting.items()
    }
    if "ymd" in spans and any(span <= spans["ymd"] for order, span in spans.items() if order != "ymd"):
        del fitting["ymd"]
    first, *others = fitting.values()
    for day, row in first_rows.items():
        if any(other[day] != first[day] for other in others):
            choices = " or ".join(
                f"{order} ({date.fromordinal(EPOCH + days[day])})" for order, days in fitting.items()
            )
            cause = f"{quote(cells[row])} is ambiguous. Set {option('date_order')} to {choices}."
            raise table.fault(row, column, "ambiguous_date", cause)
    return first
