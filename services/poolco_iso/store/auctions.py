"""The auctions that have opened, and how each stands."""

from dataclasses import dataclass

import sqlalchemy as sa

from poolco.errors import Conflict, NotFound, PoolcoError
from poolco.schemas.base import AuctionKind
from poolco.schemas.results import Auction, AuctionStatus
from poolco_core.market.timeline import Timeline
from poolco_iso.store import tables
from poolco_iso.store.rows import Rows
from poolco_runtime.database import Prepared, matching

KINDS: tuple[AuctionKind, ...] = ("day-ahead", "real-time")
_LATEST = {"latest": KINDS, "latest-day-ahead": KINDS[:1], "latest-real-time": KINDS[1:]}
ALIASES = frozenset([*KINDS, *_LATEST])


@dataclass
class AuctionRow:
    market: str
    id: str
    kind: AuctionKind
    closes_at: float
    round_opened_at: float
    status: AuctionStatus = "open"
    detail: str | None = None
    round: int = 1
    round_ordered_shut: bool = False
    """The operator has asked that the open round end now."""
    last_round: bool = True
    """The round being cleared settles, whether or not any bid has changed."""
    called_wall: float | None = None
    deadline_wall: float | None = None
    """Until when the gate waits for those it has called."""
    revision: int | None = None
    """The market's, as the gate closed."""
    settled_event: int | None = None

    @property
    def order(self) -> tuple[float, bool]:
        """Sorts auctions as they close. Where two gates coincide, real time goes first."""
        return self.closes_at, self.kind == "day-ahead"

    def as_bid_in(self, timeline: Timeline) -> Auction:
        """The auction in its present round, as the engine takes it."""
        auction = timeline.auction(self.id)
        return auction if self.round == 1 else auction.model_copy(update={"round": self.round})

    def describe(self, timeline: Timeline) -> Auction:
        return self.as_bid_in(timeline).model_copy(update={"status": self.status, "detail": self.detail})


auctions = Rows(tables.auctions, AuctionRow)
_OF_A_KIND = auctions.select.where(matching(tables.auctions, "market", "status", "kind")).limit(1)
_FIRST = Prepared(_OF_A_KIND.order_by(tables.auctions.c.closes_at))
_LAST = Prepared(_OF_A_KIND.order_by(tables.auctions.c.closes_at.desc()))


def next_to_close(db: sa.Connection, market: str, kinds: tuple[AuctionKind, ...] = KINDS) -> list[AuctionRow]:
    """Of each kind, the open auction with the earliest gate."""
    found = (_FIRST(db, at_market=market, at_status="open", at_kind=kind) for kind in kinds)
    return auctions.of(row for rows in found for row in rows)


def find_auction(db: sa.Connection, market: str, name: str, timeline: Timeline) -> AuctionRow:
    """By its id or by one of the `ALIASES`."""
    if name in _LATEST:
        found = (_LAST(db, at_market=market, at_status="settled", at_kind=kind) for kind in _LATEST[name])
        if settled := auctions.of(row for rows in found for row in rows):
            return max(settled, key=lambda row: row.order)
        raise NotFound("no_settled_auction", "No such auction has settled yet.")
    if name in KINDS:
        if waiting := next_to_close(db, market, (name,)):
            return waiting[0]
        detail = f"No {name} auction is open just now. A standing bid can be placed at any time."
        raise Conflict("no_open_auction", detail)
    if row := auctions.get(db, market=market, id=name):
        return row
    raise not_open_yet(timeline.auction(name))


def not_open_yet(auction: Auction) -> PoolcoError:
    after = " once that day's day-ahead auction has settled" if auction.kind == "real-time" else ""
    return Conflict(
        "auction_not_open", f"{auction.id} opens at {auction.opens_at:%Y-%m-%dT%H:%M:%SZ}{after}."
    )


def require_open(row: AuctionRow, round: int | None = None) -> AuctionRow:
    if row.status == "clearing" and not row.last_round:
        detail = f"Round {row.round} of {row.id} is being cleared. Bid again if another round opens."
        raise Conflict("round_closed", detail)
    if row.status != "open":
        raise Conflict("gate_closed", f"The gate of {row.id} has closed.")
    if round not in (None, row.round):
        raise Conflict("round_closed", f"Round {row.round} of {row.id} is open, not round {round}.", "round")
    return row


def require_settled(row: AuctionRow) -> AuctionRow:
    if row.status == "failed":
        raise failure_of(row)
    if row.status != "settled":
        raise Conflict("not_settled", f"{row.id} is still {row.status}. {row.detail or ''}".strip())
    return row


def failure_of(row: AuctionRow) -> PoolcoError:
    return Conflict("auction_failed", f"{row.id} could not be cleared. {row.detail}")
