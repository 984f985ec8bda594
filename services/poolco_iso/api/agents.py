"""How the strategy service learns which agents to run, and when."""

import time
from collections.abc import AsyncGenerator
from contextlib import suppress

import sqlalchemy as sa
from starlette.responses import Response

from poolco.errors import Unavailable
from poolco.schemas.base import Page
from poolco.schemas.markets import AgentKeys, AgentKeysRequest, Attachment
from poolco_iso.agents import outstanding_calls
from poolco_iso.api.common import Stream, streamed
from poolco_iso.change import CALLS
from poolco_iso.feed import KEEP_ALIVE, frame
from poolco_iso.store import tables
from poolco_iso.store.keys import issue_keys
from poolco_iso.store.markets import markets
from poolco_iso.store.participants import ParticipantRow, participants
from poolco_runtime.paging import Paging, paginate
from poolco_runtime.runtime import Runtime
from poolco_runtime.web import Call, Router, allow
from poolco_runtime.web.call import json_response

_POLL_SECONDS = 2
_seats = tables.participants.c

router = Router(prefix="/v1/agents", tags=["between services"])


@router.get("", response_model=Page[Attachment])
@allow("service", "operator")
async def list_agents(call: Call, paging: Paging) -> Response:
    """Every agent in a market that has not finished."""
    query = participants.select.join(tables.markets, tables.markets.c.id == _seats.market)
    query = query.where(_seats.attachment.is_not(None), tables.markets.c.next_auction.is_not(None))
    return json_response(
        await call.runtime.db.read(
            lambda db: paginate(
                db, query, [_seats.attachment], paging, lambda row: ParticipantRow(*row).attached()
            )
        )
    )


@router.post("/keys", response_model=AgentKeys)
@allow("service", "operator")
async def issue_agent_keys(call: Call, request: AgentKeysRequest) -> Response:
    """An ordinary participant's key for each agent, which works until the agent is removed."""
    wanted = _seats.attachment.in_(request.attachments)

    def work(db: sa.Connection) -> AgentKeys:
        issued: dict[str, str] = {}
        for market in db.scalars(
            sa.select(_seats.market).where(wanted).distinct().order_by(_seats.market)
        ).all():
            # Under the lock, no agent can be removed between being found here and getting its key.
            markets.get(db, lock=True, id=market)
            seats = db.execute(
                sa.select(_seats.id, _seats.attachment).where(wanted, _seats.market == market)
            ).all()
            for seat, key in zip(
                seats, issue_keys(db, market, ((s.id, s.attachment) for s in seats)), strict=True
            ):
                issued[seat.attachment] = key.api_key
        return AgentKeys(keys=issued)

    return await call.commit(work)


@router.get("/calls", **streamed("text/event-stream"))
@allow("service", "operator")
async def stream_calls(call: Call) -> Response:
    """Server-sent `auction.calling` events, each an `AgentCall`: those outstanding now, then new ones."""
    return Stream(call, _calls(call.runtime), "text/event-stream")


async def _calls(runtime: Runtime) -> AsyncGenerator[bytes]:
    told: set[tuple[str, object]] = set()
    with suppress(Unavailable), runtime.signals.watch(CALLS) as changed:
        while not runtime.stopping.is_set():
            outstanding = await runtime.db.read(lambda db: outstanding_calls(db, time.time()))
            chunks = []
            for called, call in outstanding:
                if new := tuple(seat for seat in call.attachments if (seat.id, called) not in told):
                    chunks.append(
                        frame(
                            "auction.calling", call.model_copy(update={"attachments": new}).model_dump_json()
                        )
                    )
            told = {(seat.id, called) for called, call in outstanding for seat in call.attachments}
            yield b"".join(chunks) or KEEP_ALIVE
            await changed(_POLL_SECONDS)
