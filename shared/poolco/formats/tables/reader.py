"""From a file to a Table."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from itertools import pairwise, zip_longest
from pathlib import Path

from poolco.errors import InvalidInput
from poolco.formats.files import quote, read_bytes
from poolco.formats.tables.delimited import read_delimited
from poolco.formats.tables.header import find_header, footer_start, is_comment, is_units
from poolco.formats.tables.numerals import to_number
from poolco.formats.tables.sheet import Row, Sheet, check_size, option
from poolco.formats.tables.table import Table
from poolco.schemas.tables import TableOptions

Source = Path | bytes

_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "is an .xls or password-protected workbook. Save it as .xlsx or CSV",
    b"\x1f\x8b": "is compressed. Unpack it first",
}


def read_table(
    source: Source,
    options: TableOptions | None = None,
    *,
    name: str | None = None,
    expected: Collection[str] = (),
) -> Table:
    """The table in a text file or workbook. Columns that are `expected` help to find its header.

    >>> table = read_table(b"Offers for June\\n\\nUnit;Price (EUR)\\nG1;1.234,5\\n")
    >>> table.text("unit"), table.numbers("price").tolist()
    (['G1'], [1234.5])
    """
    options = options or TableOptions()
    name = name or (source.name if isinstance(source, Path) else "The table")
    sheet = _sheet(read_bytes(source) if isinstance(source, Path) else source, name, options)
    if not sheet.rows:
        raise InvalidInput("empty_table", f"{name} is empty.")
    widest = max(map(len, sheet.rows))
    check_size(name, columns=widest, cells=widest * len(sheet.rows))
    start, has_header = find_header(sheet, name, options.header_row, expected)
    header = [" ".join(cell.split()) for cell in sheet.rows[start]] if has_header else []
    rows, lines = _body(sheet, start, has_header, name)
    cells = list(zip_longest(*rows, fillvalue=""))
    cells += [("",) * len(rows)] * (len(header) - len(cells))
    if has_header:
        _refuse_overflow(header, rows, lines, name)
    while len(cells) > 1 and not any(cells[-1]) and not any(header[len(cells) - 1 :]):
        cells.pop()
    if len(options.names) > len(cells):
        detail = f"{name} has {len(cells)} columns, but {option('names')} gives {len(options.names)}."
        raise InvalidInput("missing_column", detail)
    given = [*options.names, *header[len(options.names) :], *[""] * len(cells)]
    columns = tuple(given[index] or f"column {index + 1}" for index in range(len(cells)))
    return _filtered(Table(name, columns, tuple(cells), lines, options, sheet.separator, tuple(sheet.notes)))


def _sheet(data: bytes, name: str, options: TableOptions) -> Sheet:
    for signature, cause in _UNREADABLE.items():
        if data.startswith(signature):
            raise InvalidInput("not_a_table", f"{name} {cause}.")
    if data.startswith(b"PK\x03\x04"):
        from poolco.formats.tables.workbook import read_workbook

        return read_workbook(data, name, options.sheet)
    return read_delimited(data, name, options)


def _body(sheet: Sheet, start: int, has_header: bool, name: str) -> tuple[list[Row], list[int]]:
    """The rows of data and their lines. Whatever else the sheet holds goes into its notes."""
    header = sheet.rows[start] if has_header else None
    rows, lines = sheet.rows[start + has_header :], sheet.lines[start + has_header :]
    skipped = {index for index, row in enumerate(rows) if row == header or (row[0] < "0" and is_comment(row))}
    if header and rows and is_units(rows[0]) and any(rows[0]):
        skipped.add(0)
    skipped.update(range(footer_start(rows, lines, len(sheet.rows[start])), len(rows)))
    if left_out := [*sheet.lines[:start], *(lines[index] for index in sorted(skipped))]:
        listed = ", ".join(map(str, left_out[:10])) + (", ..." if len(left_out) > 10 else "")
        sheet.notes.append(f"{name}: lines skipped as titles, units, remarks or totals: {listed}.")
    if len(sheet.rows[start]) == 1 and (blank := [a + 1 for a, b in pairwise(lines) if b > a + 1]):
        sheet.notes.append(f"{name}: blank lines between the values are skipped, from line {blank[0]}.")
    if not skipped:
        return rows, lines
    kept = [index for index in range(len(rows)) if index not in skipped]
    return [rows[index] for index in kept], [lines[index] for index in kept]


def _refuse_overflow(header: list[str], rows: list[Row], lines: list[int], name: str) -> None:
    width = len(header)
    for row, line in zip(rows, lines, strict=True):
        if len(row) > width and any(row[width:]):
            raise InvalidInput(
                "invalid_table",
                f"{name}, line {line}: there are {len(row)} cells, but the header has {width}. Put quotes "
                f"around a cell that holds the separator, or see {option('separator')} and `header_row`.",
            )


def _filtered(table: Table) -> Table:
    wanted: dict[str, set[str]] = defaultdict(set)
    for condition in table.options.where:
        column, _, value = condition.partition("=")
        wanted[table.column(column.strip())].add(value.strip())
    rows = len(table)
    for column, values in wanted.items():
        cells = table.text(column)
        distinct, forms = dict.fromkeys(cells), set(map(_comparable, values))
        passing = {cell for cell in distinct if _comparable(cell) in forms}
        if not passing:
            asked = " or ".join(map(quote, sorted(values)))
            raise InvalidInput(
                "no_rows_match",
                f"{table.name} has no row where {quote(column)} is {asked}. "
                f"Its values include {', '.join(map(quote, list(distinct)[:10]))}.",
            )
        table = table.take([row for row, cell in enumerate(cells) if cell in passing])
    if not wanted:
        return table
    return replace(
        table, notes=(*table.notes, f"{table.name}: the filter keeps {len(table):,} of {rows:,} rows.")
    )


def _comparable(cell: str) -> str | float:
    number = to_number(cell, ".")
    return cell.casefold() if number is None else number
