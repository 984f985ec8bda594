"""The building blocks of every schema."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime
from decimal import Decimal
from typing import Annotated, Generic, Literal, NoReturn, TypeVar

from pydantic import AfterValidator, AwareDatetime, BaseModel, BeforeValidator, ConfigDict, Field, JsonValue
from pydantic_core import PydanticCustomError


class Model(BaseModel):
    """Something that users send. An unknown field is an error."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        use_attribute_docstrings=True,
        defer_build=True,
    )


class Record(Model):
    """Something that a server answers. Unknown fields are ignored, so an old client reads a new server."""

    model_config = ConfigDict(extra="ignore")


def refuse(code: str, detail: str, field: str | None = None) -> NoReturn:
    """Fail a validator with a stable code. `field` is relative to the model being validated."""
    raise PydanticCustomError(code, "{detail}", {"detail": detail, "field": field})


def refuse_repeats(ids: Iterable[tuple[str, str]], what: str) -> None:
    """Refuse the second use of an id, given (field, id) pairs."""
    seen: set[str] = set()
    for field, name in ids:
        if name in seen:
            refuse("duplicate_id", f"There is already a {what} named {name!r}.", field)
        seen.add(name)


def _in_utc(instant: datetime) -> datetime:
    if not 1900 <= instant.year <= 2999:
        refuse("instant_out_of_range", "The year must lie between 1900 and 2999.")
    return instant.astimezone(UTC)


_UTC_INSTANT = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ")


def _instant_or_label(value: object) -> object:
    if isinstance(value, str) and _UTC_INSTANT.fullmatch(value):
        return datetime.fromisoformat(value)
    return value


LARGEST = 1e6
"""The bound on MW and prices, which keeps any sum of cents far inside 64 bits."""

Id = Annotated[str, Field(min_length=1, max_length=100, pattern=r"^[^\x00-\x1f\x7f]+$")]
Text = Annotated[str, Field(max_length=2000, pattern=r"^[^\x00]*$")]
Number = Annotated[float, Field(strict=True, ge=-1e12, le=1e12)]
Amount = Annotated[float, Field(strict=True, ge=0, le=1e12)]
Share = Annotated[float, Field(strict=True, ge=0, le=1)]
Megawatts = Annotated[float, Field(strict=True, ge=0, le=LARGEST)]
PerMwh = Annotated[float, Field(strict=True, ge=-LARGEST, le=LARGEST)]
Seed = Annotated[int, Field(strict=True, ge=0, lt=2**63)]
Instant = Annotated[AwareDatetime, AfterValidator(_in_utc)]
Interval = Annotated[datetime | str | None, BeforeValidator(_instant_or_label)]
"""An interval's UTC start in a market; in a cleared file, whatever label the file gave, or none."""
Money = Decimal
"""Exact to the cent, and a string in JSON."""
Side = Literal["sell", "buy"]
AuctionKind = Literal["day-ahead", "real-time"]

Item = TypeVar("Item")


class Page(Record, Generic[Item]):
    """Part of a list. Send `next` back as `?cursor=` for the rest."""

    items: list[Item]
    next: str | None = None


class Problem(Record):
    """An RFC 9457 problem document."""

    type: str = "about:blank"
    title: str = ""
    status: int
    code: str
    """Stable: programs may depend on it."""
    detail: str
    field: str | None = None
    """The path of the offending field, such as `segments[2].price`."""


JobStatus = Literal["queued", "running", "succeeded", "failed", "cancelled"]


class Job(Record):
    """Long work, found at the `Location` of a 202 answer."""

    id: str
    kind: str
    status: JobStatus
    progress: float = 0
    """From 0 to 1."""
    message: str | None = None
    """What the job is doing, or waiting for."""
    attempts: int = 0
    result: JsonValue = None
    error: Problem | None = None
