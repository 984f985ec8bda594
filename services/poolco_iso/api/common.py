"""What the routes of a market share."""

from collections.abc import AsyncGenerator, Callable, Mapping
from contextlib import aclosing, suppress
from datetime import datetime
from typing import Annotated, Any

import sqlalchemy as sa
from fastapi import Path, Query
from starlette.requests import ClientDisconnect
from starlette.responses import Response, StreamingResponse
from starlette.types import Receive, Scope, Send

from poolco.errors import Forbidden
from poolco.schemas.base import Instant
from poolco_iso.change import Change
from poolco_iso.snapshot import Snapshot, read_snapshot
from poolco_runtime.keys import Role
from poolco_runtime.web import Call
from poolco_runtime.web.call import json_response

MARKET = "/v1/markets/{market}"
AUCTION = MARKET + "/auctions/{auction}"
MEMBERS: tuple[Role, ...] = ("operator", "participant")

AUCTION_NAME = (
    "An auction's id; `day-ahead` or `real-time` for the open one that closes next; "
    "or `latest`, `latest-day-ahead` or `latest-real-time` for the last to have settled."
)
AuctionName = Annotated[str, Path(description=AUCTION_NAME)]
Whose = Annotated[str | None, Query(description="For the operator: only this participant's.")]
From = Annotated[Instant | None, Query(alias="from", description="From this instant on.")]
To = Annotated[Instant | None, Query(description="Up to this instant, which is left out.")]


async def answer(call: Call, market: str, read: Callable[[Snapshot], object]) -> Response:
    """Reads and serialises away from the event loop, as a result can run to megabytes."""
    return await read_snapshot(call.runtime, market, lambda at: json_response(read(at)))


async def commit(
    call: Call, market: str, work: Callable[[Change], object], status: int = 200, *, quick: bool = False
) -> Response:
    def locked(db: sa.Connection) -> object:
        with Change(call.runtime, db, market) as change:
            return work(change)

    return await call.commit(locked, status, quick=quick, lock=market)


def whose(call: Call, named: str | None = None) -> str | None:
    """The participant whose affairs the caller is to see, or None for everyone's."""
    own = call.principal.participant
    if own is not None and named not in (None, own):
        raise Forbidden("other_participant", "This key belongs to another participant.")
    return own if own is not None else named


def caller(call: Call) -> str:
    """On a route that only participants may call."""
    return call.principal.participant or ""


def within(column: sa.Column[float], start: datetime | None, end: datetime | None) -> sa.ColumnElement[bool]:
    bounds = [column >= start.timestamp()] if start else []
    return sa.and_(sa.true(), *bounds, *([column < end.timestamp()] if end else []))


def file_body(description: str, *media_types: str) -> dict[str, Any]:
    """Describes a body that the route reads for itself."""
    content = {media: {"schema": {"type": "string", "format": "binary"}} for media in media_types}
    return {"requestBody": {"description": description, "required": True, "content": content}}


def streamed(media_type: str) -> dict[str, Any]:
    """The options of a route that answers with a `Stream`."""
    content = {media_type: {"schema": {"type": "string"}}}
    return {"response_class": Response, "response_model": None, "responses": {200: {"content": content}}}


class Stream(StreamingResponse):
    """Counts against the key's limit on open streams for as long as it is being sent."""

    def __init__(
        self, call: Call, chunks: AsyncGenerator[bytes], media_type: str, filename: str | None = None
    ) -> None:
        headers: Mapping[str, str] = {
            "cache-control": "no-store",
            "x-accel-buffering": "no",
            **({"content-disposition": f'attachment; filename="{filename}"'} if filename else {}),
        }
        super().__init__(chunks, headers=headers, media_type=media_type)
        self._call, self._chunks = call, chunks

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        with self._call.open_stream(), suppress(ClientDisconnect):
            async with aclosing(self._chunks):
                await super().__call__(scope, receive, send)
