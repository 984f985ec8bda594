"""Between tables of series and the local clock."""

from collections.abc import Mapping, Sequence
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from poolco.errors import InvalidInput
from poolco.formats.tables import TimeTable
from poolco.formats.tables.time_table import Times, shown
from poolco.schemas.forecast_studies import ColumnSummary
from poolco.schemas.forecasting import TimeSeries
from poolco_core.arrays import Floats, Ints

_SHORTEST_MINUTES = 5


def table_of(series: TimeSeries) -> TimeTable:
    return table_from(series.time, series.columns, series.timezone, "the history")


def table_from(
    instants: Sequence[datetime], columns: Mapping[str, Sequence[float | None]], timezone: str, name: str
) -> TimeTable:
    """A table in time order, with a note of its gaps. A time that is given twice is refused."""
    times, local = _clocks(instants, ZoneInfo(timezone))
    order = np.argsort(times, kind="stable")
    if (repeated := np.flatnonzero(np.diff(times[order]) == np.timedelta64(0))).size:
        row = int(order[repeated[0] + 1])
        raise InvalidInput(
            "duplicate_time", f"{shown(times[row], True)} is given twice.", f"history.time[{row}]"
        )
    values = {column: np.array(numbers, dtype=np.float64)[order] for column, numbers in columns.items()}
    table = TimeTable(name, times[order], local[order], utc=True, timezone=timezone, values=values)
    if not table.gaps:
        return table
    missing, first = sum(count for _, count in table.gaps), shown(table.gaps[0][0], True)
    note = f"Intervals missing from {name}: {missing:,}, from {first}."
    return TimeTable(name, table.times, table.local, True, timezone, values, notes=(note,))


def _clocks(instants: Sequence[datetime], zone: ZoneInfo) -> tuple[Times, Times]:
    seconds = np.array([instant.timestamp() for instant in instants]).astype(np.int64)
    offsets = [(instant.astimezone(zone).utcoffset() or timedelta()).total_seconds() for instant in instants]
    return seconds.astype("datetime64[s]"), (seconds + np.array(offsets, np.int64)).astype("datetime64[s]")


def instants_of(table: TimeTable, times: Times) -> list[datetime]:
    """In UTC; or with no zone, if the table keeps a clock of its own."""
    return [instant.replace(tzinfo=UTC if table.utc else None) for instant in times.tolist()]


def local_days(table: TimeTable) -> Times:
    return table.local.astype("datetime64[D]")


def slots_in_a_day(table: TimeTable) -> int:
    if table.minutes < _SHORTEST_MINUTES or 1440 % table.minutes:
        detail = (
            f"The rows of {table.name} are {table.minutes:,} minutes apart. A day-ahead forecast needs "
            f"intervals that divide a day, from {_SHORTEST_MINUTES} minutes to a whole day."
        )
        raise InvalidInput("unsupported_interval", detail)
    return 1440 // table.minutes


def slots_of(local: Times, minutes: int) -> Ints:
    return local.astype(np.int64) % 86_400 // (60 * minutes)


def intervals_of(table: TimeTable, day: date) -> tuple[list[datetime], Ints]:
    """The start and the slot of every interval in a local day, whether or not the table has its rows."""
    step = timedelta(minutes=table.minutes)
    midnight = datetime.combine(day, time()) + timedelta(seconds=int(table.local[-1].astype(np.int64))) % step
    if table.timezone is not None:
        zone = ZoneInfo(table.timezone)
        begin, end = ((midnight + timedelta(days=n)).replace(tzinfo=zone).astimezone(UTC) for n in (0, 1))
        instants = [begin + n * step for n in range(round((end - begin) / step))]
        return instants, slots_of(_clocks(instants, zone)[1], table.minutes)
    # With no zone to ask, the table's own rows are the only word on whether the clock changes that day.
    rows = local_days(table) == np.datetime64(day)
    slots = slots_of(table.local[rows], table.minutes)
    whole = (np.diff(table.times[rows]) == np.timedelta64(step)).all()
    if rows.any() and whole and (slots[0], slots[-1]) == (0, slots_in_a_day(table) - 1):
        return instants_of(table, table.times[rows]), slots
    latest = max(int(np.searchsorted(local_days(table), np.datetime64(day), "right")) - 1, 0)
    slots = np.arange(slots_in_a_day(table))
    local = np.datetime64(midnight, "s") + slots * np.timedelta64(60 * table.minutes, "s")
    return instants_of(table, local - (table.local[latest] - table.times[latest])), slots


def time_cell(instant: datetime) -> datetime | str:
    """For a CSV file. A time with no zone is spelt as spreadsheets spell it."""
    return instant if instant.tzinfo else instant.isoformat(" ")


def summaries(table: TimeTable) -> tuple[ColumnSummary, ...]:
    def summary(name: str, values: Floats) -> ColumnSummary:
        low, mean, high = (values.min(), values.mean(), values.max()) if len(values) else (None, None, None)
        return ColumnSummary(
            name=name, count=len(values), missing=len(table) - len(values), min=low, mean=mean, max=high
        )

    return tuple(summary(name, values[~np.isnan(values)]) for name, values in table.values.items())
