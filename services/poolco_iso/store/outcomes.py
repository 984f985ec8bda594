"""What came of each auction, and of each provisional round: schedules, prices and the ledger."""

from typing import TypedDict

import sqlalchemy as sa

from poolco.schemas.results import Auction
from poolco_core.arrays import Floats
from poolco_core.market import Outcome, awarded_mw, from_bytes
from poolco_iso.store.auctions import AuctionRow, auctions, not_open_yet
from poolco_iso.store.definitions import Definition
from poolco_iso.store.recent import Recent
from poolco_iso.store.tables import outcomes
from poolco_runtime.database import Prepared, matching

_ADD = Prepared(outcomes.insert())
_READ = Prepared(sa.select(outcomes.c.body).where(matching(outcomes, "market", "auction", "round")))
_recent = Recent[Outcome](150_000)


class Forerunners(TypedDict):
    """The outcomes that an auction is cleared against."""

    day_ahead: Outcome | None
    previous: Outcome | None


def add_outcome(db: sa.Connection, row: AuctionRow, body: bytes) -> None:
    _ADD(db, market=row.market, auction=row.id, round=row.round, body=body)


def read_outcome(db: sa.Connection, definition: Definition, auction: str, round: int) -> Outcome:
    key = definition.id, definition.revision, auction, round
    if outcome := _recent.get(key):
        return outcome
    [[body]] = _READ(db, at_market=definition.id, at_auction=auction, at_round=round)
    outcome = from_bytes(body, definition.market)
    return _recent.put(
        key, outcome, 100 + outcome.mw.size + outcome.flow_mw.size + outcome.dispatch.price.size
    )


def settled_outcome(db: sa.Connection, definition: Definition, auction: Auction | None) -> Outcome | None:
    row = auctions.get(db, market=definition.id, id=auction.id) if auction else None
    return read_outcome(db, definition, row.id, row.round) if row and row.status == "settled" else None


def forerunners(db: sa.Connection, definition: Definition, auction: Auction) -> Forerunners:
    timeline = definition.timeline
    day_ahead = timeline.day_ahead_of(auction) if auction.kind == "real-time" else None
    return {
        "day_ahead": settled_outcome(db, definition, day_ahead),
        "previous": settled_outcome(db, definition, timeline.previous(auction)),
    }


def is_residual(definition: Definition, auction: Auction) -> bool:
    """Whether bids in this auction come on top of the day-ahead awards."""
    return auction.kind == "real-time" and definition.scenario.rules.real_time == "residual"


def read_awards(db: sa.Connection, definition: Definition, auction: Auction) -> Floats:
    """[T, U] The day-ahead awards for a real-time auction's intervals."""
    day_ahead = settled_outcome(db, definition, definition.timeline.day_ahead_of(auction))
    if day_ahead is None:
        raise not_open_yet(auction)
    return awarded_mw(definition.market, auction, day_ahead)
