"""The way from a request's bids into the book, with a short cut for the usual single bid."""

from collections.abc import Callable, Coroutine, Sequence
from dataclasses import dataclass
from typing import Any, cast

from fastapi.routing import APIRoute
from pydantic import ValidationError
from starlette.requests import Request
from starlette.responses import Response

from poolco.errors import PoolcoError
from poolco.schemas.base import Side
from poolco.schemas.bids import Bid, PlacedBid
from poolco.schemas.results import Auction
from poolco_iso import bidding
from poolco_iso.api.common import caller, commit
from poolco_iso.change import Change
from poolco_iso.snapshot import Snapshot, read_snapshot
from poolco_iso.store.auctions import ALIASES, require_open
from poolco_iso.store.definitions import remembered
from poolco_iso.store.outcomes import is_residual, read_awards
from poolco_runtime.web import Call
from poolco_runtime.web.call import json_response
from poolco_runtime.web.route import Route

_QUICK_BIDS = 50
"""Up to this many are checked and stored on the event loop."""


class _Direct(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        thorough = super().get_route_handler()

        async def handle(request: Request) -> Response:
            call = cast(Call, request)
            if call.scope["query_string"]:
                return await thorough(call)
            try:
                bid = Bid.model_validate(call.validated)
            except ValidationError:
                return await thorough(call)
            return cast(Response, await self.endpoint(call, bid=bid, **call.path_params))

        return handle


class BidRoute(Route, _Direct):
    """Calls its endpoint directly with a well-formed bid, once the key has been checked.

    FastAPI's matching of parameters costs more than checking and storing the bid. It still gets whatever has
    a query or a fault.
    """


@dataclass(slots=True)
class Order:
    """One request's bids, on their way into the book."""

    call: Call
    market: str
    auction: str
    bids: Sequence[Bid]
    locate: bidding.Locate
    shape: Callable[[list[PlacedBid]], object]
    round: int | None = None

    async def carry_out(self, dry_run: bool) -> Response:
        quick = len(self.bids) <= _QUICK_BIDS
        checked = self._check_from_memory() if quick and not dry_run else None
        auction, sides = checked or await read_snapshot(self.call.runtime, self.market, self._check)
        if dry_run:
            pairs = zip(self.bids, sides, strict=True)
            return json_response(
                self.shape([bidding.as_placed(bid, side, "dry-run", 0) for bid, side in pairs])
            )

        def work(change: Change) -> object:
            row = require_open(change.auction(auction.id), self.round)
            return self.shape(bidding.place(change, row, auction, caller(self.call), self.bids, sides))

        return await commit(self.call, self.market, work, 201, quick=quick)

    def _check_from_memory(self) -> tuple[Auction, list[Side]] | None:
        """Passes the usual bid with no read. A refusal is left to `_check`, as memory may be out of date."""
        definition = remembered(self.market)
        if definition is None or not definition.is_indexed or self.auction in ALIASES:
            return None
        try:
            auction = definition.timeline.auction(self.auction)
            if is_residual(definition, auction):
                return None
            return auction, bidding.check_bids(
                definition.market, auction, self.bids, caller(self.call), None, self.locate
            )
        except PoolcoError:
            return None

    def _check(self, at: Snapshot) -> tuple[Auction, list[Side]]:
        row = require_open(at.auction(self.auction), self.round)
        auction = at.definition.timeline.auction(row.id)
        awarded = read_awards(at.db, at.definition, auction) if is_residual(at.definition, auction) else None
        return auction, bidding.check_bids(
            at.market, auction, self.bids, caller(self.call), awarded, self.locate
        )
