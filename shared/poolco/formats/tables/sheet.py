"""A file's cells as text, before anything is made of them."""

from dataclasses import dataclass, field

from poolco.errors import TooLarge

MAX_ROWS = 2_000_000
MAX_COLUMNS = 5_000
MAX_CELLS = 10_000_000

Row = tuple[str, ...]
"""A tuple, as the garbage collector stops tracking one of strings, and would revisit a list."""


class Exact(str):
    """A number that was stored as one, so that no decimal mark can be in doubt."""

    __slots__ = ()


@dataclass
class Sheet:
    """The rows that are not blank, with each cell trimmed."""

    rows: list[Row] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    separator: str | None = None
    notes: list[str] = field(default_factory=list)


def check_size(name: str, rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    sizes = ((rows, MAX_ROWS, "rows"), (columns, MAX_COLUMNS, "columns"), (cells, MAX_CELLS, "cells"))
    for size, limit, what in sizes:
        if size > limit:
            raise TooLarge("table_too_large", f"{name} has more than the limit of {limit:,} {what}.")


def option(name: str) -> str:
    """How a message names an option, for users of the command line and of HTTP alike."""
    flag = f"--{name.replace('_', '-')}"
    return f"the option `{name}` ({flag})"
