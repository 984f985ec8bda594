"""The series in a user's files."""

from collections.abc import Sequence
from pathlib import Path

from poolco.formats.tables import TimeTable, join, read_series, read_table
from poolco.formats.tables.series import series_of
from poolco.formats.tables.table import matches
from poolco.schemas.tables import TableOptions

_HABITS = {"encoding", "decimal", "missing", "date_order", "timezone", "duplicates"}
"""The options that are about a user's habits and not one file's layout, and so hold for joined files too."""


def read_files(
    path: Path, joined: Sequence[Path], options: TableOptions, names: Sequence[str], *, only: bool
) -> tuple[TimeTable, dict[str, str]]:
    """The series, and the header that each of `names` stands for. With `only`, no other column is read."""
    hints = [name for name in (*names[:1], options.time, options.hour, options.pivot) if name]
    file = read_table(path, options, expected=[name for name in hints if not name.isdecimal()])
    habits = TableOptions.model_validate(options.model_dump(include=_HABITS))
    others = [read_series(other, habits) for other in joined]
    # A column's number counts the file's columns, with those of the time among them.
    headers = {name: file.column(name) if name.isdecimal() and file.has(name) else name for name in names}
    elsewhere = [column for other in others for column in other.values]
    own = [name for name in headers.values() if file.has(name) or not matches(elsewhere, name)]
    table = series_of(file, own if only else None)
    if not all(matches(list(table.values), name) for name in own):
        # Asking by name either finds the column, in a table with hours across the top, or says what is wrong.
        table = series_of(file, own)
    return join([table, *others]), headers
