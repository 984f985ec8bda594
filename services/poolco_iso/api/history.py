"""A market over time: prices and volumes, disclosed bids, statements and the leaderboard."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Annotated, Any

import sqlalchemy as sa
from fastapi import Query
from starlette.responses import Response

from poolco.errors import InvalidInput
from poolco.schemas.base import AuctionKind, Page
from poolco.schemas.bids import Disclosure
from poolco.schemas.markets import HistoryPoint, LineCongestion, Standing
from poolco.schemas.results import Statement
from poolco_iso import statements
from poolco_iso.api.common import MARKET, MEMBERS, From, To, Whose, answer, whose, within
from poolco_iso.snapshot import Snapshot
from poolco_iso.store import tables
from poolco_iso.store.auctions import AuctionRow, auctions
from poolco_iso.store.history import read_congestion, select_points, to_point
from poolco_iso.turns import disclose
from poolco_runtime.paging import Paging, page, paginate
from poolco_runtime.web import Call, Router, allow

_DISCLOSURES_A_PAGE = 31
_history = tables.history.c

router = Router(prefix=MARKET, tags=["history"])


def _settled(market: str, kind: AuctionKind, start: From, to: To) -> sa.ColumnElement[bool]:
    return sa.and_(_history.market == market, _history.kind == kind, within(_history.starts_at, start, to))


@router.get("/history", response_model=Page[HistoryPoint])
@allow(*MEMBERS)
async def read_history(
    call: Call,
    market: str,
    paging: Paging,
    kind: AuctionKind = "day-ahead",
    start: From = None,
    to: To = None,
    bus: Annotated[str | None, Query(description="Give this bus's price, not the system's.")] = None,
    last: Annotated[int | None, Query(ge=1, le=1_000_000, description="Only the newest intervals.")] = None,
) -> Response:
    """Price, volume, load and congestion in each settled interval, oldest first."""
    where = _settled(market, kind, start, to)

    def read(at: Snapshot) -> Page[HistoryPoint]:
        buses = at.market.grid.bus_index if at.market.grid else {}
        if bus is not None and bus not in buses:
            raise InvalidInput("unknown_bus", f"The network has no bus {bus!r}.", "bus")
        query = select_points(where, None if bus is None else buses[bus])
        if last and not paging.cursor:
            newest = sa.select(_history.starts_at).where(where).order_by(_history.starts_at.desc())
            query = query.where(_history.starts_at >= (at.db.scalar(newest.offset(last - 1).limit(1)) or 0))
        return paginate(at.db, query, [_history.starts_at], paging, to_point)

    return await answer(call, market, read)


@router.get("/history/congestion", response_model=Page[LineCongestion])
@allow(*MEMBERS)
async def read_congested_shares(
    call: Call,
    market: str,
    paging: Paging,
    kind: AuctionKind = "day-ahead",
    start: From = None,
    to: To = None,
) -> Response:
    """For each line, the share of settled hours in which it was at its limit."""
    where = _settled(market, kind, start, to)

    def read(at: Snapshot) -> Page[LineCongestion]:
        return page(
            read_congestion(at.db, where, list(at.market.grid.line_ids) if at.market.grid else []), paging
        )

    return await answer(call, market, read)


@router.get("/disclosures", response_model=Page[Disclosure])
@allow(*MEMBERS)
async def list_disclosures(
    call: Call,
    market: str,
    paging: Paging,
    kind: AuctionKind = "day-ahead",
    start: From = None,
    to: To = None,
) -> Response:
    """The bids that have been published, by the time of their auction's gate, at most 31 auctions a page."""
    columns = tables.auctions.c
    query = auctions.select.where(columns.market == market, columns.status == "settled", columns.kind == kind)
    query = query.where(within(columns.closes_at, start, to))
    paging = replace(paging, limit=min(paging.limit, _DISCLOSURES_A_PAGE))

    def read(at: Snapshot) -> Page[Disclosure]:
        def disclosure(row: Sequence[Any]) -> Disclosure:
            return disclose(at, AuctionRow(*row))

        if (until := at.disclosed_until) is None:
            return Page(items=[])
        return paginate(
            at.db, query.where(columns.closes_at <= until), [columns.closes_at], paging, disclosure
        )

    return await answer(call, market, read)


@router.get("/statements", response_model=Page[Statement])
@allow(*MEMBERS)
async def list_statements(
    call: Call,
    market: str,
    paging: Paging,
    first: Annotated[date | None, Query(alias="from", description="The first day of delivery.")] = None,
    last: Annotated[date | None, Query(alias="to", description="The last day, which is included.")] = None,
    participant: Whose = None,
) -> Response:
    """Both settlements for each day of delivery so far, oldest first, at most 31 days a page."""
    owner = whose(call, participant)
    return await answer(
        call,
        market,
        lambda at: statements.statement_page(at, statements.settled_days(at, first, last), owner, paging),
    )


@router.get("/leaderboard", response_model=Page[Standing])
@allow(*MEMBERS)
async def read_leaderboard(call: Call, market: str, paging: Paging) -> Response:
    """Profit so far, highest first. A participant sees only its own row, as profit would give costs away."""
    own = whose(call)
    return await answer(
        call,
        market,
        lambda at: page([s for s in statements.leaderboard(at) if own in (None, s.participant)], paging),
    )
