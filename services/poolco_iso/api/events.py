"""A market's log, by the page or as a stream."""

from collections.abc import AsyncGenerator
from contextlib import aclosing, suppress
from typing import Annotated

from fastapi import Header, Query
from starlette.responses import Response

from poolco.errors import PoolcoError
from poolco.schemas.base import Page
from poolco.schemas.events import Event
from poolco_iso.api.common import MARKET, MEMBERS, Stream, answer, streamed, whose
from poolco_iso.faults import is_troubled, strike
from poolco_iso.feed import KEEP_ALIVE, follow
from poolco_iso.snapshot import Snapshot, read_snapshot
from poolco_iso.store.events import read_events
from poolco_iso.store.keys import find_key
from poolco_runtime.keys import digest
from poolco_runtime.web import Call, Router, allow

_ID = "[0-9]{1,18}"
_REVOCATIONS = {"key.revoked", "agent.removed"}

router = Router(prefix=MARKET + "/events", tags=["events"])


@router.get("", response_model=Page[Event])
@allow(*MEMBERS)
async def list_events(
    call: Call,
    market: str,
    cursor: Annotated[
        str, Query(pattern=f"^{_ID}$", description="Start after the event with this id.")
    ] = "0",
    limit: Annotated[int, Query(ge=1, le=10_000)] = 1000,
    type: Annotated[str | None, Query(description="Only events of this type.")] = None,
) -> Response:
    """The events that the caller may see, oldest first."""

    def read(at: Snapshot) -> Page[Event]:
        events = read_events(at.db, market, int(cursor), limit + 1, whose(call), type)
        return Page(items=events[:limit], next=str(events[limit - 1].id) if len(events) > limit else None)

    return await answer(call, market, read)


@router.get("/stream", **streamed("text/event-stream"))
@allow(*MEMBERS)
async def stream_events(
    call: Call,
    market: str,
    cursor: Annotated[
        str, Query(pattern=f"^({_ID}|now)$", description="Start after this id, or `now`.")
    ] = "0",
    last_event_id: Annotated[str, Header(pattern=f"^({_ID})?$", description="Overrides `cursor`.")] = "",
) -> Response:
    """The same events as server-sent events, without end. Connect again with the last id to miss none."""
    newest = await read_snapshot(call.runtime, market, lambda at: at.state.last_event)
    after = last_event_id or cursor
    return Stream(
        call, _chunks(call, market, newest if after == "now" else int(after), newest), "text/event-stream"
    )


async def _chunks(call: Call, market: str, after: int, newest: int) -> AsyncGenerator[bytes]:
    runtime, own = call.runtime, whose(call)
    with suppress(PoolcoError):
        async with aclosing(follow(runtime, market, own, after, newest)) as batches:
            async for frames in batches:
                may_be_revoked = own is not None and (
                    not frames or any(f.type in _REVOCATIONS for f in frames)
                )
                if may_be_revoked and not await runtime.db.glance(lambda db: find_key(db, digest(call.key))):
                    return
                if own is None or not frames or not await is_troubled(runtime, market, own):
                    yield b"".join(frame.text for frame in frames) or KEEP_ALIVE
                    continue
                for frame in frames:
                    yield frame.text
                    if await strike(runtime, market, own, ["dropped-stream"]):
                        return
