"""Finds the table within a sheet: its header, and the titles, units and footers around it."""

import re
from collections import Counter
from collections.abc import Collection

from poolco.errors import InvalidInput
from poolco.formats.tables.numerals import MISSING, is_number
from poolco.formats.tables.sheet import Row, Sheet, option
from poolco.formats.tables.spellings import is_date, time_of_day
from poolco.formats.tables.table import bare_key, key

_SAMPLE_ROWS = 150
_SAMPLE_COLUMNS = 60
_UNIT = re.compile(r"[\[(].*[\])]|.{0,6}/.{0,5}Wh|[kMG]Wh?|%|p\.?u\.?|-+|[$€£]|EUR|USD|UTC", re.I)
_SUMMARY = re.compile(
    r"(grand |sub)?(totals?|sum|summe|average|avg|mean|min|max|minimum|maximum|count):?", re.I
)
_REMARK = re.compile(
    r"# |\*|©|```|\(\d+ rows|(source|notes?|generated|exported|printed|copyright|end of|page)[:\s]", re.I
)


def is_value(cell: str) -> bool:
    return is_number(cell) or is_date(cell) or time_of_day(cell) is not None


def find_header(
    sheet: Sheet, name: str, header_row: int | None, expected: Collection[str]
) -> tuple[int, bool]:
    """The table's first row, and whether that row is a header."""
    if header_row == 0:
        return _Shape(sheet.rows).first_data_row(whole=False) or 0, False
    if header_row is not None:
        if header_row not in sheet.lines:
            detail = f"{name} has nothing on line {header_row}, which {option('header_row')} names."
            raise InvalidInput("missing_header", detail)
        return sheet.lines.index(header_row), True
    shape = _Shape(sheet.rows)
    first = shape.first_data_row(whole=True)
    above = shape.rows[:first]
    keys = {key(column) for column in expected}
    known = [len(keys & set(map(bare_key, row))) * (not shape.leads_with_value(row)) for row in shape.rows]
    if max(known) > 1:
        return known.index(max(known)), True
    candidates = [index for index, row in enumerate(above) if shape.could_be_header(row)]
    if first is None:
        return max(candidates, key=lambda index: _filled(above[index]), default=0), True
    if not candidates:
        return shape.first_data_row(whole=False) or 0, False

    def merit(index: int) -> tuple[int, ...]:
        row = above[index]
        words = sum(bool(cell) and not is_value(cell) for cell in row)
        return known[index], not is_units(row), min(_filled(row) + (not row[0]), shape.filled), words, index

    return max(candidates, key=merit), True


def is_units(row: Row) -> bool:
    """A row such as `,MW,EUR/MWh` under the header."""
    return all(not cell or (_UNIT.fullmatch(cell[:50]) and not is_value(cell)) for cell in row)


def is_comment(row: Row) -> bool:
    return row[0].startswith(("# ", "//")) and not any(map(is_number, row[1:]))


def footer_start(rows: list[Row], lines: list[int], width: int) -> int:
    """Where the totals and remarks under a table begin. A row that may be faulty data is never one."""
    start = len(rows)
    for index in range(len(rows) - 1, max(len(rows) - 30, 0), -1):
        first, *rest = [cell for cell in rows[index] if cell] or [""]
        if is_value(first):
            break
        is_total = _SUMMARY.fullmatch(first) and all(is_value(cell) or cell[0] == "=" for cell in rest)
        is_remark = _REMARK.match(first) and sum(map(is_number, rest)) == 0
        is_prose = not rest and " " in first and (width > 1 or lines[index] > lines[index - 1] + 1)
        if not (is_total or is_remark or is_prose):
            break
        start = index
    return start


def _filled(row: Row) -> int:
    return sum(map(bool, row))


class _Shape:
    """What the rows of data look like: how many cells they fill, and which columns hold values."""

    def __init__(self, rows: list[Row]) -> None:
        self.rows = [row[:_SAMPLE_COLUMNS] for row in rows[:_SAMPLE_ROWS]]
        self.values = [[is_value(cell) for cell in row] for row in self.rows]
        counts = Counter(
            _filled(row) for row, values in zip(self.rows, self.values, strict=True) if any(values)
        )
        self.filled = max(counts, key=lambda filled: counts[filled] * filled, default=1)
        balance: Counter[int] = Counter()
        for row, values in zip(self.rows, self.values, strict=True):
            if any(values) and 2 * _filled(row) > self.filled:
                for column, (cell, value) in enumerate(zip(row, values, strict=True)):
                    balance[column] += 2 if value else -(cell.casefold() not in MISSING)
        self.valued = sorted(column for column, votes in balance.items() if votes > 0)
        leading = [row[self.valued[0]] for row in self.rows if self.valued and self.valued[0] < len(row)]
        # Over a column of numbers, even a date is a header.
        self.leads = is_number if sum(map(is_number, leading)) > sum(map(is_date, leading)) else is_value

    def first_data_row(self, whole: bool) -> int | None:
        """A title such as `Exported,2024-01-05` can pass for part of a row, but not for a `whole` one."""
        least = self.filled if whole else self.filled // 2 + 1
        for index, (row, values) in enumerate(zip(self.rows, self.values, strict=True)):
            fits = all(values[c] or row[c].casefold() in MISSING for c in self.valued if c < len(row))
            if fits and self.leads_with_value(row) and _filled(row) >= least:
                return index
        return None

    def could_be_header(self, row: Row) -> bool:
        return 2 * (_filled(row) + (not row[0])) > self.filled and not self.leads_with_value(row)

    def leads_with_value(self, row: Row) -> bool:
        return bool(self.valued) and self.valued[0] < len(row) and self.leads(row[self.valued[0]])
