"""From a table's time columns to the start of each row's interval."""

import re
from dataclasses import dataclass, replace
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from poolco.formats.tables.hours import add_hours
from poolco.formats.tables.layout import NAMES_AN_END, Layout
from poolco.formats.tables.sheet import option
from poolco.formats.tables.spellings import DAY, HOUR, time_of_day
from poolco.formats.tables.stamps import Stamps, read_stamps
from poolco.formats.tables.table import Ints, Table, bare_key
from poolco.formats.tables.time_table import usual_step
from poolco.formats.tables.zones import moment, to_local, to_utc

_ZONE_IN_HEADER = re.compile(r"(?<![a-z])(utc|gmt|cet|eet|wet)(?![a-z]| ?[-+] ?\d)", re.I)


@dataclass(frozen=True, eq=False)
class Instants:
    """Seconds since 1970 for each row."""

    times: Ints
    local: Ints
    utc: bool
    timezone: str | None
    skipped: NDArray[np.bool_]
    """Rows in the hour that the clock skips."""


def read_clock(layout: Layout, notes: list[str]) -> Stamps:
    """When each row's interval starts, by the file's own clock."""
    table = layout.table
    stamps = read_stamps(table, layout.time)
    if layout.hour:
        zone = _zone_of_file(layout)
        stamps = add_hours(stamps, table, layout.hour, ZoneInfo(zone) if zone else None, notes)
    if not layout.hour or time_of_day(table.text(layout.hour)[0]):
        step = usual_step(stamps.clock)
        if step <= HOUR and _are_ends(layout, stamps):
            notes.append(
                f"{table.name}: each time is read as its interval's end; see {option('first_hour')}."
            )
            stamps = replace(stamps, seconds=stamps.seconds - step)
    if layout.minute:
        stamps = replace(stamps, seconds=stamps.seconds + _seconds_into_hour(table, layout.minute))
    return stamps


def _seconds_into_hour(table: Table, column: str) -> Ints:
    minutes = table.numbers(column, required=True)
    if bare_key(column) != "minute":
        minutes = (minutes - 1) * 60 / minutes.max()
    if (outside := (minutes < 0) | (minutes >= 60)).any():
        raise table.fault(int(outside.argmax()), column, "invalid_time", "minutes run from 0 to 59.")
    return (minutes * 60).astype(np.int64)


def _are_ends(layout: Layout, stamps: Stamps) -> bool:
    if layout.table.options.first_hour is not None:
        return layout.table.options.first_hour == 1
    runs_to_24 = (
        stamps.seconds.max() == DAY and 0 < stamps.seconds.min() == stamps.seconds[stamps.clock.argmin()]
    )
    return bool(runs_to_24 or NAMES_AN_END.search(layout.hour or layout.time))


def _zone_of_file(layout: Layout) -> str | None:
    """The zone of times that carry no offset. A header that says UTC is believed before the option."""
    found = _ZONE_IN_HEADER.search(f"{layout.time} {layout.hour or ''}")
    stated = found[1].upper().replace("GMT", "UTC") if found else None
    return stated if stated == "UTC" else layout.table.options.timezone or stated


def locate(layout: Layout, stamps: Stamps, series: Ints, has_value: NDArray[np.bool_]) -> Instants:
    """Place the rows in UTC where the file or the options allow it."""
    table, clock = layout.table, stamps.clock
    told, zone = table.options.timezone, _zone_of_file(layout)
    skipped = np.zeros(len(clock), dtype=np.bool_)
    as_written = Instants(clock, clock, False, told, skipped)
    if stamps.offsets is not None:
        utc, zone = clock - stamps.offsets.astype(np.int64), None
    elif zone is None or (len(np.unique(clock)) > 1 and not (clock % DAY).any()):
        return as_written
    else:
        utc, skipped = to_utc(stamps, ZoneInfo(zone), series)
    if (impossible := skipped & has_value).any():
        if not told:
            return as_written
        row = int(impossible.argmax())
        raise table.fault(
            row,
            layout.time,
            "invalid_time",
            f"{moment(clock[row]):%Y-%m-%d %H:%M} does not exist in {zone}, where the clock skips it. "
            f"If every day of the file has 24 hours, leave out {option('timezone')}.",
        )
    return Instants(utc, to_local(utc, ZoneInfo(told)) if told else clock, True, told or zone, skipped)
