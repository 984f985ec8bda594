"""A scenario's series, taken from a column of a table file."""

import logging
from datetime import UTC, date
from pathlib import Path
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

import numpy as np
from pydantic import Field, model_validator

from poolco.errors import InvalidInput, TooLarge
from poolco.formats.files import quote
from poolco.formats.profiles import factors
from poolco.formats.tables import Table, TimeTable, read_table
from poolco.formats.tables.series import likely_headers, series_of
from poolco.formats.tables.spellings import DAY
from poolco.formats.tables.stamps import EPOCH
from poolco.formats.tables.table import Floats, Ints
from poolco.formats.tables.time_table import shown
from poolco.formats.tables.zones import moment, to_local
from poolco.schemas.base import refuse
from poolco.schemas.network import Positive
from poolco.schemas.rules import Clock
from poolco.schemas.scenario import Series
from poolco.schemas.tables import Column, TableOptions

MAX_VALUES = 250_000

_log = logging.getLogger(__name__)


class SeriesFile(TableOptions):
    """Stands for a Series in a scenario file, and takes the table reader's options too."""

    file: str
    """The path, from the scenario file's folder."""
    column: Column | None = None
    """Left out: `factor`, or the only column of numbers."""
    first_day: date | None = None
    """The day of the file that becomes the market's first."""
    last_day: date | None = None
    """The last day taken, after which the series repeats."""
    peak: Positive | None = None
    """Scale the values taken so that the highest is this."""
    divide_by: Positive | None = None
    """Divide the values by this, so that a forecast and an actual series can share a scale."""
    gaps: Literal["refuse", "interpolate", "previous"] = "refuse"
    """What to put where the file has no value."""
    minutes: Annotated[int, Field(ge=1, le=44_640)] = 60
    """How long each row holds, in a file that has no dates."""

    @model_validator(mode="after")
    def _is_coherent(self) -> Self:
        if self.peak and self.divide_by:
            refuse("invalid_value", "Give `peak` or `divide_by`, not both.", "peak")
        if self.first_day and self.last_day and self.last_day < self.first_day:
            refuse("ends_before_start", "The last day comes before the first.", "last_day")
        return self


def read_series_file(source: SeriesFile, path: Path, clock: Clock) -> Series:
    table = read_table(path, source, expected=likely_headers(source, [source.column or "factor"]))
    column = source.column or ("factor" if table.has("factor") else None)
    try:
        dated = series_of(table, [column] if column else None)
    except InvalidInput as error:
        if error.code != "missing_time" or source.first_day or source.last_day:
            raise
        values = factors(table, column or _only(table, list(table.columns)))
        return Series(values=_scaled(values, source), minutes=source.minutes)
    return _window(dated, dated.column(column or _only(table, list(dated.values))), source, clock)


def _only(table: Table, columns: list[str]) -> str:
    if len(columns) > 1:
        detail = f"Say which column of {table.name} to take: {', '.join(map(quote, columns[:20]))}."
        raise InvalidInput("missing_field", detail, "column")
    return columns[0]


def _window(table: TimeTable, column: str, source: SeriesFile, clock: Clock) -> Series:
    """The values from the first day's midnight, by the local clock."""
    times, local = table.times.astype(np.int64), table.local.astype(np.int64)
    in_market_zone = False
    if table.utc:
        market_clock = to_local(times, ZoneInfo(clock.timezone))
        if not source.timezone and np.array_equal(local, times):
            local = market_clock
        in_market_zone = np.array_equal(local, market_clock)
    step = table.minutes * 60
    begin, end = _span(local, step, source, clock, table.name)
    # The axis is UTC where the file allows, so that a clock change is neither a gap nor a repeat.
    ahead = (local - times)[np.searchsorted(local, [begin, end - step]).clip(max=len(local) - 1)]
    if (end - begin) // step > MAX_VALUES:
        raise TooLarge("series_too_long", f"A series holds {MAX_VALUES:,} values at most.", "last_day")
    axis = np.arange(begin - ahead[0], max(end - ahead[1], begin - ahead[0] + step), step)
    inside = times[(times >= axis[0]) & (times <= axis[-1])]
    if len(stray := inside[(inside - axis[0]) % step != 0]):
        when = shown(np.datetime64(int(stray[0]), "s"), table.utc)
        raise InvalidInput(
            "irregular_series", f"{table.name}: {when} is off its {table.minutes}-minute steps."
        )
    values = _filled(table, column, axis, source)
    if in_market_zone and clock.start and begin == _midnight(clock.start) and step < DAY:
        start = moment(axis[0]).replace(tzinfo=UTC)
        return Series(values=_scaled(values, source), minutes=table.minutes, start=start)
    nearest = np.minimum(np.searchsorted(times, axis), len(times) - 1)
    by_clock, first = np.unique(axis + (local - times)[nearest], return_index=True)
    values = np.interp(np.arange(begin, end, step), by_clock, values[first])
    return Series(values=_scaled(values, source), minutes=table.minutes)


def _midnight(day: date) -> int:
    return (day.toordinal() - EPOCH) * DAY


def _span(local: Ints, step: int, source: SeriesFile, clock: Clock, name: str) -> tuple[int, int]:
    first, last = int(local[0]), int(local[-1]) + step
    begin = -(-first // DAY) * DAY
    if source.first_day:
        begin = _midnight(source.first_day)
    elif clock.start and first <= _midnight(clock.start) < last:
        begin = _midnight(clock.start)
    whole_days = last // DAY * DAY
    end = _midnight(source.last_day) + DAY if source.last_day else whole_days if whole_days > begin else last
    if not first <= begin < end <= last:
        detail = f"{name} runs from {moment(first):%Y-%m-%d %H:%M} to {moment(last):%Y-%m-%d %H:%M}"
        field = "last_day" if first <= begin < last else "first_day"
        raise InvalidInput("outside_series", f"{detail}, which does not cover the days to be taken.", field)
    return begin, max(end, begin + step)


def _filled(table: TimeTable, column: str, axis: Ints, source: SeriesFile) -> Floats:
    known = ~np.isnan(table.values[column])
    times, values = table.times.astype(np.int64)[known], table.values[column][known]
    if (absent := ~np.isin(axis, times)).any():
        when = shown(np.datetime64(int(axis[absent.argmax()]), "s"), table.utc)
        lack = f"{table.name} lacks {absent.sum():,} of the values of {quote(column)}, from {when}."
        if source.gaps == "refuse" or not len(times):
            raise InvalidInput("gap_in_series", f"{lack} Set `gaps` to interpolate or previous.", "gaps")
        _log.warning("%s They are filled, as `gaps: %s` asks.", lack, source.gaps)
    if repeated := int(
        np.isin(np.array(table.duplicates, dtype="datetime64[s]").astype(np.int64), axis).sum()
    ):
        _log.warning("%s gives %d of the times taken more than once.", table.name, repeated)
    if source.gaps == "previous":
        return values[np.maximum(np.searchsorted(times, axis, side="right") - 1, 0)]
    return np.interp(axis, times, values)


def _scaled(values: Floats, source: SeriesFile) -> tuple[float, ...]:
    if values.min() < 0:
        raise InvalidInput(
            "invalid_value", f"A factor cannot be negative, and {source.file} has {values.min():g}."
        )
    if source.peak and values.max() == 0:
        raise InvalidInput("invalid_value", f"Every value taken from {source.file} is zero.", "peak")
    scaled = values / values.max() * source.peak if source.peak else values / (source.divide_by or 1)
    return tuple(scaled.tolist())
