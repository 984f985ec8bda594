"""A date with an hour or period number, as market operators publish them."""

import re
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np

from poolco.formats.files import quote
from poolco.formats.tables.numerals import to_number
from poolco.formats.tables.sheet import option
from poolco.formats.tables.spellings import DAY, HOUR, time_of_day
from poolco.formats.tables.stamps import Stamps, with_offsets
from poolco.formats.tables.table import Ints, Table, key
from poolco.formats.tables.zones import Change, change_on, moment

_LABEL = re.compile(r"(?:he|hb|h|hr|hour|hourending|p|period|q|sp)?([0-9]{1,3})h?([abx*]|dst)?")
_SPAN = re.compile(r"([0-9]{1,2})h?[-–]([0-9]{1,2})h?")
_COUNTS_FROM_ONE = re.compile(r"^he$|end|period|^sp$")
_PERIOD_SECONDS = (3600, 1800, 900, 600, 300)


def hour_label(cell: str) -> tuple[int, int] | None:
    """The number in a label such as `7`, `HE07`, `06-07` or `2B`, and its fold as `Stamps` has it."""
    text = re.sub(r"[\s_]", "", cell[:30].lower())
    if found := _LABEL.fullmatch(text):
        return int(found[1]), -1 if not found[2] else int(found[2] != "a")
    if (found := _SPAN.fullmatch(text)) and int(found[2]) % 24 == (int(found[1]) + 1) % 24:
        return int(found[1]) + 1, -1
    number = to_number(cell, ".")
    number = to_number(cell, ",") if number is None else number
    return (int(number), -1) if number is not None and number.is_integer() and 0 <= number <= 300 else None


def add_hours(dates: Stamps, table: Table, column: str, zone: ZoneInfo | None, notes: list[str]) -> Stamps:
    """The dates with each row's time of day. Numbered hours become the times at which they start."""
    cells = table.text(column)
    times = {cell: time for cell in set(cells) if (time := time_of_day(cell))}
    labels = {cell: label for cell in set(cells) if (label := hour_label(cell))}
    known = times if len(times) > len(labels) else labels
    for row, cell in enumerate(cells):
        if cell not in known:
            raise table.fault(row, column, "invalid_time", f"{quote(cell)} is not an hour or a time of day.")
    if known is times:
        stamps = Stamps(dates.days, np.array([times[cell].seconds for cell in cells], dtype=np.int64))
        return with_offsets(stamps, [times[cell] for cell in cells], table, column)
    numbers, folds = np.array([labels[cell] for cell in cells], dtype=np.int64).T
    are_spans = _SPAN.match(cells[0].replace(" ", ""))
    index = numbers - (1 if are_spans else _first_number(table, column, numbers))
    period = next((p for p in _PERIOD_SECONDS if index.max() * p < DAY + HOUR), HOUR)
    if period < HOUR and (index.max() + 1) * period < DAY - HOUR:
        period = HOUR
    stamps = _across_changes(
        Stamps(dates.days, index * period, folds=folds), period, table, column, zone, notes
    )
    outside = (stamps.seconds < 0) | (stamps.seconds >= DAY)
    if outside.any():
        row = int(outside.argmax())
        day = moment(dates.days[row] * DAY).date()
        cause = f"{day} has no hour or period {quote(cells[row])}. See {option('first_hour')} and `timezone`."
        raise table.fault(row, column, "invalid_time", cause)
    return stamps


def _first_number(table: Table, column: str, numbers: Ints) -> int:
    if table.options.first_hour is not None:
        return table.options.first_hour
    if numbers.min() == 0:
        return 0
    if numbers.max() >= 24 or _COUNTS_FROM_ONE.search(key(table.column(column))):
        return 1
    cause = f"hours may count from 0 or from 1. Set {option('first_hour')}: 1 if each is named by its end."
    raise table.fault(0, column, "ambiguous_hour", cause)


def _across_changes(
    stamps: Stamps, period: int, table: Table, column: str, zone: ZoneInfo | None, notes: list[str]
) -> Stamps:
    """Operators number a short or long day either straight through, or by the clock with hour 25 extra."""
    order = np.argsort(stamps.days, kind="stable")
    days, starts = np.unique(stamps.days[order], return_index=True)
    changes = []
    for day, rows in zip(days.tolist(), np.split(order, starts[1:]), strict=True):
        if change := change_on(day, zone) if zone else _likely_change(day, stamps.seconds[rows], period):
            changes.append((change, rows))
            if not zone:
                notes.append(
                    f"{table.name}: the clock is taken to change at {change.at // HOUR:02}:00 on "
                    f"{moment(day * DAY).date()}. Set {option('timezone')} to be exact."
                )
    seconds = stamps.seconds.copy()
    folds = np.full(len(seconds), -1) if stamps.folds is None else stamps.folds.copy()
    by_clock = None
    for (at, jump), rows in sorted(changes, key=lambda item: -item[0].seconds):
        given = stamps.seconds[rows]
        if jump > 0:
            distinct, rank = np.unique(given, return_inverse=True)
            whole, past_end = len(distinct) * period == DAY - jump, given.max() >= DAY - jump
            by_clock = bool(past_end) if whole else by_clock
            if whole or not past_end:
                elapsed = rank * period if whole else given
                seconds[rows] = elapsed + jump * (elapsed >= at)
        elif given.max() >= DAY:
            if _hour_25(table, column, rows, given, by_clock, notes) == "repeat":
                folds[rows], seconds[rows] = given >= DAY, np.where(given >= DAY, given - DAY + at, given)
            else:
                folds[rows], seconds[rows] = given >= at - jump, given + jump * (given >= at - jump)
    return replace(stamps, seconds=seconds, folds=folds)


def _likely_change(day: int, seconds: Ints, period: int) -> Change | None:
    """Without a time zone: a long or short Sunday in the months when most clocks change."""
    date = moment(day * DAY)
    if date.weekday() != 6:
        return None
    if seconds.max() >= DAY and date.month in (4, 10, 11):
        return Change(HOUR if date.month == 11 else 2 * HOUR, -HOUR)
    distinct = np.unique(seconds)
    is_short = len(distinct) * period == DAY - HOUR and distinct[0] == 0
    ends_early_or_skips = distinct[-1] < DAY - HOUR or not {HOUR, 2 * HOUR} <= set(distinct.tolist())
    return Change(2 * HOUR, HOUR) if date.month == 3 and is_short and ends_early_or_skips else None


def _hour_25(
    table: Table, column: str, rows: Ints, given: Ints, by_clock: bool | None, notes: list[str]
) -> str:
    if table.options.hour_25:
        return table.options.hour_25
    sequence = np.array(list(dict.fromkeys(given.tolist())))
    extra = sequence >= DAY
    in_order = [
        bool((np.diff(part) > 0).all() or (np.diff(part) < 0).all()) for part in (sequence, sequence[~extra])
    ]
    if by_clock is not None:
        reading = "repeat" if by_clock else "last"
    elif any(in_order):
        reading = "last" if in_order[0] else "repeat"
    else:
        cause = (
            f"hour 25 may be the day's last or the repeated one. Set {option('hour_25')} to last or repeat."
        )
        raise table.fault(int(rows[given.argmax()]), column, "ambiguous_hour", cause)
    meaning = "the day's last" if reading == "last" else "the repeated hour"
    notes.append(f"{table.name}: hour 25 is read as {meaning}; see {option('hour_25')}.")
    return reading
