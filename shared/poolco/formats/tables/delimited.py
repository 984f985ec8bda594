"""Cells from a text file, whatever its encoding and separator."""

import csv
import re
from collections.abc import Iterable, Iterator

from poolco.errors import InvalidInput
from poolco.formats.files import decode
from poolco.formats.tables.numerals import is_number
from poolco.formats.tables.sheet import Sheet, check_size, option
from poolco.formats.tables.spellings import is_date
from poolco.schemas.tables import TableOptions

_SEPARATORS = "\t;|,"
_ANY_SEPARATOR = re.compile(f"[{_SEPARATORS}]")
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*\n', re.I)
_SAMPLE_LINES = 200
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f]")
# Western text has an accent here and there. Other scripts come in runs, and damaged UTF-8 in pairs.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\xc2-\xc5][\x80-\xbf]|[\x81-\x83][\x80-\xff]")
_END = "\x00"


def read_delimited(data: bytes, name: str, options: TableOptions) -> Sheet:
    sheet = Sheet()
    text = _text(data, name, options, sheet.notes)
    if text.lstrip()[:15].lower().startswith(("<!doctype", "<html", "<?xml", "{", "[{", "%pdf")):
        raise InvalidInput("not_a_table", f"{name} is not a table. Give a CSV file or an .xlsx workbook.")
    check_size(name, rows=text.count("\n"))
    if declared := _DECLARED.match(text):
        text = text[declared.end() - 1 :]
    lines = text.split("\n")
    sheet.separator = options.separator or (declared[1] if declared else None)
    if sheet.separator in (None, '"'):
        sheet.separator = _separator(lines[max((options.header_row or 0) - 1, 0) :])
    if sheet.separator:
        check_size(name, cells=text.count(sheet.separator))
    line, reader = 1, csv.reader(_ended(lines), delimiter=sheet.separator or "\x1f", skipinitialspace=True)
    try:
        for cells in reader:
            if reader.line_num > len(lines):
                if cells != [_END]:
                    raise csv.Error
                break
            # In a single column, "" is how programs write a cell with no value.
            if any(row := tuple(map(str.strip, cells))) or (not sheet.separator and lines[line - 1] == '""'):
                sheet.rows.append(row)
                sheet.lines.append(line)
            line = reader.line_num + 1
    except csv.Error:
        detail = f"{name}, line {line}: a quotation mark is never closed, or a cell is far too long."
        raise InvalidInput("invalid_table", detail) from None
    return sheet


def _ended(lines: Iterable[str]) -> Iterator[str]:
    """The lines and then a mark, which only a quotation left open can swallow."""
    for line in lines:
        yield line + "\n"
    yield _END


def _text(data: bytes, name: str, options: TableOptions, notes: list[str]) -> str:
    advice = f"Save it as UTF-8, or name its code page, such as cp1250 or shift_jis, in {option('encoding')}."
    try:
        text = decode(data, name, options.encoding, advice)
    except InvalidInput as error:
        if options.encoding or error.code != "unknown_encoding" or _NOT_WESTERN.search(data):
            raise
        text = decode(data, name, "cp1252", advice)
        notes.append(f"{name} is not UTF-8 and was read as Windows-1252. If not, set {option('encoding')}.")
    return text if text.isascii() else _INVISIBLE.sub("", text)


def _separator(lines: list[str]) -> str | None:
    """The separator that leaves the most cells free of the others, or None for a single column."""
    sample = [line[:20_000] for line in lines[: 10 * _SAMPLE_LINES] if line.strip()][:_SAMPLE_LINES]
    numbers = [is_number(line.strip().strip('"')) for line in sample]
    if any(numbers):
        first = numbers.index(True)
        under_one_name = first > 0 and not _ANY_SEPARATOR.search(sample[first - 1].strip())
        if under_one_name or not any("," in line for line in sample[first:]):
            others = [
                line for line, number in zip(sample[first:], numbers[first:], strict=True) if not number
            ]
            if sum(bool(_ANY_SEPARATOR.search(line.strip())) for line in others) < sum(numbers):
                return None
    scores = {separator: _clean_cells(sample, separator) for separator in _SEPARATORS}
    best = max(scores, key=scores.__getitem__)
    spaced = sum(len(words := line.split()) > 1 and any(map(is_number, words)) for line in sample)
    if spaced > len(sample) / 2 and scores[best] < spaced:
        return " "
    return best if scores[best] else None


def _clean_cells(sample: list[str], separator: str) -> int:
    rows = (next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in sample)
    # A date written out in full counts for the pieces that its own commas would make of it.
    return sum(
        not _ANY_SEPARATOR.search(cell) or is_number(cell.strip()) or 3 * is_date(cell)
        for row in rows
        if len(row) > 1
        for cell in row[:50]
        if cell
    )
