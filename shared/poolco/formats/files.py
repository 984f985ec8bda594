"""From a file to its text: the one place where bytes are read and decoded."""

import codecs
import re
import unicodedata
from pathlib import Path

from poolco.errors import InvalidInput, TooLarge

MAX_FILE_BYTES = 200_000_000

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_LINE_END = re.compile(r"\r\r\n|\r\n?")


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except FileNotFoundError:
        raise InvalidInput("file_not_found", f"There is no file {path}.") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InvalidInput("file_unreadable", f"Cannot read {path}: {reason}.") from None
    if len(data) > limit:
        raise TooLarge("file_too_large", f"{path} is larger than the limit of {limit // 1_000_000} MB.")
    return data


def marked_encoding(data: bytes) -> str | None:
    """The encoding that the bytes themselves show: by a byte-order mark, or by UTF-16's zero bytes."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def decode(data: bytes, name: str, encoding: str | None = None, advice: str = "Save it as UTF-8.") -> str:
    """The text, with no byte-order mark and with `\\n` ending each line. A mark overrules `encoding`."""
    encoding = marked_encoding(data) or encoding or "utf-8"
    try:
        text = data.decode(encoding)
    except UnicodeError as error:
        line = len((data[: getattr(error, "start", 0)] + b".").splitlines())
        detail = f"{name}, line {line}: this is not {encoding.upper()} text. {advice}"
        raise InvalidInput("unknown_encoding", detail) from None
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    text = _LINE_END.sub("\n", text) if "\r" in text else text
    if "\x00" in text:
        line = text.count("\n", 0, text.index("\x00")) + 1
        raise InvalidInput("not_text", f"{name} is not a text file: line {line} holds a zero byte.")
    # An accented letter has two spellings in Unicode, and a name must match itself in both.
    return unicodedata.normalize("NFC", text)


def quote(text: str) -> str:
    """A user's text, short and printable enough for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")
