"""Bids: placed singly, in a batch or from a file; read back; withdrawn; or left standing."""

import asyncio
from typing import Annotated, Any

from fastapi import Query
from starlette.responses import Response

from poolco.errors import InvalidInput, PoolcoError
from poolco.formats.bids import read_auction_bids
from poolco.schemas.base import AuctionKind, Page
from poolco.schemas.bids import Bid, PlacedBid
from poolco.schemas.markets import BidBatch
from poolco.schemas.tables import TableOptions
from poolco_iso import bidding
from poolco_iso.api.common import (
    AUCTION,
    MARKET,
    MEMBERS,
    AuctionName,
    Whose,
    answer,
    caller,
    commit,
    file_body,
    whose,
)
from poolco_iso.api.orders import BidRoute, Order
from poolco_iso.change import Change
from poolco_iso.snapshot import Snapshot, read_snapshot
from poolco_iso.store.auctions import require_open
from poolco_iso.store.bids import Shelf, in_order, read_bids
from poolco_runtime.paging import Paging, page
from poolco_runtime.web import Call, Router, allow

_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_STANDING = MARKET + "/standing-bids/{kind}"
_DRY_RUN = "Check the bids and answer 200, but place nothing."
DryRun = Annotated[bool, Query(description=_DRY_RUN)]
OfResource = Annotated[str | None, Query(description="Only this resource's.")]

single = Router(tags=["bids"])
single.route_class = BidRoute
router = Router(tags=["bids"])


def _checked_only(model: type) -> dict[int | str, dict[str, Any]]:
    return {200: {"model": model, "description": "A dry run found nothing wrong."}}


@single.post(AUCTION + "/bids", status_code=201, response_model=PlacedBid, responses=_checked_only(PlacedBid))
@allow("participant")
async def place_bid(
    call: Call, market: str, auction: AuctionName, bid: Bid, dry_run: DryRun = False
) -> Response:
    """Place a bid, which replaces the resource's earlier ones for the same intervals."""
    order = Order(call, market, auction, [bid], lambda error, _: error, lambda placed: placed[0])
    return await order.carry_out(dry_run)


@router.post(
    AUCTION + "/bids/batch",
    status_code=201,
    response_model=Page[PlacedBid],
    responses=_checked_only(Page[PlacedBid]),
)
@allow("participant")
async def place_batch(
    call: Call, market: str, auction: AuctionName, batch: BidBatch, dry_run: DryRun = False
) -> Response:
    """Place several bids in order, all or none."""
    order = Order(
        call, market, auction, batch.bids, lambda error, n: error.within(f"bids[{n}]"), _listed, batch.round
    )
    return await order.carry_out(dry_run)


class _Upload(TableOptions):
    dry_run: bool = False
    """Check the bids and answer 200, but place nothing."""


@router.post(
    AUCTION + "/bids/upload",
    status_code=201,
    response_model=Page[PlacedBid],
    responses=_checked_only(Page[PlacedBid]),
    openapi_extra=file_body(
        "Columns `resource,side,mw,price`, and optionally `interval,price_end`.", "text/csv", _XLSX
    ),
)
@allow("participant")
async def upload_bids(
    call: Call, market: str, auction: AuctionName, options: Annotated[_Upload, Query()]
) -> Response:
    """Place the bids of a CSV or Excel table, all or none. Times with no offset are the market's own."""
    zone = await read_snapshot(call.runtime, market, lambda at: at.definition.scenario.clock.timezone)
    body = await call.body()
    bids = await asyncio.to_thread(read_auction_bids, body, options, timezone=zone, name="The table")

    def locate(error: PoolcoError, number: int) -> PoolcoError:
        return type(error)(
            error.code, f"In the rows of {bids[number].resource!r}: {error.detail}", error.field
        )

    if not bids:
        raise InvalidInput("no_rows", "The table has no bids.")
    return await Order(call, market, auction, bids, locate, _listed).carry_out(options.dry_run)


@router.get(AUCTION + "/bids", response_model=Page[PlacedBid])
@allow(*MEMBERS)
async def list_bids(
    call: Call, market: str, auction: AuctionName, paging: Paging, participant: Whose = None
) -> Response:
    """The caller's current bids. After the gate they are as cleared, with the standing bids that counted."""
    owner = whose(call, participant)

    def read(at: Snapshot) -> Page[PlacedBid]:
        row = at.auction(auction)
        intervals = None if row.status == "open" else at.definition.timeline.auction(row.id).intervals
        return page(in_order(read_bids(at.db, market, row.id, intervals, owner)), paging)

    return await answer(call, market, read)


@router.delete(AUCTION + "/bids", status_code=204)
@allow("participant")
async def withdraw_bids(
    call: Call, market: str, auction: AuctionName, resource: OfResource = None
) -> Response:
    """Withdraw the caller's bids. Standing bids then count again."""
    return await _withdraw(call, market, auction, resource=resource)


@router.delete(AUCTION + "/bids/{bid}", status_code=204)
@allow("participant")
async def withdraw_bid(call: Call, market: str, auction: AuctionName, bid: str) -> Response:
    """Withdraw one bid. The bid that it replaced does not come back."""
    return await _withdraw(call, market, auction, id=bid)


@router.post(_STANDING, status_code=201, response_model=PlacedBid)
@allow("participant")
async def place_standing_bid(call: Call, market: str, kind: AuctionKind, bid: Bid) -> Response:
    """Leave a bid standing. It counts in every auction of this kind, wherever the resource has no other."""
    return await commit(
        call, market, lambda change: bidding.place_standing(change, kind, caller(call), bid), 201
    )


@router.get(_STANDING, response_model=Page[PlacedBid])
@allow("participant")
async def list_standing_bids(call: Call, market: str, kind: AuctionKind, paging: Paging) -> Response:
    """The caller's standing bids."""
    shelf = Shelf(market, kind, caller(call), standing=True)
    return await answer(
        call,
        market,
        lambda at: page([b for _, held in sorted(shelf.read(at.db).items()) for b in held.bids()], paging),
    )


@router.delete(_STANDING, status_code=204)
@allow("participant")
async def withdraw_standing_bids(
    call: Call, market: str, kind: AuctionKind, resource: OfResource = None
) -> Response:
    """Withdraw the caller's standing bids, from every auction whose gate is still open."""
    shelf = Shelf(market, kind, caller(call), standing=True)
    return await commit(call, market, lambda change: bidding.withdraw(change, shelf, 0, resource=resource))


async def _withdraw(
    call: Call, market: str, auction: str, id: str | None = None, resource: str | None = None
) -> Response:
    def work(change: Change) -> None:
        row = require_open(change.auction(auction))
        bidding.withdraw(change, Shelf(market, row.id, caller(call)), row.round, id=id, resource=resource)

    return await commit(call, market, work)


def _listed(placed: list[PlacedBid]) -> Page[PlacedBid]:
    return Page(items=placed)
