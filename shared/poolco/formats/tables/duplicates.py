"""Rows that give the same time."""

import numpy as np

from poolco.errors import InvalidInput
from poolco.formats.files import quote
from poolco.formats.tables.header import is_value
from poolco.formats.tables.instants import Instants
from poolco.formats.tables.sheet import option
from poolco.formats.tables.table import Floats, Ints, Table
from poolco.formats.tables.time_table import shown
from poolco.formats.tables.zones import moment


def merge(
    table: Table, instants: Instants, rows: Ints, numbers: Floats
) -> tuple[Ints, Floats, dict[int, str]]:
    """One series' distinct times and their numbers, and what was made of each time that is repeated."""
    rows = rows[np.argsort(instants.times[rows], kind="stable")]
    times, starts, counts = np.unique(instants.times[rows], return_index=True, return_counts=True)
    merged, outcomes = numbers[rows[starts]], {}
    rule = table.options.duplicates
    for place in np.flatnonzero(counts > 1).tolist():
        time, group = int(times[place]), rows[starts[place] : starts[place] + counts[place]]
        group = group[~np.isnan(numbers[group])]
        given = numbers[group]
        if len(set(given.tolist())) <= 1:
            merged[place], outcomes[time] = (
                given[0] if len(given) else np.nan,
                "the rows agree, and count once",
            )
        elif rule in ("first", "last"):
            merged[place], outcomes[time] = given[0 if rule == "first" else -1], f"the {rule} is kept"
        elif rule == "mean":
            merged[place], outcomes[time] = given.mean(), "their mean is kept"
        elif rule is None and len(given) == 2 and not instants.utc and _is_clock_change(time):
            merged[place] = given.mean()
            outcomes[time] = f"as the clock went back, their mean is kept; {option('timezone')} keeps both"
        else:
            other = int(group[(given != given[0]).argmax()])
            raise _conflict(table, int(group[0]), other, shown(np.datetime64(time, "s"), instants.utc))
    return times, merged, outcomes


def _is_clock_change(clock: int) -> bool:
    time = moment(clock)
    last_week = time.month == 10 and time.day > 24
    first_week = time.month in (4, 11) and time.day < 8
    return time.weekday() == 6 and 1 <= time.hour <= 3 and (last_week or first_week)


def _conflict(table: Table, row: int, other: int, time: str) -> InvalidInput:
    advice = f"Correct the file, or set {option('duplicates')} to first, last or mean."
    for column, cells in zip(table.columns, table.cells, strict=True):
        if cells[row] != cells[other] and cells[row] and not is_value(cells[row]):
            advice = f"Choose between them with {option('where')}, as {quote(f'{column}={cells[row]}')}."
            break
    cause = f"{time} is a duplicate of line {table.lines[row]}, with another value. {advice}"
    return table.fault(other, None, "duplicate_time", cause)
