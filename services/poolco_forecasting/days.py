"""A table of series, cut into local days of equal length, which is how every model sees it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from poolco.errors import InvalidInput, TooLarge
from poolco.formats.files import quote
from poolco.formats.tables import TimeTable
from poolco.schemas.forecasting import MOST_ROWS, Subject
from poolco_core.arrays import Floats
from poolco_forecasting.features import Features, features
from poolco_forecasting.timetables import local_days, slots_in_a_day, slots_of

LEAST_DAYS = 3
_MOST_UNNAMED_INPUTS = 6
LARGEST = 1e12


@dataclass(frozen=True, eq=False)
class Days:
    """Arrays are [day, slot], a slot being a time on the local clock.

    The hour that a long day repeats is averaged, and the one that a short day skips is a gap.
    A gap is bridged from that day and earlier ones, never from later ones.
    """

    first: date
    name: str
    actual: Floats
    """The target, NaN where it is missing. Models learn from, and are scored on, these values alone."""
    target: Floats
    """The target with its gaps bridged, for use as an input."""
    known: Mapping[str, Floats]
    lagged: Mapping[str, Floats]
    """Columns that may be read only up to the day before the one forecast."""
    level: str
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.target)

    @property
    def slots(self) -> int:
        return int(self.target.shape[1])

    def date_of(self, day: int) -> date:
        return self.first + timedelta(days=day)

    def index_of(self, day: date) -> int:
        return (day - self.first).days

    @cached_property
    def features(self) -> Features:
        return features(self.first, self.target, list(self.known.values()), list(self.lagged.values()))

    @cached_property
    def residual(self) -> Floats:
        """What there is to learn: the transformed target less its anchor."""
        return self.features.transform(self.actual) - self.features.anchor

    @cached_property
    def inputs(self) -> dict[str, Floats]:
        """Each column as it may be read for a day: that day's values if known, else the day before's."""
        earlier = {self.name: self.target, **self.lagged}
        return {**self.known, **{name: np.vstack([v[:1], v[:-1]]) for name, v in earlier.items()}}

    def moved(self, column: str, day: int, step: float) -> "Days":
        """The same, with `step` added to one column throughout one day."""

        def move(name: str, values: Floats) -> Floats:
            return values + step * (np.arange(len(self)) == day)[:, None] if name == column else values

        return replace(
            self,
            target=move(self.name, self.target),
            known={name: move(name, values) for name, values in self.known.items()},
            lagged={name: move(name, values) for name, values in self.lagged.items()},
        )


def span(table: TimeTable, column: str) -> tuple[date, date]:
    """The first and last local days on which a column has a value."""
    days = local_days(table)[~np.isnan(table[column])]
    if not len(days):
        raise InvalidInput("too_little_history", f"{quote(table.column(column))} has no values.", "target")
    return days.min().item(), days.max().item()


def arrange(table: TimeTable, subject: Subject, start: date, end: date, *, screen: bool = True) -> Days:
    """The days up to `end`, for forecasts from `start` on. Columns are judged by the days before `start`.

    With `screen`, a column that has not varied by then is left out, with a note.
    """
    target, known, others = _columns(table, subject)
    first = span(table, target)[0]
    before = max((start - first).days, 0)
    cut = _Cutter(table, first, max((end - first).days + 1, 1))
    actual = cut(target)
    _check_target(target, actual[:before], start)
    columns, notes = {name: cut(name) for name in (*known, *others)}, list(table.notes)
    if table.utc and table.timezone is None and (table.local == table.times).all():
        notes.append("Days are taken to begin at midnight UTC. The option `timezone` sets the market's own.")
    for name in list(columns):
        seen = columns[name][:before][~np.isnan(columns[name][:before])]
        if len(seen) and (np.ptp(seen) > 0 or not screen):
            continue
        fault = f"{quote(name)} {'is constant' if len(seen) else 'has no values'} before {start}"
        if not screen:
            raise InvalidInput("empty_column", f"{fault}.")
        notes.append(f"{fault}, so it is left out.")
        del columns[name]
    lagged = {name: _bridged(columns[name]) for name in others if name in columns}
    if subject.inputs is None and len(lagged) > _MOST_UNNAMED_INPUTS:
        lagged = _most_telling(lagged, actual[:before])
        notes.append(
            f"Of the other columns, those used are {', '.join(map(quote, lagged))}; `inputs` chooses."
        )
    known = [name for name in known if name in columns]
    # The last day's known values are read unless the day is wholly blank, as it is after a model's training.
    ahead_until = len(actual) - all(np.isnan(v[-1]).all() for v in [actual] + [columns[n] for n in known])
    read = [actual[:-1], *(columns[n][:ahead_until] for n in known), *(columns[n][:-1] for n in lagged)]
    if any(np.isnan(values).any() for values in read):
        notes.append(
            "An input that is missing, or falls in an hour that the clock skips, is estimated from the rest "
            "of its day and the day before. No such estimate is learned from as a target, or scored."
        )
    level = _level(table, subject, [*known, *lagged, target])
    ahead = {name: _bridged(columns[name]) for name in known}
    return Days(first, target, actual, _bridged(actual), ahead, lagged, level, tuple(notes))


def _columns(table: TimeTable, subject: Subject) -> tuple[str, list[str], list[str]]:
    target = table.column(subject.target)
    known = list(dict.fromkeys(map(table.column, subject.known)))
    if target in known:
        detail = f"{quote(target)} is the target, so it cannot be known before it is forecast."
        raise InvalidInput("target_declared_known", detail, "known")
    named = table.values if subject.inputs is None else dict.fromkeys(map(table.column, subject.inputs))
    return target, known, [name for name in named if name != target and name not in known]


class _Cutter:
    def __init__(self, table: TimeTable, first: date, count: int) -> None:
        self._table, self._shape = table, (count, slots_in_a_day(table))
        if count * self._shape[1] > MOST_ROWS:
            detail = f"The {count:,} days from {first} hold more than {MOST_ROWS:,} intervals. Use fewer."
            raise TooLarge("history_too_long", detail)
        day = (local_days(table) - np.datetime64(first)).astype(np.int64)
        self._cell = day * self._shape[1] + slots_of(table.local, table.minutes)
        self._inside = (day >= 0) & (day < count)

    def __call__(self, column: str) -> Floats:
        values, size = self._table.values[column], self._shape[0] * self._shape[1]
        rows = self._inside & ~np.isnan(values)
        check_size(column, values[rows])
        counts = np.bincount(self._cell[rows], minlength=size)
        sums = np.bincount(self._cell[rows], values[rows], size)
        return (sums / np.where(counts > 0, counts, np.nan)).reshape(self._shape)


def check_size(column: str, values: Floats) -> None:
    if (np.abs(values) > LARGEST).any():
        raise InvalidInput("number_too_large", f"{quote(column)} has a value beyond ±{LARGEST:g}.")


def load_among(columns: Iterable[str]) -> str | None:
    return next((name for name in columns if "load" in name.lower() or "demand" in name.lower()), None)


def _check_target(name: str, history: Floats, start: date) -> None:
    if (count := int((~np.isnan(history)).any(axis=1).sum())) < LEAST_DAYS:
        detail = (
            f"Too little history: a forecast needs {LEAST_DAYS} earlier days with values of {quote(name)}, "
            f"and before {start} there are {count}."
        )
        raise InvalidInput("too_little_history", detail)
    if np.nanmin(history) == np.nanmax(history):
        detail = (
            f"{quote(name)} is constant at {np.nanmin(history):g} before {start}: there is nothing to learn."
        )
        raise InvalidInput("constant_column", detail, "target")


def _bridged(values: Floats) -> Floats:
    """A gap follows the day before, shifted to meet the values on either side of it in its own day."""
    filled, missing = values.copy(), np.isnan(values)
    slots, begins = np.arange(values.shape[1]), int(missing.all(axis=1).argmin())
    for day in np.flatnonzero(missing[begins:].any(axis=1)) + begins:
        guide, seen = filled[day - 1] if day > begins else np.zeros(len(slots)), ~missing[day]
        shift = np.interp(slots, slots[seen], (values[day] - guide)[seen]) if seen.any() else 0
        filled[day] = np.where(seen, values[day], guide + shift)
    # `arrange` has made sure that the column begins before the first day that is forecast.
    filled[:begins] = filled[begins]
    return filled


def _most_telling(columns: dict[str, Floats], actual: Floats) -> dict[str, Floats]:
    """The columns whose values on one day best follow the target's on the next, by rank correlation."""
    seen = ~np.isnan(actual[1:])

    def ranks(values: Floats) -> Floats:
        ranked = np.searchsorted(np.sort(values[seen]), values[seen])
        centred: Floats = ranked - ranked.mean()
        return centred / (np.linalg.norm(centred) or 1)

    goal = ranks(actual[1:])
    order = sorted(columns, key=lambda name: -abs(float(goal @ ranks(columns[name][: len(seen)]))))
    return {name: columns[name] for name in columns if name in order[:_MOST_UNNAMED_INPUTS]}


def _level(table: TimeTable, subject: Subject, used: list[str]) -> str:
    if subject.level is None:
        return load_among(used) or used[0]
    if (level := table.column(subject.level)) not in used:
        raise InvalidInput("invalid_value", f"{quote(level)} is not among the model's inputs.", "level")
    return level
