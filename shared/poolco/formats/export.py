"""CSV in which text stays text when a spreadsheet opens it, and numbers stay numbers."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic_core import to_json

# A spreadsheet set to another separator splits a cell at ; or a tab, so a formula may begin there too.
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=[ \"\xa0]*[-=+@＝＋－＠])|^(?=[\t\r\n])")
_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?")
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')


def csv_lines(header: Sequence[str], rows: Iterable[Iterable[object]]) -> Iterator[str]:
    """The lines of an RFC 4180 file. An apostrophe goes before text that would be taken for a formula.

    >>> list(csv_lines(["resource", "amount"], [["=1+1", -5.25]]))
    ['resource,amount\\r\\n', "'=1+1,-5.25\\r\\n"]
    """
    yield ",".join(map(_cell, header)) + "\r\n"
    for row in rows:
        yield (",".join(map(_cell, row)) or '""') + "\r\n"


def to_csv(header: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    return "".join(csv_lines(header, rows))


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        file.writelines(csv_lines(header, rows))


def csv_cells(values: Iterable[object]) -> list[str]:
    """Each value as it is written in a line."""
    return list(map(_cell, values))


def number_cells(values: NDArray[Any]) -> list[str]:
    """`csv_cells` for a vector of floats or of truth values, and several times as quick."""
    cells = to_json(values.tolist()).decode()[1:-1].split(",") if len(values) else []
    if values.dtype != np.bool_:
        # JSON writes numbers as Python does, but for those with an exponent, a signed zero and NaN.
        size = np.abs(values)
        alike = ((size >= 1e-4) & (size < 1e16)) | ((values == 0) & ~np.signbit(values))
        for place in np.flatnonzero(~alike).tolist():
            cells[place] = _cell(float(values[place]))
    return cells


def csv_of_columns(columns: Iterable[Iterable[str]]) -> str:
    """Lines from columns of written cells. The shortest column sets their number."""
    return "\r\n".join([*map(",".join, zip(*columns, strict=False)), ""])


def _cell(value: object) -> str:
    if isinstance(value, str):
        return _text_cell(value)
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(float(value) + 0.0)
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, datetime | date):
        return value.isoformat().replace("+00:00", "Z")
    return _text_cell(str(value))


@lru_cache(maxsize=2**16)
def _text_cell(text: str) -> str:
    if not _NUMBER.fullmatch(text):
        text = _FORMULA.sub(r"\1'", text)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
