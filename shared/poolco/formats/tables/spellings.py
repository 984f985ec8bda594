"""The ways in which one date or time of day is written."""

import re
from functools import lru_cache
from typing import NamedTuple

from poolco.formats.tables.numerals import to_number

HOUR, DAY = 3600, 86_400

# English, then what German, French, Spanish, Italian, Portuguese and Dutch spell otherwise.
_MONTH_STEMS = (
    "jan jän ene gen",
    "feb fév fev",
    "mar mär mrz maa mrt",
    "apr avr abr",
    "may mai mag mei",
    "jun juin giu",
    "jul juil lug",
    "aug aoû aou ago",
    "sep set",
    "oct okt ott out",
    "nov",
    "dec dez déc dic",
)
_MONTHS = {stem: month for month, stems in enumerate(_MONTH_STEMS, 1) for stem in stems.split()}
_OFFSET_HOURS = (
    {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "bst": 1, "west": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2}
    | {"eet": 2, "eest": 3, "jst": 9, "aest": 10, "aedt": 11}
    | {"edt": -4, "est": -5, "cdt": -5, "cst": -6, "mdt": -6, "mst": -7, "pdt": -7, "pst": -8}
)

_WORD = r"([^\W\d_]{3,10})\.?"
_ORDINAL = r"(\d{1,2})(?:st|nd|rd|th|\.)?"
_YEAR = r"(\d{4}|\d\d(?![\d:]))"
_WEEKDAY = re.compile(r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_NUMERIC = re.compile(r"(\d{4}|\d\d?)([-/. 年]) ?(\d\d?)[-/. 月] ?(\d{4}|\d\d?)(?!\d)[日.]?")
_COMPACT = re.compile(r"((?:19|2\d)\d\d)(0[1-9]|1[0-2])([0-3]\d)(?=$|[t _-]|\d{2}(?:\d\d){0,2}z?$)")
_NAMED = {
    "dmy": re.compile(rf"{_ORDINAL}[-/ ]?(?:de |of )?{_WORD}[-/, ]*(?:de )?{_YEAR}"),
    "mdy": re.compile(rf"{_WORD}[-/ ]?{_ORDINAL}[-/, ]+{_YEAR}"),
    "ymd": re.compile(rf"(\d{{4}})[-/ ]{_WORD}[-/ ](\d\d?)"),
}
_TIME = re.compile(
    r"(\d\d?)(?:[:.h]?(\d\d)(?:[:.]?(\d\d)([.,]\d+)?)?)? ?(?:([ap])\.?m\.?|h|uhr)? ?"
    r"\(?([a-z]{1,4})? ?(?:([-+])(\d\d?)(?::?(\d\d))?)?\)?(?:\[[\w/+-]+\])?"
)
_RANGE_END = re.compile(r"(?: [-–] | ?–| to |/)(?=\d)")
_LONGEST = 90


class Day(NamedTuple):
    fields: tuple[int, int, int]
    """In the order written."""
    orders: tuple[str, ...]
    """The orders, such as `dmy`, that this spelling allows."""


class Time(NamedTuple):
    seconds: int
    offset: int | None = None
    """Seconds ahead of UTC."""


def is_date(cell: str) -> bool:
    return split_stamp(cell) is not None


def split_stamp(cell: str) -> tuple[Day, Time | None] | None:
    """A cell's date, and its time if it has one. Of a range, the start.

    >>> split_stamp("5 Mar 2020 2:30 PM")
    (Day(fields=(5, 3, 2020), orders=('dmy',)), Time(seconds=52200, offset=None))
    """
    if not 6 <= len(cell) <= _LONGEST:
        return None
    text = " ".join(cell.lower().removeprefix("'").split())
    if weekday := _WEEKDAY.match(text):
        text = text[weekday.end() :]
    found = _day(text)
    if found is None:
        number = to_number(text, ".") or to_number(text, ",")
        if not (number and number.is_integer() and (found := _day(text := f"{number:.0f}"))):
            return None
    day, end = found
    rest = text[end:]
    if not rest or (_RANGE_END.match(rest) and ":" not in rest):
        return day, None
    time = _time(rest.lstrip("t ,_-:").removeprefix("at "))
    return None if time is None else (day, time)


def time_of_day(cell: str) -> Time | None:
    """The time in a cell such as `13:30`, `1 PM` or `13:00 - 14:00`; a bare number is none."""
    text = " ".join(cell[:_LONGEST].lower().split())
    return _time(text) if re.match(r"\d\d?(:\d\d|h\d\d| ?[ap]\.?m)", text) else None


def _day(text: str) -> tuple[Day, int] | None:
    if found := _NUMERIC.match(text):
        first, mark, middle, last = found.groups()
        orders: tuple[str, ...]
        if len(first) == 4:
            orders = ("ymd",) if len(last) < 4 else ()
        elif len(last) == 1 or mark == " " or text[found.end(3)] != mark:
            orders = ()
        else:
            orders = ("dmy", "mdy") if len(last) == 4 else ("dmy", "mdy", "ymd")
        return (Day((int(first), int(middle), int(last)), orders), found.end()) if orders else None
    if found := _COMPACT.match(text):
        return Day((int(found[1]), int(found[2]), int(found[3])), ("ymd",)), found.end()
    for order, pattern in _NAMED.items():
        if found := pattern.match(text):
            a, b, c = (
                int(g) if g.isdecimal() else _MONTHS.get(g[:4], _MONTHS.get(g[:3], 0)) for g in found.groups()
            )
            if (a, b, c)[order.index("m")]:
                return Day((a, b, c), (order,)), found.end()
    return None


@lru_cache(maxsize=4096)
def _time(text: str) -> Time | None:
    found = _TIME.fullmatch(_RANGE_END.split(text, maxsplit=1)[0])
    if not found:
        return None
    hour, minute, second, fraction, half, zone, sign, offset_hours, offset_minutes = found.groups(default="")
    hours, minutes, seconds = int(hour), int(minute or 0), int(second or 0)
    if minutes > 59 or seconds > 59 or (zone and zone not in _OFFSET_HOURS) or (half and hours > 12):
        return None
    if half:
        hours = hours % 12 + 12 * (half == "p")
    total = hours * HOUR + minutes * 60 + seconds + (fraction[1:2] >= "5")
    offset = _OFFSET_HOURS[zone] * HOUR if zone else None
    if sign:
        offset = int(f"{sign}1") * (int(offset_hours) * HOUR + int(offset_minutes or 0) * 60)
    return Time(total, offset) if total <= DAY and abs(offset or 0) <= DAY else None
