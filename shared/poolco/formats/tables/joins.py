"""Joins tables on time, never by row."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from poolco.errors import InvalidInput
from poolco.formats.tables.sheet import option
from poolco.formats.tables.table import Floats, Ints, key
from poolco.formats.tables.time_table import TimeTable, shown


def join(tables: Sequence[TimeTable]) -> TimeTable:
    """The first table with the others' columns beside it, and NaN where they lack one of its times.

    A value for a longer interval, such as a day's gas price, holds throughout it. Values for shorter
    intervals are averaged. A column whose name is taken gains its file's name.
    """
    base, *others = tables
    values, notes = dict(base.values), list(base.notes)
    taken = set(map(key, values))
    for other in others:
        first, last = _spans(base, other)
        if not (covered := last > first).any():
            raise InvalidInput("no_common_times", f"{base.name} and {other.name} have no time in common.")
        for column, numbers in other.values.items():
            name = column
            while key(name) in taken:
                name = f"{other.name}: {name}"
            taken.add(key(name))
            values[name] = _means(numbers, first, last)
        notes += other.notes
        if not covered.all():
            earliest = shown(base.times[covered.argmin()], base.utc)
            notes.append(
                f"Times of {base.name} that {other.name} lacks: {(~covered).sum():,}, from {earliest}."
            )
        reached = np.cumsum(
            np.bincount(first, minlength=len(other) + 1) - np.bincount(last, minlength=len(other) + 1)
        )
        if unused := int((reached[:-1] == 0).sum()):
            notes.append(f"Times of {other.name} that {base.name} lacks, which are left out: {unused:,}.")
        if other.minutes < base.minutes:
            notes.append(f"{other.name} is averaged over each {base.minutes} minutes.")
    return replace(base, values=values, notes=tuple(notes))


def _spans(base: TimeTable, other: TimeTable) -> tuple[Ints, Ints]:
    """For each of the base's intervals, the rows `first:last` of the other that fall in it or hold it."""
    ours, theirs = base.times, other.times
    if base.utc != other.utc:
        placed, unplaced = (base, other) if base.utc else (other, base)
        if placed.timezone is None and (placed.local == placed.times).all() and unplaced.minutes < 1440:
            detail = f"{placed.name} is in UTC and {unplaced.name} names no zone. Set {option('timezone')}."
            raise InvalidInput("ambiguous_timezone", detail)
        ours, theirs = base.local, np.maximum.accumulate(other.local)
    if other.minutes <= base.minutes:
        ends = ours + np.timedelta64(base.minutes, "m")
        return np.searchsorted(theirs, ours), np.searchsorted(theirs, ends)
    last = np.searchsorted(theirs, ours, side="right")
    holds = (last > 0) & (ours < theirs[last - 1] + np.timedelta64(other.minutes, "m"))
    return last - holds, last


def _means(numbers: Floats, first: Ints, last: Ints) -> Floats:
    sums = np.add.reduceat(np.append(numbers, 0), np.column_stack([first, last]).ravel())[::2]
    return np.where(last > first, sums / np.maximum(last - first, 1), np.nan)
