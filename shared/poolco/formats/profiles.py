"""A load profile: a column `factor`, with a row for each hour."""

import logging

from poolco.errors import InvalidInput
from poolco.formats.tables import Source, read_table
from poolco.formats.tables.table import Floats, Table
from poolco.schemas.base import LARGEST
from poolco.schemas.tables import TableOptions


def read_profile(source: Source, options: TableOptions | None = None, *, name: str | None = None) -> Floats:
    """The factors in the order of their rows. A file of bare numbers needs no header.

    Whatever is skipped or assumed is logged as a warning.
    """
    table = read_table(source, options, name=name, expected=["factor"])
    for note in table.notes:
        logging.getLogger(__name__).warning("%s", note)
    return factors(table, "1" if table.columns == ("column 1",) else "factor")


def factors(table: Table, column: str) -> Floats:
    numbers = table.numbers(column, required=True)
    if not len(numbers):
        raise InvalidInput("empty_table", f"{table.name} has a header but no rows.")
    if (wrong := (numbers < 0) | (numbers > LARGEST)).any():
        row = int(wrong.argmax())
        cause = f"{numbers[row]:g} is negative or above {LARGEST:,.0f}."
        raise table.fault(row, column, "invalid_value", cause)
    return numbers
