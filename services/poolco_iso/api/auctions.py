"""Auctions as they run: finding them, taking turns, and rounds."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, get_args

import sqlalchemy as sa
from fastapi import Path, Query
from starlette.responses import Response

from poolco.errors import Conflict, InvalidInput, NotFound
from poolco.schemas.base import AuctionKind, Page
from poolco.schemas.markets import AuctionDetail, Pass
from poolco.schemas.results import Auction, AuctionStatus
from poolco.schemas.turns import Round, Turn
from poolco.strategy import Topic
from poolco_core.market import conditions, round_of
from poolco_iso import bidding, clock
from poolco_iso.api.clock import Prefer, wait_until
from poolco_iso.api.common import (
    AUCTION,
    MARKET,
    MEMBERS,
    AuctionName,
    From,
    To,
    answer,
    caller,
    commit,
    whose,
    within,
)
from poolco_iso.change import Change
from poolco_iso.gates import open_round, round_ends_at
from poolco_iso.progress import step
from poolco_iso.snapshot import Snapshot
from poolco_iso.store import tables
from poolco_iso.store.auctions import AuctionRow, auctions, failure_of, require_open
from poolco_iso.store.markets import instant
from poolco_iso.store.outcomes import read_outcome
from poolco_iso.turns import read_turn
from poolco_runtime.paging import Paging, paginate
from poolco_runtime.web import Call, Router, allow
from poolco_runtime.web.call import json_response

router = Router(tags=["auctions"])


@router.get(MARKET + "/auctions", response_model=Page[Auction])
@allow(*MEMBERS)
async def list_auctions(
    call: Call,
    market: str,
    paging: Paging,
    status: AuctionStatus | None = None,
    kind: AuctionKind | None = None,
    start: From = None,
    to: To = None,
    order: Literal["asc", "desc"] = "asc",
) -> Response:
    """The auctions that have opened, by the time of their gate. Among open ones, day-ahead comes first."""
    columns = tables.auctions.c
    query = auctions.select.where(columns.market == market, within(columns.closes_at, start, to))
    query = query.where(
        *(columns[name] == value for name, value in (("status", status), ("kind", kind)) if value)
    )
    # Where gates coincide, real time closes first.
    is_day_ahead = (columns.kind == "day-ahead").cast(sa.Integer).label("is_day_ahead")
    keys = [columns.kind, columns.closes_at] if status == "open" else [columns.closes_at, is_day_ahead]

    def read(at: Snapshot) -> Page[Auction]:
        def describe(row: Sequence[Any]) -> Auction:
            return AuctionRow(*row[:-1]).describe(at.definition.timeline)

        return paginate(
            at.db, query.add_columns(is_day_ahead), keys, paging, describe, descending=order == "desc"
        )

    return await answer(call, market, read)


@router.get(AUCTION, response_model=AuctionDetail)
@allow(*MEMBERS)
async def read_auction(call: Call, market: str, auction: AuctionName) -> Response:
    """How an auction stands, with the load forecast for its intervals."""

    def read(at: Snapshot) -> AuctionDetail:
        row, timeline, sequential = at.auction(auction), at.definition.timeline, at.market.rules.sequential
        known = at.outcome(row) if row.status == "settled" else conditions(at.market, row.as_bid_in(timeline))
        in_rounds = sequential and at.state.running and row.kind == "day-ahead" and row.status == "open"
        return AuctionDetail(
            **dict(described := row.describe(timeline)),
            load_forecast_mw=tuple(known.load_forecast_mw.tolist()),
            discloses_at=timeline.disclosed_at(described),
            round_closes_at=instant(round_ends_at(at.state, row, sequential.rounds))
            if sequential and in_rounds
            else None,
        )

    return await answer(call, market, read)


@router.post(AUCTION + "/retry", response_model=Auction)
@allow("operator")
async def retry_auction(call: Call, market: str, auction: AuctionName) -> Response:
    """Clear a failed auction again, on the same bids and the market's incidents as they now are."""

    def work(change: Change) -> Auction:
        row = _failed(change, auction)
        auctions.update(change.db, row, status="clearing", detail=None, revision=change.state.revision)
        change.emit("auction.retried", row.id)
        step(change)
        return row.describe(change.definition.timeline)

    return await commit(call, market, work)


