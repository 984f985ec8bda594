"""From a file to series through time, whether it is laid out long or wide."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from poolco.errors import InvalidInput
from poolco.formats.files import quote
from poolco.formats.tables.duplicates import merge
from poolco.formats.tables.instants import Instants, locate, read_clock
from poolco.formats.tables.layout import Layout, find_layout, mostly
from poolco.formats.tables.numerals import is_number
from poolco.formats.tables.reader import Source, read_table
from poolco.formats.tables.sheet import check_size, option
from poolco.formats.tables.spellings import is_date
from poolco.formats.tables.table import Floats, Ints, Table, find_column, matches
from poolco.formats.tables.time_table import TimeTable, shown
from poolco.schemas.tables import TableOptions

_Series = dict[str, tuple[Ints, Floats]]
"""By name: the rows that belong to a series, and the whole column that holds its numbers."""


def read_series(
    source: Source,
    options: TableOptions | None = None,
    *,
    columns: Sequence[str] | None = None,
    name: str | None = None,
) -> TimeTable:
    """The named columns, or every column of numbers, in time order. Nothing is filled in.

    >>> prices = read_series(b"Date,HE,Price\\n13/01/2020,1,30.5\\n13/01/2020,2,28\\n")
    >>> str(prices.times[1]), prices["price"].tolist()
    ('2020-01-13T01:00:00', [30.5, 28.0])
    """
    options = options or TableOptions()
    table = read_table(source, options, name=name, expected=likely_headers(options, columns))
    return series_of(table, columns)


def likely_headers(options: TableOptions, columns: Sequence[str] | None) -> list[str]:
    named = (*(columns or ()), options.time, options.hour, options.pivot, options.value)
    return ["time", "date", "datetime", "timestamp", "hour", *(c for c in named if c and not c.isdecimal())]


def series_of(table: Table, columns: Sequence[str] | None = None) -> TimeTable:
    if not len(table):
        raise InvalidInput("empty_table", f"{table.name} has a header but no rows.")
    sole = columns[0] if columns and len(columns) == 1 and not table.has(columns[0]) else None
    layout = find_layout(table, table.options.value or sole or "value")
    notes = list(table.notes)
    stamps = read_clock(layout, notes)
    series, labels = _series(layout, stamps.clock, columns, notes)
    has_value = np.zeros(len(layout.table), dtype=np.bool_)
    for rows, numbers in series.values():
        has_value[rows] |= ~np.isnan(numbers[rows])
    return _assemble(layout.table, locate(layout, stamps, labels, has_value), series, notes)


def _series(
    layout: Layout, clock: Ints, wanted: Sequence[str] | None, notes: list[str]
) -> tuple[_Series, Ints]:
    """The series, and for a long table the number of the series to which each row belongs."""
    table, options = layout.table, layout.table.options
    others = [c for c in table.columns if c not in (layout.time, layout.hour, layout.minute)]
    cells = dict(zip(table.columns, table.cells, strict=True))
    others = [column for column in others if not _counts_rows(column, cells[column])]
    numeric = [column for column in others if mostly(cells[column], is_number)]
    words = [c for c in others if c not in numeric and any(cells[c]) and not mostly(cells[c], is_date)]
    pivot = table.column(options.pivot) if options.pivot else _naming_column(table, words, clock)
    if pivot is None:
        chosen = [table.column(c) for c in wanted or ([options.value] if options.value else numeric)]
        if not chosen:
            raise InvalidInput("missing_column", f"{table.name} has no column of numbers beside its times.")
        if words and not wanted:
            notes.append(f"{table.name}: columns of text are left out: {_listed(words)}.")
        rows = np.arange(len(table))
        return {column: (rows, table.numbers(column)) for column in chosen}, np.zeros(len(table), np.int64)

    names = {name: number for number, name in enumerate(dict.fromkeys(table.text(pivot)))}
    check_size(table.name, columns=len(names), cells=len(names) * len(np.unique(clock)))
    numeric = [column for column in numeric if column != pivot]
    asks_for_header = any(table.has(c) and not matches(list(names), c) for c in wanted or ())
    if (not options.value and len(numeric) != 1) or (asks_for_header and not options.pivot):
        raise InvalidInput(
            "ambiguous_layout",
            f"{table.name} has a row for each time and {quote(pivot)} ({_listed(list(names))}). "
            f"Choose one with {option('where')}, as {quote(f'{pivot}={next(iter(names))}')}, "
            f"or take each as a series with {option('pivot')} and `value`, the column of numbers.",
        )
    labels = np.array([names[name] for name in table.text(pivot)], dtype=np.int64)
    numbers, listed = table.numbers(options.value or numeric[0]), list(names)
    chosen = [listed[find_column(listed, name, table.name)] for name in wanted] if wanted else listed
    return {name: (np.flatnonzero(labels == names[name]), numbers) for name in chosen}, labels


def _counts_rows(column: str, cells: Sequence[str]) -> bool:
    """The unnamed index that pandas and R write first."""
    if column not in ("column 1", "Unnamed: 0"):
        return False
    return all(map(str.isdecimal, cells)) and len(set(cells)) == len(cells)


def _naming_column(table: Table, words: list[str], clock: Ints) -> str | None:
    """In a long table, the column of text that tells apart the rows for each time."""
    if len(np.unique(clock)) > 0.7 * len(clock):
        return None
    times = clock.tolist()
    distinct = {column: len(set(zip(times, table.text(column), strict=True))) for column in words}
    best = max(distinct, key=distinct.__getitem__, default=None)
    return best if best and distinct[best] > 1.3 * len(set(times)) else None


def _assemble(table: Table, instants: Instants, series: _Series, notes: list[str]) -> TimeTable:
    used = np.zeros(len(table), dtype=np.bool_)
    for rows, _ in series.values():
        used[rows] = True
    if skipped := int((used & instants.skipped).sum()):
        notes.append(f"{table.name}: empty rows in the hour that the clock skips are left out: {skipped}.")
    used &= ~instants.skipped
    if not used.any():
        raise InvalidInput("empty_table", f"{table.name} holds no numbers.")
    times, first = np.unique(instants.times[used], return_index=True)
    values, repeated = {}, dict[int, str]()
    for column, (rows, numbers) in series.items():
        own_times, merged, outcomes = merge(table, instants, rows[used[rows]], numbers)
        values[column] = np.full(len(times), np.nan)
        values[column][np.searchsorted(times, own_times)] = merged
        repeated |= {time: how for time, how in outcomes.items() if time not in repeated or "kept" in how}
    for how, count in Counter(repeated.values()).items():
        earliest = np.datetime64(min(time for time in repeated if repeated[time] == how), "s")
        notes.append(
            f"{table.name}: duplicate times: {count:,}, from {shown(earliest, instants.utc)}; {how}."
        )
    result = TimeTable(
        name=table.name,
        times=times.astype("datetime64[s]"),
        local=instants.local[used][first].astype("datetime64[s]"),
        utc=instants.utc,
        timezone=instants.timezone,
        values=values,
        duplicates=tuple(np.datetime64(time, "s") for time in sorted(repeated)),
    )
    return replace(result, notes=(*dict.fromkeys(notes), *_lacks(result)))


def _lacks(table: TimeTable) -> list[str]:
    notes = []
    if table.gaps:
        notes.append(
            f"{table.name}: gaps: {len(table.gaps):,}, from {shown(table.gaps[0][0], table.utc)}; "
            f"intervals of {table.minutes} minutes missing in all: {sum(count for _, count in table.gaps):,}."
        )
    shorter = np.diff(table.times) < np.timedelta64(table.minutes * 45, "s")
    if shorter.any():
        first = shown(table.times[shorter.argmax()], table.utc)
        notes.append(
            f"{table.name}: intervals under {table.minutes} minutes: {shorter.sum():,}, from {first}."
        )
    for column, numbers in table.values.items():
        if (blank := np.isnan(numbers)).any():
            first = shown(table.times[blank.argmax()], table.utc)
            notes.append(f"{table.name}: missing values of {quote(column)}: {blank.sum():,}, from {first}.")
    return notes


def _listed(names: list[str]) -> str:
    return ", ".join(map(quote, names[:8])) + (", ..." if len(names) > 8 else "")
