"""The routes that a trader uses. `auction` is an id, or an alias such as `day-ahead` or `latest`."""

from collections.abc import Iterable
from datetime import date, datetime
from typing import Literal

from poolco.client.conversation import Caller, Conversation, Document, Request, path, request
from poolco.client.route import route
from poolco.schemas.base import AuctionKind, Page
from poolco.schemas.bids import Bid, Disclosure, PlacedBid
from poolco.schemas.events import Event
from poolco.schemas.hindsight import Regret, WhatIf
from poolco.schemas.markets import (
    AuctionDetail,
    ClockState,
    Curves,
    HistoryPoint,
    Identity,
    LineCongestion,
    MarketDescription,
    ParticipantDetail,
)
from poolco.schemas.results import Auction, AuctionStatus, Entry, Result, SegmentExplanation, Statement
from poolco.schemas.turns import Round, Turn
from poolco.strategy import Topic

BidLike = Bid | Document
Table = Literal["prices", "schedules", "flows", "settlement", "statements"]


def in_auction(market: str, auction: str, *rest: str | int) -> str:
    return path("markets", market, "auctions", auction, *rest)


def _sendable(bid: BidLike) -> Document:
    """A bid that was read back can be sent again: its id and version are left behind."""
    return (
        bid.model_dump(include=set(Bid.model_fields), exclude_defaults=True) if isinstance(bid, Bid) else bid
    )


