"""Cells from an .xlsx workbook."""

import re
import unicodedata
import warnings
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from io import BytesIO
from typing import Any
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

from openpyxl import load_workbook

from poolco.errors import InvalidInput, PoolcoError, TooLarge
from poolco.formats.files import marked_encoding, quote
from poolco.formats.tables.sheet import Exact, Sheet, check_size, option

MAX_UNPACKED_BYTES = 100_000_000
MAX_PARTS = 2_000

_UNCALCULATED = re.compile(r'<c r="\w+"(?: s="\d+")?(?: t="n")?><f>[^<]*+</f>(?:<v ?/>|<v></v>)?</c>')


def read_workbook(data: bytes, name: str, wanted: str | None) -> Sheet:
    try:
        # A formula that was never calculated is kept as text, so that it cannot pass for a blank.
        calculated = sum(bool(_UNCALCULATED.search(text)) for text in _checked_text(data, name)) == 0
        with warnings.catch_warnings(action="ignore"):
            book = load_workbook(BytesIO(data), read_only=True, data_only=calculated, keep_links=False)
            return _choose(book.worksheets, name, wanted)
    except PoolcoError:
        raise
    except Exception as error:  # openpyxl lets whatever its parsers raise pass through.
        detail = f"{name} cannot be read as an .xlsx workbook. If it is a zip archive, unpack it first."
        raise InvalidInput("invalid_workbook", detail) from error


def _checked_text(data: bytes, name: str) -> Iterator[str]:
    """The archive's text in overlapping pieces. zipfile yields no more of a part than its stated size."""
    with ZipFile(BytesIO(data)) as archive:
        parts = archive.infolist()
        if len(parts) > MAX_PARTS or sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
            detail = f"{name} unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB. Use CSV."
            raise TooLarge("table_too_large", detail)
        for part in parts:
            if part.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
                raise InvalidInput("invalid_workbook", f"{name} is not compressed as a workbook is.")
            with archive.open(part) as file:
                head = file.read(1 << 20)
                encoding = marked_encoding(head) or "utf-8"
                tail = ""
                while head:
                    text = tail + head.decode(encoding, "ignore")
                    if "<!ENTITY" in text:
                        raise InvalidInput("invalid_workbook", f"{name} declares XML entities.")
                    yield text
                    tail, head = text[-1000:], file.read(1 << 20)


def _choose(worksheets: list[Any], name: str, wanted: str | None) -> Sheet:
    titles = ", ".join(quote(worksheet.title) for worksheet in worksheets[:20])
    if wanted is not None:
        numbered = {str(number): worksheet for number, worksheet in enumerate(worksheets, 1)}
        named = {worksheet.title.strip().casefold(): worksheet for worksheet in worksheets}
        chosen = (numbered | named).get(wanted.strip().casefold())
        if chosen is None:
            raise InvalidInput("unknown_sheet", f"{name} has no sheet {quote(wanted)}. It has {titles}.")
        return _cells(chosen, name)
    visible = [worksheet for worksheet in worksheets if worksheet.sheet_state == "visible"]
    sheet = Sheet()
    for worksheet in visible:
        sheet = _cells(worksheet, name)
        if sum(any(isinstance(cell, Exact) for cell in row) for row in sheet.rows[:200]) or (
            len(sheet.rows) > 1 and max(map(len, sheet.rows)) > 1
        ):
            if len(visible) > 1:
                sheet.notes.append(f"Read sheet {quote(worksheet.title)} of {titles}; see {option('sheet')}.")
            break
    return sheet


def _cells(worksheet: Any, name: str) -> Sheet:
    # Some programs state a sheet's size wrongly, and openpyxl would stop there.
    worksheet.reset_dimensions()
    sheet, cells = Sheet(), 0
    for line, values in enumerate(worksheet.iter_rows(values_only=True), 1):
        cells += len(values)
        check_size(name, rows=line, cells=cells)
        if any(row := tuple(map(_text, values))):
            sheet.rows.append(row)
            sheet.lines.append(line)
    return sheet


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return Exact(repr(value).removesuffix(".0"))
    if isinstance(value, datetime):
        # Times are stored as fractions of a day, and those filled by formula drift by milliseconds.
        return (value + timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(value, time):
        return _text(datetime.combine(date.min, value) - datetime.combine(date.min, time()))
    if isinstance(value, timedelta):
        return "{:02}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    return unicodedata.normalize("NFC", str(value).strip())
