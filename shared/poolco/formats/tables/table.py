"""A table: named columns of text, each row knowing its line in the file."""

import math
import re
import unicodedata
from collections.abc import Sequence, Set
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cached_property
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from poolco.errors import InvalidInput
from poolco.formats.files import quote
from poolco.formats.tables.numerals import MISSING, shown_mark, to_number
from poolco.formats.tables.sheet import option
from poolco.schemas.tables import TableOptions

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

_UNIT = re.compile(r"\s*(\([^()]*\)|\[[^\[\]]*\])$")
_GUARDED = re.compile(r"""^'(?=[-=+@])|^="(.*)"$""")


def key(name: str) -> str:
    """A header without its case, spacing and joining marks."""
    return re.sub(r"[\s_\-.:#*]+", "", unicodedata.normalize("NFKC", name).casefold())


def bare_key(name: str) -> str:
    """The same, without a unit in brackets at its end."""
    return key(_UNIT.sub("", name[:300]))


def matches(columns: Sequence[str], wanted: str) -> list[int]:
    """The columns that best match a name: as written, loosely, but for a unit, or by number."""
    if columns.count(wanted) == 1:
        return [columns.index(wanted)]
    target = key(wanted)
    for form in (key, bare_key):
        if found := [index for index, column in enumerate(columns) if form(column) == target]:
            return found
    numbered = re.fullmatch(r"[0-9]{1,5}", wanted) and 1 <= int(wanted) <= len(columns)
    return [int(wanted) - 1] if numbered else []


def find_column(columns: Sequence[str], wanted: str | int, name: str) -> int:
    if isinstance(wanted, int):
        return wanted
    found = matches(columns, wanted)
    if len(found) > 1:
        detail = (
            f"{name} has {len(found)} columns named {quote(wanted)}. Rename one, or set {option('names')}."
        )
        raise InvalidInput("ambiguous_column", detail)
    if not found:
        close = get_close_matches(wanted[:100], [column[:100] for column in columns], n=1)
        listed = ", ".join(map(quote, columns[:30])) + (", ..." if len(columns) > 30 else "")
        hint = f" Did you mean {quote(close[0])}?" if close else ""
        detail = f"{name} has no column {quote(wanted)}. Its columns are {listed}.{hint}"
        raise InvalidInput("missing_column", detail)
    return found[0]


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    columns: tuple[str, ...]
    """As the file writes them; `column 3` where it gives none."""
    cells: tuple[Sequence[str], ...]
    """Column by column."""
    lines: Sequence[int]
    options: TableOptions
    separator: str | None = None
    notes: tuple[str, ...] = ()
    """What was skipped or assumed, to be shown to the user."""

    def __len__(self) -> int:
        return len(self.lines)

    def has(self, column: str) -> bool:
        return bool(matches(self.columns, column))

    def column(self, column: str | int) -> str:
        """The header as the file writes it."""
        return self.columns[find_column(self.columns, column, self.name)]

    def text(self, column: str) -> list[str]:
        """The cells, without the marks that keep text from being a formula in a spreadsheet."""
        cells = self._cells(column)
        plain = {cell: _GUARDED.sub(r"\1", cell) for cell in set(cells) if cell.startswith(("'", "="))}
        return [plain.get(cell, cell) for cell in cells] if plain else list(cells)

    def numbers(self, column: str | int, required: bool = False, markers: bool = True) -> Floats:
        """Finite numbers, and NaN for a cell that is blank or, with `markers`, holds such as `n/a`."""
        cells = self._cells(column)
        numbers = self._plain_numbers(cells)
        if numbers is None:
            numbers = self._spelt_numbers(column, cells, MISSING if markers and not required else {""})
        if required and np.isnan(numbers).any():
            raise self.fault(int(np.isnan(numbers).argmax()), column, "missing_value", "a number is needed.")
        return numbers

    def take(self, rows: Sequence[int]) -> "Table":
        cells = tuple([column[row] for row in rows] for column in self.cells)
        return replace(self, cells=cells, lines=[self.lines[row] for row in rows])

    def fault(self, row: int, column: str | int | None, code: str, detail: str) -> InvalidInput:
        """An error that names a row's line, and a column."""
        place = "" if column is None else f", column {quote(self.column(column))}"
        return InvalidInput(code, f"{self.name}, line {self.lines[row]}{place}: {detail}")

    def _cells(self, column: str | int) -> Sequence[str]:
        return self.cells[find_column(self.columns, column, self.name)]

    def _plain_numbers(self, cells: Sequence[str]) -> Floats | None:
        """The quick way, for a column that Python reads as it stands and that can mean nothing else."""
        joined = "".join(cells)
        if self.options.missing or re.search(r"[^-+.0-9eE]", joined):
            return None
        if "." in joined and self._mark(cells) != ".":
            return None
        try:
            numbers = np.array([float(cell) if cell else math.nan for cell in cells], dtype=np.float64)
        except ValueError:
            return None
        return None if np.isinf(numbers).any() else numbers

    def _spelt_numbers(self, column: str | int, cells: Sequence[str], blank: Set[str]) -> Floats:
        mark = self._mark(cells)
        missing = blank | {text.casefold() for text in self.options.missing}
        sentinels = {to_number(text, ".") for text in self.options.missing} - {None}
        numbers = np.full(len(cells), np.nan)
        for row, cell in enumerate(cells):
            if cell.casefold() in missing:
                continue
            number = to_number(cell, mark or ".")
            if number is None or not math.isfinite(number):
                raise self.fault(row, column, "not_a_number", _why_not(cell, mark or "."))
            if mark is None and (other := to_number(cell, ",")) != number:
                raise self.fault(
                    row,
                    column,
                    "ambiguous_number",
                    f"{quote(cell)} is ambiguous: {number:g} or {other:g}. "
                    f"Set {option('decimal')} to the decimal mark, '.' or ','.",
                )
            if number not in sentinels:
                numbers[row] = number
        return numbers

    def _mark(self, cells: Sequence[str]) -> str | None:
        """The decimal mark: as told, as the column shows, as the table shows, or else a point if safe."""
        if mark := self.options.decimal or shown_mark(cells):
            return mark
        has_comma = any("," in cell for cell in cells)
        if self.separator == "," and not has_comma and self._shown_mark != ",":
            return "."
        return self._shown_mark or (None if has_comma or self.separator == ";" else ".")

    @cached_property
    def _shown_mark(self) -> str | None:
        return shown_mark(chain.from_iterable(cells[:5_000] for cells in self.cells))


def _why_not(cell: str, mark: str) -> str:
    other = to_number(cell, "," if mark == "." else ".")
    if other is not None and math.isfinite(other):
        return f"{quote(cell)} is not a number where the decimal mark is {mark!r}. See {option('decimal')}."
    if other is not None or cell.casefold().lstrip("+-") in ("nan", "inf", "infinity"):
        return f"{quote(cell)} is not a finite number."
    return f"{quote(cell)} is text, not a number."
