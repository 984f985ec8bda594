"""Lists that are continued with `?cursor=`."""

import base64
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, TypeVar

import sqlalchemy as sa
from fastapi import Depends, Query
from pydantic_core import from_json, to_json

from poolco.errors import InvalidInput
from poolco.schemas.base import Page

Item = TypeVar("Item")


@dataclass(frozen=True)
class PageRequest:
    cursor: str | None = None
    limit: int = 1000


async def _page_request(
    cursor: Annotated[str | None, Query(max_length=2000, description="The last page's `next`.")] = None,
    limit: Annotated[int, Query(ge=1, le=10_000, description="The most items on a page.")] = 1000,
) -> PageRequest:
    return PageRequest(cursor, limit)


Paging = Annotated[PageRequest, Depends(_page_request)]


def encode_cursor(*values: str | int | float) -> str:
    return base64.urlsafe_b64encode(to_json(values)).decode().rstrip("=")


def decode_cursor(cursor: str, *types: type) -> list[Any]:
    """The values of a cursor, which must be of these types and fit a database column."""
    try:
        values = from_json(base64.urlsafe_b64decode(cursor + "=="), allow_inf_nan=False)
    except ValueError:
        values = None
    if not isinstance(values, list) or tuple(map(type, values)) != types or not all(map(_fits, values)):
        raise _invalid_cursor()
    return values


def _fits(value: str | float) -> bool:
    return "\0" not in value if isinstance(value, str) else abs(value) < 2**63


def _invalid_cursor() -> InvalidInput:
    return InvalidInput("invalid_cursor", "Send back the `next` of an earlier page of this list.", "cursor")


def page(items: Sequence[Item], paging: PageRequest) -> Page[Item]:
    """A page of a list that is in memory, and that only ever grows at its end."""
    [start] = decode_cursor(paging.cursor, int) if paging.cursor else [0]
    if start < 0:
        raise _invalid_cursor()
    end = start + paging.limit
    return Page(items=list(items[start:end]), next=encode_cursor(end) if end < len(items) else None)


def paginate(
    db: sa.Connection,
    query: sa.Select[*tuple[Any, ...]],
    keys: Sequence[sa.ColumnElement[Any]],
    paging: PageRequest,
    to_item: Callable[[sa.Row[*tuple[Any, ...]]], Item],
    *,
    descending: bool = False,
) -> Page[Item]:
    """A page of a query in the order of `keys`, which it must select and which must be unique together."""
    if paging.cursor:
        last = decode_cursor(paging.cursor, *(key.type.python_type for key in keys))
        row, mark = sa.tuple_(*keys), sa.tuple_(*map(sa.literal, last))
        query = query.where(row < mark if descending else row > mark)
    order = [key.desc() for key in keys] if descending else keys
    rows = db.execute(query.order_by(*order).limit(paging.limit + 1)).all()
    shown = rows[: paging.limit]
    more = encode_cursor(*(shown[-1]._mapping[key] for key in keys)) if len(rows) > len(shown) else None
    return Page(items=[to_item(row) for row in shown], next=more)