class Trading(Caller):
    @route
    def me(self) -> Conversation[Identity]:
        """Whose key this is."""
        return self._one(Identity, request("GET", path("me")))

    @route
    def market(self, market: str) -> Conversation[MarketDescription]:
        return self._one(MarketDescription, request("GET", path("markets", market)))

    @route
    def clock(self, market: str) -> Conversation[ClockState]:
        return self._one(ClockState, request("GET", path("markets", market, "clock")))

    @route
    def participant(self, market: str, participant: str) -> Conversation[ParticipantDetail]:
        """A participant's resources with their true costs: one's own, or anyone's for the operator."""
        return self._one(
            ParticipantDetail, request("GET", path("markets", market, "participants", participant))
        )

    @route
    def auctions(
        self,
        market: str,
        *,
        status: AuctionStatus | None = None,
        kind: AuctionKind | None = None,
        start: datetime | None = None,
        end: datetime | None = None,
    ) -> Conversation[list[Auction]]:
        """`start` and `end` bound the gates."""
        sent = request(
            "GET", path("markets", market, "auctions"), status=status, kind=kind, from_=start, to=end
        )
        return self._all(Auction, sent)

    @route
    def auction(self, market: str, auction: str) -> Conversation[AuctionDetail]:
        return self._one(AuctionDetail, request("GET", in_auction(market, auction)))

    @route
    def place_bid(
        self, market: str, auction: str, bid: BidLike, *, dry_run: bool = False
    ) -> Conversation[PlacedBid]:
        """Replaces the resource's bid for the same intervals. A dry run only validates."""
        sent = request("POST", in_auction(market, auction, "bids"), _sendable(bid), dry_run=dry_run or None)
        return self._one(PlacedBid, sent)

    @route
    def place_bids(
        self,
        market: str,
        auction: str,
        bids: Iterable[BidLike],
        *,
        round: int | None = None,
        dry_run: bool = False,
    ) -> Conversation[list[PlacedBid]]:
        """All or none. With `round`, they are refused unless that round is the open one."""
        batch = {"bids": [_sendable(bid) for bid in bids], "round": round}
        sent = request("POST", in_auction(market, auction, "bids", "batch"), batch, dry_run=dry_run or None)
        return self._placed(sent)

    @route
    def upload_bids(
        self, market: str, auction: str, table: bytes, *, dry_run: bool = False
    ) -> Conversation[list[PlacedBid]]:
        """Place the bids in a CSV or .xlsx file's contents, all or none."""
        sent = request("POST", in_auction(market, auction, "bids", "upload"), table, dry_run=dry_run or None)
        return self._placed(sent)

    @route
    def bids(
        self, market: str, auction: str, *, participant: str | None = None
    ) -> Conversation[list[PlacedBid]]:
        return self._all(
            PlacedBid, request("GET", in_auction(market, auction, "bids"), participant=participant)
        )

    @route
    def withdraw_bids(self, market: str, auction: str, *, resource: str | None = None) -> Conversation[None]:
        """Withdraw one resource's bids, or all of one's own."""
        return self._nothing(request("DELETE", in_auction(market, auction, "bids"), resource=resource))

    @route
    def place_standing_bid(
        self, market: str, bid: BidLike, *, kind: AuctionKind = "day-ahead"
    ) -> Conversation[PlacedBid]:
        """A bid that stands in every auction of this kind, wherever the resource has no other."""
        return self._one(
            PlacedBid, request("POST", path("markets", market, "standing-bids", kind), _sendable(bid))
        )

    @route
    def standing_bids(self, market: str, *, kind: AuctionKind = "day-ahead") -> Conversation[list[PlacedBid]]:
        return self._all(PlacedBid, request("GET", path("markets", market, "standing-bids", kind)))

    @route
    def withdraw_standing_bids(
        self, market: str, *, kind: AuctionKind = "day-ahead", resource: str | None = None
    ) -> Conversation[None]:
        return self._nothing(
            request("DELETE", path("markets", market, "standing-bids", kind), resource=resource)
        )

    @route
    def hold_gates(
        self, market: str, participant: str, kinds: Iterable[AuctionKind]
    ) -> Conversation[ParticipantDetail]:
        """Have the gates of these kinds of auction wait for this participant to bid or pass."""
        route = path("markets", market, "participants", participant, "awaited")
        return self._one(ParticipantDetail, request("PUT", route, {"kinds": list(kinds)}))

    @route
    def turn(
        self,
        market: str,
        auction: str,
        *,
        cursor: str | None = None,
        observes: Iterable[Topic] = ("day-ahead",),
    ) -> Conversation[Turn]:
        """What a strategy is shown, with the reports that are new since the turn that gave `cursor`."""
        sent = request("GET", in_auction(market, auction, "turn"), cursor=cursor, observes=",".join(observes))
        return self._one(Turn, sent)

    @route
    def pass_turn(
        self,
        market: str,
        auction: str,
        *,
        round: int | None = None,
        standing: bool = False,
        error: str | None = None,
    ) -> Conversation[None]:
        """Tell the gate not to wait; with `standing`, nor any later gate of its kind."""
        body = {"round": round, "standing": standing, "error": error}
        return self._nothing(request("POST", in_auction(market, auction, "pass"), body))

    @route
    def round(self, market: str, auction: str, number: int | None = None) -> Conversation[Round]:
        """A round of a sequential auction, by default the latest."""
        return self._one(Round, request("GET", in_auction(market, auction, "rounds", number or "latest")))

    @route
    def result(self, market: str, auction: str) -> Conversation[Result]:
        return self._one(Result, request("GET", in_auction(market, auction, "result")))

    @route
    def settlement(
        self, market: str, auction: str, *, participant: str | None = None
    ) -> Conversation[list[Entry]]:
        return self._all(
            Entry, request("GET", in_auction(market, auction, "settlement"), participant=participant)
        )

    @route
    def statements(
        self,
        market: str,
        *,
        start: date | None = None,
        end: date | None = None,
        participant: str | None = None,
    ) -> Conversation[list[Statement]]:
        sent = request(
            "GET", path("markets", market, "statements"), from_=start, to=end, participant=participant
        )
        return self._all(Statement, sent)

    @route
    def explanations(
        self,
        market: str,
        auction: str,
        *,
        interval: datetime | None = None,
        resource: str | None = None,
        participant: str | None = None,
    ) -> Conversation[list[SegmentExplanation]]:
        """Why each segment won what it did."""
        route = in_auction(market, auction, "explanations")
        sent = request("GET", route, interval=interval, resource=resource, participant=participant)
        return self._all(SegmentExplanation, sent)

    @route
    def what_if(
        self, market: str, auction: str, bids: Iterable[BidLike], *, timeout: float | None = None
    ) -> Conversation[WhatIf]:
        """Clear a finished auction again with these bids changed."""
        sent = request(
            "POST", in_auction(market, auction, "what-if"), {"bids": [_sendable(bid) for bid in bids]}
        )
        return self._finished(WhatIf, sent, timeout)

    @route
    def regret(
        self, market: str, auction: str, *, participant: str | None = None, timeout: float | None = None
    ) -> Conversation[Regret]:
        """What the best markup would have earned in hindsight."""
        sent = request("POST", in_auction(market, auction, "regret"), {"participant": participant})
        return self._finished(Regret, sent, timeout)

    @route
    def disclosure(self, market: str, auction: str) -> Conversation[Disclosure]:
        return self._one(Disclosure, request("GET", in_auction(market, auction, "disclosure")))

    @route
    def curves(self, market: str, auction: str, *, interval: datetime | None = None) -> Conversation[Curves]:
        """Supply and demand, added up over the system, once the bids are disclosed."""
        return self._one(Curves, request("GET", in_auction(market, auction, "curves"), interval=interval))

    @route
    def history(
        self,
        market: str,
        *,
        kind: AuctionKind = "day-ahead",
        bus: str | None = None,
        start: datetime | None = None,
        end: datetime | None = None,
        last: int | None = None,
    ) -> Conversation[list[HistoryPoint]]:
        """Prices and volumes of settled intervals, oldest first."""
        route = path("markets", market, "history")
        return self._all(
            HistoryPoint, request("GET", route, kind=kind, bus=bus, from_=start, to=end, last=last)
        )

    @route
    def congestion_history(
        self,
        market: str,
        *,
        kind: AuctionKind = "day-ahead",
        start: datetime | None = None,
        end: datetime | None = None,
    ) -> Conversation[list[LineCongestion]]:
        route = path("markets", market, "history", "congestion")
        return self._all(LineCongestion, request("GET", route, kind=kind, from_=start, to=end))

    @route
    def table(
        self, market: str, table: Table, *, auction: str | None = None, kind: AuctionKind | None = None
    ) -> Conversation[bytes]:
        """One of the market's tables as CSV."""
        route = path("markets", market, "tables", f"{table}.csv")
        return self._bytes(request("GET", route, auction=auction, kind=kind))

    @route
    def events(
        self, market: str, *, after: int | None = None, type: str | None = None
    ) -> Conversation[list[Event]]:
        """The events so far. `follow` also waits for new ones."""
        return self._all(Event, request("GET", path("markets", market, "events"), cursor=after, type=type))

    def _placed(self, sent: Request) -> Conversation[list[PlacedBid]]:
        return (yield from self._one(Page[PlacedBid], sent)).items
