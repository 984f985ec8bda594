"""How to read a table file: the same options as flags, over HTTP and in scenario files."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from poolco.schemas.base import Model, refuse
from poolco.schemas.rules import Clock

Column = Annotated[str, Field(min_length=1, max_length=200)]
"""A header, in any case and spacing, or a column's number counting from 1."""

TIME_OPTIONS = (
    "time",
    "hour",
    "first_hour",
    "hour_25",
    "date_order",
    "time_format",
    "timezone",
    "pivot",
    "value",
    "duplicates",
)
"""The options that matter only to a table of values through time."""


class TableOptions(Model):
    """Whatever is left out is worked out from the file, and asked for only if the file cannot show it."""

    encoding: Annotated[str, Field(max_length=40)] | None = None
    """The code page of a file that is not Unicode, such as cp1252 or shift_jis."""
    separator: Annotated[str, Field(min_length=1, max_length=5)] | None = None
    """The character between cells, or `tab` or `space`."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, which settles whether 1,234 is about one or about a thousand."""
    sheet: Column | None = None
    """The name or number of a workbook's sheet."""
    header_row: Annotated[int, Field(ge=0, le=1_000_000)] | None = None
    """The line that holds the column names; 0 if none does."""
    names: tuple[Column, ...] = Field(default=(), max_length=2_000)
    """Names for the columns, from the left, in place of the file's."""
    where: tuple[Annotated[str, Field(max_length=400)], ...] = Field(default=(), max_length=100)
    """Keep only rows where COLUMN=VALUE. Several values for one column are alternatives."""
    missing: tuple[Column, ...] = Field(default=(), max_length=20)
    """Further spellings of a missing number, such as -999."""
    time: Column | None = None
    """The column of times or dates."""
    hour: Column | None = None
    """The column that gives the hour, period or time of day within each date."""
    first_hour: Annotated[int, Field(ge=0, le=1)] | None = None
    """1 if hours are named by their end (1 to 24), 0 if by their start (0 to 23)."""
    hour_25: Literal["last", "repeat"] | None = None
    """Whether hour 25 is the last of a long day, or the hour that the clock repeats."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """The order of day, month and year, which settles a date such as 03/04/2020."""
    time_format: Annotated[str, Field(max_length=100)] | None = None
    """A strptime pattern, for times in a spelling that is not recognised."""
    timezone: Annotated[str, Field(max_length=100)] | None = None
    """The local time zone, such as Europe/Berlin. Times that carry no offset are in it."""
    pivot: Column | None = None
    """In a long table, the column that names the series to which each row belongs."""
    value: Column | None = None
    """In a long table, the column of numbers. With hours across the top, a name for them."""
    duplicates: Literal["refuse", "first", "last", "mean"] | None = None
    """What to make of different values for one time."""

    @field_validator("encoding")
    @classmethod
    def _is_a_code_page(cls, name: str | None) -> str | None:
        try:
            known = name is None or "a, b.".encode(name).decode(name, "replace") == "a, b."
        except (LookupError, ValueError):
            known = False
        if not known or any(word in (name or "").lower() for word in ("escape", "punycode", "idna")):
            refuse("unknown_encoding", f"{name!r} is not an encoding, such as 'cp1252' or 'shift_jis'.")
        return name

    @field_validator("separator")
    @classmethod
    def _is_one_character(cls, text: str | None) -> str | None:
        text = {"tab": "\t", "\\t": "\t", "space": " "}.get(text or "", text)
        if text is not None and (len(text) != 1 or text in '"\r\n\x00'):
            refuse("invalid_value", "A separator is one character other than a quote, or `tab` or `space`.")
        return text

    @field_validator("where")
    @classmethod
    def _are_filters(cls, filters: tuple[str, ...]) -> tuple[str, ...]:
        if any("=" not in text for text in filters):
            refuse("invalid_value", "A filter is written COLUMN=VALUE, such as LMP_TYPE=LMP.")
        return filters

    @field_validator("timezone")
    @classmethod
    def _is_a_zone(cls, name: str | None) -> str | None:
        return name if name is None else Clock._is_known(name)
