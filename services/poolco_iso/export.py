"""A market as one file of JSON Lines.

A `Header` comes first. Then, in the order in which they happened, come each `Amended` line of the market's
definition, its scenario first, and each `Settled` auction. A `Trailer` ends the file.
"""

import hashlib
from collections.abc import AsyncGenerator
from functools import partial
from typing import Any, Literal

from pydantic_core import to_json

from poolco.schemas.base import Model
from poolco.schemas.bids import PlacedBid
from poolco_core.market import Market, Outcome, entries_of, result_of
from poolco_iso.snapshot import Snapshot, read_snapshot
from poolco_iso.store import tables
from poolco_iso.store.auctions import AuctionRow, auctions
from poolco_iso.store.bids import in_order, read_bids
from poolco_iso.store.definitions import Amendment, read_amendments
from poolco_runtime.runtime import Runtime

FORMAT, VERSION = "poolco-market", 1


class Header(Model):
    format: Literal["poolco-market"]
    version: int
    market: str


class Amended(Model):
    amendment: Amendment


class Settled(Model):
    auction: str
    round: int
    bids: tuple[PlacedBid, ...]
    result: dict[str, Any]
    settlement: list[dict[str, Any]]


class Trailer(Model):
    sha256: str
    """Of all the lines before this one."""


def published(market: Market, outcome: Outcome) -> dict[str, Any]:
    """What a replay must arrive at again."""
    return {"result": result_of(market, outcome), "settlement": entries_of(market, outcome)}


async def export_lines(runtime: Runtime, market: str) -> AsyncGenerator[bytes]:
    """Each auction is read in a transaction of its own, as nothing about a settled one changes."""
    digest = hashlib.sha256()
    async for line in _body(runtime, market):
        digest.update(line + b"\n")
        yield line + b"\n"
    yield to_json(Trailer(sha256=digest.hexdigest())) + b"\n"


async def _body(runtime: Runtime, market: str) -> AsyncGenerator[bytes]:
    amendments, settled = await read_snapshot(runtime, market, _contents)
    yield to_json({"format": FORMAT, "version": VERSION, "market": market})
    # An auction follows the amendments that it was cleared under. The sort is stable, and keeps their order.
    parts: list[tuple[int, str | AuctionRow]] = [
        *amendments.items(),
        *((row.revision or 0, row) for row in settled),
    ]
    for _, part in sorted(parts, key=lambda part: part[0]):
        if isinstance(part, str):
            yield b'{"amendment":%s}' % part.encode()
        else:
            yield await read_snapshot(runtime, market, partial(_auction_line, part))


def _contents(at: Snapshot) -> tuple[dict[int, str], list[AuctionRow]]:
    columns = tables.auctions.c
    query = auctions.select.where(columns.market == at.id, columns.settled_event.is_not(None))
    settled = auctions.of(at.db.execute(query.order_by(columns.settled_event)))
    return read_amendments(at.db, at.id, 0, at.state.revision), settled


def _auction_line(row: AuctionRow, at: Snapshot) -> bytes:
    outcome = at.outcome(row)
    bids = in_order(read_bids(at.db, at.id, row.id, outcome.auction.intervals))
    return to_json({"auction": row.id, "round": row.round, "bids": bids, **published(at.market, outcome)})
