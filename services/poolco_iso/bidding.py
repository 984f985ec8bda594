"""Placing and withdrawing bids, and passing.

Each takes the market's lock and then looks at the auction, as closing a gate does. So a bid that is
acknowledged is in the clearing, and one that is not in it was refused.
"""

import secrets
from collections import defaultdict
from collections.abc import Callable, Sequence

from poolco.errors import InvalidInput, NotFound, PoolcoError
from poolco.schemas.base import AuctionKind, Side
from poolco.schemas.bids import Bid, PlacedBid
from poolco.schemas.markets import Pass
from poolco.schemas.results import Auction
from poolco_core.arrays import Floats
from poolco_core.market import Market, check_bid
from poolco_iso.change import Change
from poolco_iso.progress import step
from poolco_iso.store import turns
from poolco_iso.store.auctions import AuctionRow
from poolco_iso.store.bids import Held, Shelf, Unit, hold, overlay
from poolco_iso.store.participants import AWAITED, participants, read_participant

Locate = Callable[[PoolcoError, int], PoolcoError]
"""Says in an error which of a request's bids it is about."""


def check_bids(
    market: Market,
    auction: Auction,
    bids: Sequence[Bid],
    participant: str,
    awarded: Floats | None,
    locate: Locate,
) -> list[Side]:
    sides = []
    for number, bid in enumerate(bids):
        try:
            sides.append(check_bid(market, auction, bid, participant, awarded))
        except PoolcoError as error:
            raise locate(error, number) from None
    return sides


def as_placed(bid: Bid, side: Side, id: str, version: int) -> PlacedBid:
    return PlacedBid.model_validate({**vars(bid), "side": side, "id": id, "version": version})


def place(
    change: Change,
    row: AuctionRow,
    auction: Auction,
    participant: str,
    bids: Sequence[Bid],
    sides: Sequence[Side],
) -> list[PlacedBid]:
    """Checked bids, into an open auction."""
    placed = _shelve(change, Shelf(row.market, row.id, participant), bids, sides, auction, row.round)
    change.emit("bid.placed", row.id, participant, bids=[bid.id for bid in placed])
    if row.called_wall:
        turns.note_answer(change.db, row, participant)
        _close_if_answered(change, row)
    return placed


def place_standing(change: Change, kind: AuctionKind, participant: str, bid: Bid) -> PlacedBid:
    market = change.definition.market
    side = check_bid(market, None, bid, participant)
    if kind == "real-time" and market.is_virtual[market.unit_index[bid.resource, side]]:
        raise InvalidInput("virtual_in_real_time", "Virtual bids are made day-ahead only.", "resource")
    [placed] = _shelve(change, Shelf(change.market, kind, participant, standing=True), [bid], [side], None, 0)
    change.emit("bid.placed", participant=participant, bids=[placed.id], standing=kind)
    return placed


def withdraw(
    change: Change, shelf: Shelf, round: int, *, id: str | None = None, resource: str | None = None
) -> None:
    """The bid with this id, or all those of a resource, or all. What a bid replaced does not come back."""
    if resource is not None and resource not in change.definition.market.resource_index:
        raise InvalidInput("unknown_resource", f"This market has no resource {resource!r}.", "resource")
    old, new, gone = shelf.read(change.db), dict[Unit, Held](), list[str]()
    for unit, held in old.items():
        bids = held.bids() if resource in (None, unit[0]) else []
        if leaving := [bid.id for bid in bids if id in (None, bid.id)]:
            new[unit] = hold(held.version, [bid for bid in bids if bid.id not in leaving])
            gone += leaving
    if gone:
        shelf.write(change.db, new, old, round)
        change.emit("bid.withdrawn", None if shelf.standing else shelf.auction, shelf.participant, bids=gone)
    elif id is not None:
        raise NotFound("unknown_bid", f"You have no current bid {id!r} in this auction.")


def pass_turn(change: Change, row: AuctionRow, participant: str, answer: Pass) -> None:
    turns.set_turn(change.db, row, participant, turns.ANSWERED if answer.error is None else turns.FAILED)
    if answer.error is not None:
        change.emit("agent.failed", row.id, participant, detail=answer.error, round=row.round)
    if answer.standing:
        seat = read_participant(change.db, change.market, participant)
        participants.update(change.db, seat, **{AWAITED[row.kind]: False})
    if row.called_wall:
        _close_if_answered(change, row)


def _close_if_answered(change: Change, row: AuctionRow) -> None:
    if row.deadline_wall and not turns.anyone_waited_for(change.db, row):
        step(change)


def _shelve(
    change: Change,
    shelf: Shelf,
    bids: Sequence[Bid],
    sides: Sequence[Side],
    auction: Auction | None,
    round: int,
) -> list[PlacedBid]:
    old = shelf.read(change.db, (bids[0].resource, sides[0]) if len(bids) == 1 else None)
    placed, by_unit = [], defaultdict[Unit, list[PlacedBid]](list)
    for bid, side in zip(bids, sides, strict=True):
        unit: Unit = bid.resource, side
        version = (old[unit].version if unit in old else 0) + len(by_unit[unit]) + 1
        placed.append(as_placed(bid, side, f"bid_{secrets.token_hex(8)}", version))
        by_unit[unit].append(placed[-1])
    new = {}
    for unit, added in by_unit.items():
        current = added[-1:]
        if auction and added[-1].intervals is not None:
            current = overlay([*(old[unit].bids() if unit in old else ()), *added], auction.intervals)
        new[unit] = hold(added[-1].version, current)
    shelf.write(change.db, new, old, round)
    return placed
