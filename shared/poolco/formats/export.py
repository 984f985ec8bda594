"""CSV in which text stays text when a spreadsheet opens it, and numbers stay numbers."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path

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


def _cell(value: object) -> str:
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
    text = str(value)
    if not _NUMBER.fullmatch(text):
        text = _FORMULA.sub(r"\1'", text)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
