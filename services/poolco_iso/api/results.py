"""What came of a settled auction."""

from datetime import datetime
from typing import Annotated

from fastapi import Query
from starlette.responses import Response

from poolco.errors import InvalidInput
from poolco.schemas.base import Instant, Page
from poolco.schemas.bids import Disclosure
from poolco.schemas.markets import Curves
from poolco.schemas.results import Entry, Result, SegmentExplanation
from poolco_core.ledger import to_money
from poolco_core.market import Outcome, explain, ledger_lines, result_of
from poolco_iso.api.common import AUCTION, MEMBERS, AuctionName, Whose, answer, whose
from poolco_iso.curves import curves_of
from poolco_iso.snapshot import Snapshot
from poolco_iso.turns import disclose
from poolco_runtime.paging import Paging, page
from poolco_runtime.web import Call, Router, allow

OneInterval = Annotated[Instant | None, Query(description="The start of one interval.")]

router = Router(prefix=AUCTION, tags=["results"])


@router.get("/result", response_model=Result)
@allow(*MEMBERS)
async def read_result(call: Call, market: str, auction: AuctionName) -> Response:
    """Prices, flows and the certificate, with the caller's own schedules; the operator sees everyone's."""
    return await answer(
        call, market, lambda at: result_of(at.market, at.outcome(at.auction(auction)), whose(call))
    )


@router.get("/settlement", response_model=Page[Entry])
@allow(*MEMBERS)
async def read_settlement(
    call: Call, market: str, auction: AuctionName, paging: Paging, participant: Whose = None
) -> Response:
    """The auction's lines of the ledger. Everyone's together sum to zero."""
    owner = whose(call, participant)

    def read(at: Snapshot) -> Page[Entry]:
        outcome = at.outcome(at.auction(auction))
        lines, starts = page(list(ledger_lines(at.market, outcome, owner)), paging), outcome.auction.intervals
        entries = [
            Entry(participant=name, resource=resource, interval=starts[t], kind=kind, amount=to_money(cents))
            for name, resource, t, kind, cents in lines.items
        ]
        return Page(items=entries, next=lines.next)

    return await answer(call, market, read)


@router.get("/explanations", response_model=Page[SegmentExplanation])
@allow(*MEMBERS)
async def explain_awards(
    call: Call,
    market: str,
    auction: AuctionName,
    paging: Paging,
    interval: OneInterval = None,
    resource: str | None = None,
    participant: Whose = None,
) -> Response:
    """Why each of the caller's segments won what it did."""
    owner = whose(call, participant)

    def read(at: Snapshot) -> Page[SegmentExplanation]:
        outcome = at.outcome(at.auction(auction))
        _place_of(outcome, interval)
        every = explain(at.market, outcome, owner)
        return page(
            [e for e in every if interval in (None, e.interval) and resource in (None, e.resource)], paging
        )

    return await answer(call, market, read)


@router.get("/disclosure", response_model=Disclosure)
@allow(*MEMBERS)
async def read_disclosure(call: Call, market: str, auction: AuctionName) -> Response:
    """Everyone's bids under pseudonyms, once the market's delay has passed."""

    def read(at: Snapshot) -> Disclosure:
        at.require_disclosed(row := at.auction(auction))
        return disclose(at, row)

    return await answer(call, market, read)


@router.get("/curves", response_model=Curves)
@allow(*MEMBERS)
async def read_curves(
    call: Call, market: str, auction: AuctionName, interval: OneInterval = None
) -> Response:
    """Supply and demand in one interval, by default the first. Participants must wait for disclosure."""

    def read(at: Snapshot) -> Curves:
        row = at.auction(auction)
        if whose(call) is not None:
            at.require_disclosed(row)
        outcome = at.outcome(row)
        return curves_of(at.market, outcome, _place_of(outcome, interval))

    return await answer(call, market, read)


def _place_of(outcome: Outcome, interval: datetime | None) -> int:
    starts = outcome.auction.intervals
    if interval is not None and interval not in starts:
        raise InvalidInput(
            "unknown_interval", f"No interval of {outcome.auction.id} starts then.", "interval"
        )
    return starts.index(interval) if interval else 0
