"""From the flags that name files and columns to a table and a subject."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from poolco.errors import InvalidInput
from poolco.formats.tables import TimeTable, join, read_series, read_table
from poolco.formats.tables.series import series_of
from poolco.formats.tables.table import matches
from poolco.schemas.forecasting import Subject
from poolco.schemas.tables import TableOptions
from poolco_forecasting.timetables import local_days
from poolco_sandbox.forecast.flags import Data

_HABITS = {"encoding", "decimal", "missing", "date_order", "timezone", "duplicates"}
"""The options that are about a user's habits and not one file's layout, and so hold for joined files too."""


def read(data: Data, more: Sequence[str] = ()) -> tuple[TimeTable, Subject, list[str]]:
    """The table, its subject, and the headers that `more` names stand for."""
    if not data.target:
        raise InvalidInput("missing_field", "Name the column to forecast or explain.", "target")
    options, known = data.table, data.known or []
    inputs = data.inputs or ([] if data.no_inputs else None)
    names = [data.target, *known, *(inputs or ()), *more, *([data.level] if data.level else [])]
    hints = [name for name in (data.target, options.time, options.hour, options.pivot) if name]
    file = read_table(data.file, options, expected=[name for name in hints if not name.isdecimal()])
    habits = TableOptions.model_validate(options.model_dump(include=_HABITS))
    others = [read_series(other, habits) for other in data.joined or ()]
    # A column's number counts the file's columns, with those of the time among them.
    header = {name: file.column(name) if name.isdecimal() and file.has(name) else name for name in names}
    elsewhere = [column for other in others for column in other.values]
    own = [name for name in header.values() if file.has(name) or not matches(elsewhere, name)]
    table = series_of(file, None if inputs is None else own)
    if not all(matches(list(table.values), name) for name in own):
        # Asking by name either finds the column, in a table with hours across the top, or says what is wrong.
        table = series_of(file, own)
    subject = Subject(
        target=header[data.target],
        known=tuple(header[name] for name in known),
        inputs=None if inputs is None else tuple(header[name] for name in inputs),
        level=data.level and header[data.level],
        seed=data.seed,
    )
    return _within_dates(join([table, *others]), data), subject, [header[name] for name in more]


def check_output(data: Data, path: Path | None) -> None:
    """Before the work, and not after it."""
    if path is None:
        return
    if path.is_dir() or not path.parent.is_dir():
        raise InvalidInput("invalid_path", f"Cannot write {path}: name a file in a folder that exists.")
    if path.resolve() in (file.resolve() for file in (data.file, *(data.joined or ()))):
        raise InvalidInput("invalid_path", f"Writing {path} would destroy the data. Choose another name.")


def _within_dates(table: TimeTable, data: Data) -> TimeTable:
    days = local_days(table)
    rows = (days >= np.datetime64(data.since or days.min())) & (
        days <= np.datetime64(data.until or days.max())
    )
    if not rows.any():
        detail = f"--since and --until leave no rows: {table.name} runs from {days.min()} to {days.max()}."
        raise InvalidInput("empty_table", detail)
    values = {name: column[rows] for name, column in table.values.items()}
    return replace(table, times=table.times[rows], local=table.local[rows], values=values)
