"""Numbers as people write them: either decimal mark, thousands, currency signs and accountants' minus."""

import re
import unicodedata
from collections.abc import Iterable

from poolco.formats.tables.sheet import Exact

MISSING = frozenset({"", "-", "--", "–", "—", ".", "na", "n/a", "#n/a", "n.a.", "n/e", "nan", "null", "none"})
"""Spellings of a missing number, in lower case."""

_SIGNS = str.maketrans({"−": "-", "–": "-", "’": "'"})
_WIDE_OR_SPACE = re.compile("[\\s\uff00-\uffef]")
_CURRENCY = re.compile(r" ?(?:[$€£¥₹]|\b(?:USD|EUR|GBP)\b) ?")
_LONGEST = 60


def _pattern(mark: str, groups: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{groups}]\d{{3}})+|[1-9]\d?(?:[{groups}]\d\d)+[{groups}]\d{{3}}"
    if mark == ",":
        grouped = grouped.partition("|")[0]
    return re.compile(rf"[-+]?(?:(?:\d+|{grouped})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?", re.A)


_PATTERNS = {".": _pattern(".", ", '"), ",": _pattern(",", ". '")}
_TO_PYTHON = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}


def to_number(cell: str, mark: str) -> float | None:
    """The number that a cell holds if `mark` is the decimal mark, or None if it then holds none.

    >>> to_number("1.234,5 €", ","), to_number("(12.5)", "."), to_number("12,5", ".")
    (1234.5, -12.5, None)
    """
    if isinstance(cell, Exact):
        return float(cell)
    if len(cell) > _LONGEST:
        return None
    pattern, percent = _PATTERNS[mark], False
    if not pattern.fullmatch(cell):
        cell = _WIDE_OR_SPACE.sub(lambda found: unicodedata.normalize("NFKC", found[0]), cell)
        cell = _CURRENCY.sub("", cell.translate(_SIGNS).removeprefix("'"), count=1)
        if percent := cell.endswith("%"):
            cell = cell[:-1].rstrip()
        if cell.startswith("(") and cell.endswith(")"):
            cell = f"-{cell[1:-1]}"
        elif cell.endswith("-"):
            cell = f"-{cell[:-1]}"
        if not pattern.fullmatch(cell):
            return None
    digits = cell.translate(_TO_PYTHON[mark])
    if percent:
        return None if "e" in digits.lower() else float(f"{digits}e-2")
    return float(digits)


def is_number(cell: str) -> bool:
    return to_number(cell, ".") is not None or to_number(cell, ",") is not None


def shown_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of the first few cells that can be read in one way only; the commoner, if both."""
    votes = {".": 0, ",": 0}
    for cell in cells:
        if ("." in cell or "," in cell) and not isinstance(cell, Exact):
            fitting = [mark for mark in votes if to_number(cell, mark) is not None]
            if len(fitting) == 1:
                votes[fitting[0]] += 1
                if votes[fitting[0]] == 20:
                    break
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None
