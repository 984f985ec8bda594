"""Between local clocks and UTC, across the days on which the clock changes."""

from collections import Counter
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from poolco.formats.tables.spellings import DAY
from poolco.formats.tables.stamps import Stamps
from poolco.formats.tables.table import Ints

_ORIGIN = datetime(1970, 1, 1)  # noqa: DTZ001
_QUARTER = 900


class Change(NamedTuple):
    """From `at` seconds after midnight the clock skips `seconds` or, if negative, shows them twice."""

    at: int
    seconds: int


def moment(clock: int) -> datetime:
    return _ORIGIN + timedelta(seconds=int(clock))


def _offset(clock: int, zone: ZoneInfo, fold: int) -> int:
    return int((zone.utcoffset(moment(clock).replace(fold=fold)) or timedelta()).total_seconds())


@lru_cache(maxsize=20_000)
def change_on(day: int, zone: ZoneInfo) -> Change | None:
    jump = _offset((day + 1) * DAY - 1, zone, 1) - _offset(day * DAY, zone, 0)
    for at in range(0, DAY, _QUARTER) if jump else ():
        if _offset(day * DAY + at, zone, 0) != _offset(day * DAY + at, zone, 1):
            return Change(at, jump)
    return None


def to_utc(stamps: Stamps, zone: ZoneInfo, series: Ints) -> tuple[Ints, NDArray[np.bool_]]:
    """Each row's UTC time, and whether the clock skips it.

    Where the file does not mark the repeated hour, the order of the rows in each series tells.
    """
    clock = stamps.clock
    days, place = np.unique(clock // DAY, return_inverse=True)
    utc = clock - np.array([_offset(day * DAY, zone, 0) for day in days.tolist()], dtype=np.int64)[place]
    skipped = np.zeros(len(clock), dtype=np.bool_)
    changing = np.array([change_on(day, zone) is not None for day in days.tolist()], dtype=np.bool_)
    rows = np.flatnonzero(changing[place]).tolist()
    newest_first = np.sign(np.diff(clock)).sum() < -len(clock) / 2
    seen: Counter[tuple[int, int]] = Counter()
    for row in reversed(rows) if newest_first else rows:
        before, after = _offset(clock[row], zone, 0), _offset(clock[row], zone, 1)
        fold = -1 if stamps.folds is None else stamps.folds[row]
        second = fold == 1 or (fold < 0 and seen[series[row], clock[row]] > 0)
        seen[series[row], clock[row]] += 1
        utc[row] = clock[row] - (after if second else before)
        skipped[row] = after > before
    return utc, skipped


def to_local(utc: Ints, zone: ZoneInfo) -> Ints:
    def offset(second: int) -> int:
        return int(
            (moment(second).replace(tzinfo=UTC).astimezone(zone).utcoffset() or timedelta()).total_seconds()
        )

    days, place = np.unique(utc // DAY, return_inverse=True)
    first = np.array([offset(day * DAY) for day in days.tolist()], dtype=np.int64)
    last = np.array([offset((day + 1) * DAY) for day in days.tolist()], dtype=np.int64)
    offsets = first[place]
    for row in np.flatnonzero((first != last)[place]):
        offsets[row] = offset(int(utc[row]))
    return utc + offsets
