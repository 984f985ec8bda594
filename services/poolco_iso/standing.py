"""What is cleared for a resource that has no bid of its own as a gate closes."""

from collections import defaultdict
from contextlib import suppress
from datetime import datetime, time

from poolco.errors import PoolcoError
from poolco.schemas.bids import PlacedBid
from poolco.schemas.results import Auction
from poolco_core.market import check_bid
from poolco_iso.change import Change
from poolco_iso.store.auctions import AuctionRow
from poolco_iso.store.bids import Shelf, Unit, copy_standing, hold, overlay, read_bids
from poolco_iso.store.outcomes import is_residual, read_awards
from poolco_iso.store.participants import read_participant


def apply_standing(change: Change, row: AuctionRow) -> None:
    """A standing bid for more than is left after the day-ahead award is set aside, and its owner told."""
    definition, db = change.definition, change.db
    copy_standing(db, row.market, row.kind, row.id)
    auction = row.as_bid_in(definition.timeline)
    if not is_residual(definition, auction):
        return
    awarded = read_awards(db, definition, auction)
    for participant in read_bids(db, row.market, row.id, None):
        shelf = Shelf(row.market, row.id, participant, standing=True)
        standing = shelf.read(db)
        for unit, held in standing.items():
            try:
                check_bid(definition.market, auction, held.bids()[0], participant, awarded)
            except PoolcoError as error:
                shelf.write(db, {unit: hold(held.version, [])}, standing, row.round)
                detail = f"The standing bid was left out of this auction. {error.detail}"
                change.emit("bid.withdrawn", row.id, participant, bids=[held.bids()[0].id], detail=detail)


def fall_back(change: Change, row: AuctionRow, participant: str) -> None:
    """For an agent that failed or was late, the day before's bids stand in for missing standing bids.

    In real time there is no need, as the day-ahead bid stands by itself.
    """
    definition, db = change.definition, change.db
    auction = row.as_bid_in(definition.timeline)
    before = definition.timeline.previous(auction)
    if row.kind != "day-ahead" or not before or not read_participant(db, row.market, participant).attachment:
        return
    shelf = Shelf(row.market, row.id, participant, standing=True)
    standing = shelf.read(db)
    kept: dict[Unit, list[PlacedBid]] = defaultdict(list)
    for bid in read_bids(db, row.market, before.id, before.intervals, participant).get(participant, ()):
        if (moved := _a_day_later(change, bid, auction)) is None:
            continue
        with suppress(PoolcoError):  # Such as for a load that was larger the day before.
            unit = bid.resource, check_bid(definition.market, auction, moved, participant)
            if unit not in standing:
                kept[unit].append(moved)
    new = {unit: hold(bids[-1].version, overlay(bids, auction.intervals)) for unit, bids in kept.items()}
    shelf.write(db, new, standing, row.round)


def _a_day_later(change: Change, bid: PlacedBid, auction: Auction) -> PlacedBid | None:
    def local(start: datetime) -> time:
        return start.astimezone(change.definition.timeline.zone).time()

    if bid.intervals is None:
        return bid
    times = set(map(local, bid.intervals))
    starts = tuple(start for start in auction.intervals if local(start) in times)
    return bid.model_copy(update={"intervals": starts}) if starts else None
