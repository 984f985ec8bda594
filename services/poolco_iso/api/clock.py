"""A market's clock."""

import re
import time
from collections.abc import Callable
from typing import Annotated, TypeVar

import sqlalchemy as sa
from fastapi import Header
from starlette.responses import Response

from poolco.errors import Conflict, InvalidInput, NotFound, from_problem
from poolco.schemas.base import Job
from poolco.schemas.markets import Advance, ClockState, Resume
from poolco_iso import clock
from poolco_iso.api.common import MARKET, MEMBERS, answer
from poolco_iso.change import Change, log_of
from poolco_iso.snapshot import Snapshot
from poolco_runtime.paging import decode_cursor, encode_cursor
from poolco_runtime.web import STILL_WORKING, Call, Router, allow
from poolco_runtime.web.call import json_response

T = TypeVar("T")
WAIT_SECONDS = 30
Prefer = Annotated[str, Header(description="`wait=N` waits N seconds for the answer, in place of 30.")]

router = Router(prefix=MARKET + "/clock", tags=["clock"])


async def wait_until(
    call: Call, market: str, prefer: str, read: Callable[[Snapshot], T], is_over: Callable[[T], bool]
) -> T:
    """What `read` gives once it is over, or when the caller has waited long enough."""
    asked = re.search(r"\bwait=(\d{1,9})\b", prefer, re.ASCII)
    deadline = time.monotonic() + min(int(asked[1]) if asked else WAIT_SECONDS, WAIT_SECONDS)
    with call.runtime.signals.watch(log_of(market)) as changed:
        while True:
            found = await call.runtime.db.glance(lambda db: read(Snapshot(db, market)))
            left = deadline - time.monotonic()
            if is_over(found) or left <= 0 or call.runtime.stopping.is_set():
                return found
            await changed(min(left, 1))


@router.get("", response_model=ClockState)
@allow(*MEMBERS)
async def read_clock(call: Call, market: str) -> Response:
    """The market's time, its next gate, and whom that is waiting for."""
    return await answer(call, market, lambda at: clock.describe_clock(at, call.principal.participant))


@router.post("/advance", response_model=ClockState, responses=STILL_WORKING)
@allow("operator")
async def advance_clock(call: Call, market: str, order: Advance, prefer: Prefer = "") -> Response:
    """Move the clock on, and answer once everything due by then has settled. It never goes back.

    Each gate on the way waits until every agent has bid, passed or timed out.
    """
    span, headers = list[float](), dict[str, str]()

    def start(db: sa.Connection) -> Job:
        with Change(call.runtime, db, market) as change:
            span[:] = float(change.now), float(clock.advance(change, order))
        id = encode_cursor(*span)
        headers["location"] = f"/v1/markets/{market}/clock/advances/{id}"
        return Job(id=id, kind="advance", status="running", attempts=1)

    await call.commit(start, 202, headers)
    job = await wait_until(
        call,
        market,
        prefer,
        lambda at: clock.describe_advance(at, encode_cursor(*span), *span),
        lambda job: job.status != "running",
    )
    if job.error:
        raise from_problem(job.error)
    if job.status == "cancelled":
        raise Conflict("advance_cancelled", "The clock was paused before it got there.")
    return json_response(job.result) if job.status == "succeeded" else json_response(job, 202, headers)


@router.get("/advances/{advance}", response_model=Job)
@allow("operator")
async def read_advance(call: Call, market: str, advance: str) -> Response:
    """How a long advance stands. Its result is the clock."""
    try:
        start, to = decode_cursor(advance, float, float)
    except InvalidInput:
        raise NotFound("unknown_job", "There is no such advance.") from None
    return await answer(call, market, lambda at: clock.describe_advance(at, advance, start, to))


@router.post("/pause", response_model=ClockState)
@allow("operator")
async def pause_clock(call: Call, market: str) -> Response:
    """Stop the clock, and call off any advance. An auction that is being cleared still settles."""
    return await _order(call, market, clock.pause)


@router.post("/resume", response_model=ClockState)
@allow("operator")
async def resume_clock(call: Call, market: str, order: Resume | None = None) -> Response:
    """Set the clock running, or change its speed. A manual clock becomes a wall clock."""
    return await _order(call, market, lambda change: clock.resume(change, order.speed if order else None))


async def _order(call: Call, market: str, order: Callable[[Change], None]) -> Response:
    def work(db: sa.Connection) -> ClockState:
        with Change(call.runtime, db, market) as change:
            order(change)
        return clock.describe_clock(Snapshot(db, market), None)

    return await call.commit(work)
