"""Series through time, with what is missing from them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from poolco.formats.tables.table import Floats, Ints, find_column

Times = NDArray[np.datetime64]

_MONTH_MINUTES = 31 * 1440


def usual_step(seconds: Ints) -> int:
    """The commonest interval between distinct times, in seconds; an hour if there is only one."""
    steps, counts = np.unique(np.diff(np.unique(seconds)), return_counts=True)
    return int(steps[counts.argmax()]) if len(steps) else 3600


def shown(time: np.datetime64, utc: bool) -> str:
    return str(time.astype("datetime64[m]")).replace("T", " ") + (" UTC" if utc else "")


@dataclass(frozen=True, eq=False)
class TimeTable:
    name: str
    times: Times
    """The start of each interval, in order and each once: in UTC if `utc`, else by the file's own clock."""
    local: Times
    """The same by the local clock, which repeats an hour on a long day."""
    utc: bool
    timezone: str | None
    values: Mapping[str, Floats]
    """NaN where the file has no number."""
    duplicates: tuple[np.datetime64, ...] = ()
    """The times that the file gives more than once."""
    notes: tuple[str, ...] = ()
    """Gaps, duplicates, and whatever was skipped or assumed, to be shown to the user."""

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, column: str) -> Floats:
        return self.values[self.column(column)]

    def column(self, column: str) -> str:
        """The header as the file writes it."""
        columns = list(self.values)
        return columns[find_column(columns, column, self.name)]

    @cached_property
    def minutes(self) -> int:
        """The usual length of an interval; 31 days for a month."""
        minutes = max(usual_step(self.times.astype(np.int64)) // 60, 1)
        return _MONTH_MINUTES if 28 * 1440 <= minutes <= _MONTH_MINUTES else minutes

    @cached_property
    def gaps(self) -> tuple[tuple[np.datetime64, int], ...]:
        """Where each run of absent intervals begins, and how many it lacks."""
        step = np.timedelta64(self.minutes * 60, "s")
        absent = np.rint(np.diff(self.times) / step).astype(np.int64) - 1
        return tuple((self.times[row] + step, int(absent[row])) for row in np.flatnonzero(absent > 0))
