"""Files: a market's tables as CSV, and the whole market for a replay."""

from collections.abc import AsyncGenerator, Callable
from datetime import date, timedelta
from functools import partial
from itertools import islice
from typing import Annotated, Literal

import sqlalchemy as sa
from fastapi import Query
from starlette.responses import Response

from poolco.formats.export import csv_lines
from poolco.schemas.base import AuctionKind
from poolco.schemas.resources import OPERATOR
from poolco_core.market.tables import COLUMNS, STATEMENT_COLUMNS, AuctionTable, statement_rows, table_csv
from poolco_iso.api.common import (
    AUCTION_NAME,
    MARKET,
    MEMBERS,
    From,
    Stream,
    To,
    Whose,
    streamed,
    whose,
    within,
)
from poolco_iso.export import export_lines
from poolco_iso.snapshot import Snapshot, read_snapshot
from poolco_iso.statements import settled_days, statements_on
from poolco_iso.store import tables
from poolco_iso.store.auctions import AuctionRow, auctions, require_settled
from poolco_runtime.web import Call, Router, allow

_Part = Callable[[Snapshot], str]

router = Router(prefix=MARKET, tags=["downloads"])


@router.get("/tables/{table}.csv", **streamed("text/csv"))
@allow(*MEMBERS)
async def download_table(
    call: Call,
    market: str,
    table: Literal[AuctionTable, "statements"],
    auction: Annotated[str | None, Query(description=AUCTION_NAME)] = None,
    kind: AuctionKind | None = None,
    start: From = None,
    to: To = None,
    participant: Whose = None,
) -> Response:
    """Every settled auction's rows, or those of the auctions that deliver in a range of time."""
    owner, header = whose(call, participant), STATEMENT_COLUMNS if table == "statements" else COLUMNS[table]

    def plan(at: Snapshot) -> list[_Part]:
        timeline, columns, past = at.definition.timeline, tables.auctions.c, tables.history.c
        if owner not in (None, OPERATOR) or (owner and table not in ("settlement", "statements")):
            at.market.participant(owner)
        first, last = start and timeline.day_of(start), to and timeline.day_of(to - timedelta(seconds=1))
        if auction is not None:
            rows = [require_settled(at.auction(auction))]
            first = last = timeline.day_of(timeline.auction(rows[0].id).intervals[0])
        else:
            held = sa.select(past.auction).where(past.market == market, within(past.starts_at, start, to))
            query = auctions.select.where(columns.market == market, columns.id.in_(held))
            rows = auctions.of(at.db.execute(query.order_by(columns.settled_event)))
        if table == "statements":
            return [partial(_statement_lines, day, owner) for day in settled_days(at, first, last)]
        return [partial(_auction_lines, table, row, owner) for row in rows if kind in (None, row.kind)]

    def text(part: _Part, at: Snapshot) -> bytes:
        return part(at).encode()

    async def chunks(parts: list[_Part]) -> AsyncGenerator[bytes]:
        yield "".join(csv_lines(header, ())).encode()
        for part in parts:
            yield await read_snapshot(call.runtime, market, partial(text, part))

    return Stream(call, chunks(await read_snapshot(call.runtime, market, plan)), "text/csv", f"{table}.csv")


@router.get("/export", **streamed("application/x-ndjson"))
@allow("operator")
async def export_market(call: Call, market: str) -> Response:
    """The scenario and every settled auction's bids, result and ledger, for `poolco replay`."""
    id = await read_snapshot(call.runtime, market, lambda at: at.state.id)
    return Stream(call, export_lines(call.runtime, id), "application/x-ndjson", f"{id}.jsonl")


def _auction_lines(table: AuctionTable, row: AuctionRow, owner: str | None, at: Snapshot) -> str:
    return table_csv(at.market, at.outcome(row), table, owner)


def _statement_lines(day: date, owner: str | None, at: Snapshot) -> str:
    return "".join(islice(csv_lines((), statement_rows(statements_on(at, day, owner))), 1, None))