@router.post(AUCTION + "/reopen", response_model=Auction)
@allow("operator")
async def reopen_auction(call: Call, market: str, auction: AuctionName) -> Response:
    """Take bids again in a failed auction. The clock stops until it is advanced or resumed."""

    def work(change: Change) -> Auction:
        row = _failed(change, auction)
        open_round(change, row, row.round)
        change.emit("auction.opened", row.id, kind=row.kind, closes_at=instant(row.closes_at))
        clock.pause(change)
        return row.describe(change.definition.timeline)

    return await commit(call, market, work)


@router.get(AUCTION + "/turn", response_model=Turn)
@allow("participant")
async def take_turn(
    call: Call,
    market: str,
    auction: AuctionName,
    cursor: Annotated[str | None, Query(max_length=200, description="The last turn's.")] = None,
    observes: Annotated[list[str] | None, Query(description=f"Any of {', '.join(get_args(Topic))}.")] = None,
) -> Response:
    """All that a strategy is shown as it bids: the open auction, and what is new since the last turn."""
    named = {topic for given in observes or ["day-ahead"] for topic in given.split(",") if topic}
    if unknown := named.difference(get_args(Topic)):
        detail = f"{min(unknown)!r} is none of {', '.join(get_args(Topic))}."
        raise InvalidInput("invalid_value", detail, "observes")
    topics = [topic for topic in get_args(Topic) if topic in named]
    return await answer(
        call,
        market,
        lambda at: read_turn(at, require_open(at.auction(auction)), caller(call), cursor, topics),
    )


@router.post(AUCTION + "/pass", status_code=204)
@allow("participant")
async def pass_turn(call: Call, market: str, auction: AuctionName, body: Pass | None = None) -> Response:
    """Tell the gate not to wait. Bids already placed stand."""
    given = body or Pass()

    def work(change: Change) -> None:
        bidding.pass_turn(change, require_open(change.auction(auction), given.round), caller(call), given)

    return await commit(call, market, work)


@router.post(AUCTION + "/rounds", response_model=Auction)
@allow("operator")
async def close_round(call: Call, market: str, auction: AuctionName, prefer: Prefer = "") -> Response:
    """End a sequential auction's open round, and answer once the next has opened or the auction has settled.

    After 30 s the answer is the auction as it then stands.
    """
    closing: list[AuctionRow] = []

    def work(change: Change) -> Auction:
        row = require_open(change.auction(auction))
        if row.kind != "day-ahead" or not change.definition.scenario.rules.sequential:
            raise Conflict("not_sequential", f"{row.id} has no rounds. Advance the clock to close its gate.")
        auctions.update(change.db, row, round_ordered_shut=True)
        closing[:] = [row]
        step(change)
        return row.describe(change.definition.timeline)

    await commit(call, market, work)
    row, timeline = await wait_until(
        call,
        market,
        prefer,
        lambda at: (at.auction(closing[0].id), at.definition.timeline),
        lambda found: found[0].round > closing[0].round or found[0].status in ("settled", "failed"),
    )
    if row.status == "failed":
        raise failure_of(row)
    return json_response(row.describe(timeline))


@router.get(AUCTION + "/rounds/{round}", response_model=Round)
@allow(*MEMBERS)
async def read_round(
    call: Call,
    market: str,
    auction: AuctionName,
    round: Annotated[str, Path(pattern="^([0-9]{1,4}|latest)$", description="A number from 1, or `latest`.")],
) -> Response:
    """A round's provisional result, as far as the rules broadcast it."""

    def read(at: Snapshot) -> Round:
        row = at.auction(auction)
        cleared = row.round - (row.status != "settled")
        number = cleared if round == "latest" else int(round)
        if row.kind != "day-ahead" or not at.market.rules.sequential or not 1 <= number <= cleared:
            raise NotFound("unknown_round", f"{row.id} has cleared no such round.")
        return round_of(at.market, read_outcome(at.db, at.definition, row.id, number), whose(call))

    return await answer(call, market, read)


def _failed(change: Change, auction: str) -> AuctionRow:
    """A failed auction, parted from the job that gave it up."""
    step(change)
    row = change.auction(auction)
    if row.status != "failed":
        raise Conflict("not_failed", f"{row.id} has not failed: it is {row.status}.")
    change.state.job = None
    return row
