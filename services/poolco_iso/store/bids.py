"""The bid book. It holds only current bids, so placing one costs the same however many came before."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby

import sqlalchemy as sa
from pydantic import TypeAdapter

from poolco.schemas.bids import PlacedBid
from poolco_iso.store import tables
from poolco_runtime.database import Prepared, matching

Unit = tuple[str, str]
"""A resource and a side."""

_bids = tables.bids
_AS_JSON = TypeAdapter(list[PlacedBid])
_SHELF = ("market", "auction", "participant", "standing")
_HELD = sa.select(_bids.c.resource, _bids.c.side, _bids.c.version, _bids.c.body)
_ON_SHELF = Prepared(_HELD.where(matching(_bids, *_SHELF)))
_OF_UNIT = Prepared(_HELD.where(matching(_bids, *_SHELF, "resource", "side")))
_ADD = Prepared(_bids.insert())
_REPLACE = Prepared(
    _bids.update()
    .where(matching(_bids, *_SHELF, "resource", "side"))
    .values({name: sa.bindparam(name) for name in ("version", "round", "body")})
)
_ORDER = _bids.c.participant, _bids.c.resource, _bids.c.side
_LAYERS = sa.select(*_ORDER, _bids.c.standing, _bids.c.body).order_by(*_ORDER, _bids.c.standing)
_IN_AUCTION = Prepared(_LAYERS.where(matching(_bids, "market", "auction")))
_OWN_IN_AUCTION = Prepared(_LAYERS.where(matching(_bids, "market", "auction", "participant")))
_DROP_STANDING = Prepared(_bids.delete().where(matching(_bids, "market", "auction"), _bids.c.standing))
_COPY_STANDING = Prepared(
    _bids.insert().from_select(
        list(_bids.c),
        sa.select(
            *(sa.bindparam("to", type_=sa.String) if c is _bids.c.auction else c for c in _bids.c)
        ).where(matching(_bids, "market", "auction"), _bids.c.body != "[]"),
    )
)


@dataclass(frozen=True, slots=True)
class Held:
    version: int
    body: str

    def bids(self) -> list[PlacedBid]:
        return _AS_JSON.validate_json(self.body)


@dataclass(frozen=True, slots=True)
class Shelf:
    """One participant's bids in one auction, or its standing bids for one kind of auction."""

    market: str
    auction: str
    participant: str
    standing: bool = False

    def read(self, db: sa.Connection, only: Unit | None = None) -> dict[Unit, Held]:
        if only:
            rows = _OF_UNIT(db, **self._at(), at_resource=only[0], at_side=only[1])
        else:
            rows = _ON_SHELF(db, **self._at())
        return {(resource, side): Held(version, body) for resource, side, version, body in rows}

    def write(
        self, db: sa.Connection, new: Mapping[Unit, Held], old: Mapping[Unit, Held], round: int
    ) -> None:
        """`old` is what `read` gave in this transaction."""
        added, replaced = [], []
        for (resource, side), held in new.items():
            values = {"version": held.version, "round": round, "body": held.body}
            if (resource, side) in old:
                replaced.append({**self._at(), "at_resource": resource, "at_side": side, **values})
            else:
                place = {name: getattr(self, name) for name in _SHELF}
                added.append({**place, "resource": resource, "side": side, **values})
        _ADD.many(db, added)
        _REPLACE.many(db, replaced)

    def _at(self) -> dict[str, object]:
        return {
            "at_market": self.market,
            "at_auction": self.auction,
            "at_participant": self.participant,
            "at_standing": self.standing,
        }


def hold(version: int, bids: list[PlacedBid]) -> Held:
    return Held(version, _AS_JSON.dump_json(bids).decode())


def overlay(bids: Sequence[PlacedBid], intervals: Sequence[datetime]) -> list[PlacedBid]:
    """One unit's bids, each cut down to the intervals that no later one covers."""
    covered: set[datetime] = set()
    kept = []
    for bid in reversed(bids):
        starts = bid.intervals or intervals
        left = tuple(start for start in starts if start not in covered)
        if len(left) == len(starts):
            kept.append(bid)
        elif left:
            kept.append(bid.model_copy(update={"intervals": left}))
        if bid.intervals is None:
            break
        covered.update(starts)
    return kept[::-1]


def read_bids(
    db: sa.Connection,
    market: str,
    auction: str,
    intervals: Sequence[datetime] | None,
    participant: str | None = None,
) -> dict[str, list[PlacedBid]]:
    """By participant. Given `intervals`, the standing bids copied at the gate fill those left uncovered."""
    if participant is None:
        rows = _IN_AUCTION(db, at_market=market, at_auction=auction)
    else:
        rows = _OWN_IN_AUCTION(db, at_market=market, at_auction=auction, at_participant=participant)
    found: dict[str, list[PlacedBid]] = defaultdict(list)
    for (owner, _, _), layers in groupby(rows, key=lambda row: tuple(row[:3])):
        bodies = {bool(row[3]): row[4] for row in layers}
        bids = _AS_JSON.validate_json(bodies.get(False, "[]"))
        if intervals and True in bodies:
            bids = overlay([*_AS_JSON.validate_json(bodies[True]), *bids], intervals)
        found[owner] += bids
    return dict(found)


def in_order(by_participant: Mapping[str, Iterable[PlacedBid]]) -> list[PlacedBid]:
    """By name, which the two databases would each sort in their own way."""
    bids = (bid for own in by_participant.values() for bid in own)
    return sorted(bids, key=lambda bid: (bid.resource, bid.side or ""))


def copy_standing(db: sa.Connection, market: str, kind: str, auction: str) -> None:
    """Fix the standing bids that count in an auction, as its gate closes."""
    _DROP_STANDING(db, at_market=market, at_auction=auction)
    _COPY_STANDING(db, at_market=market, at_auction=kind, to=auction)
