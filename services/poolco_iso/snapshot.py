"""A market as one read transaction sees it."""

import time
from collections.abc import Callable
from typing import TypeVar

import sqlalchemy as sa

from poolco.errors import Forbidden
from poolco_core.market import Market, Outcome
from poolco_iso.store.auctions import AuctionRow, find_auction, require_settled
from poolco_iso.store.definitions import Definition, read_definition
from poolco_iso.store.markets import instant, read_market
from poolco_iso.store.outcomes import read_outcome
from poolco_runtime.runtime import Runtime

T = TypeVar("T")


class Snapshot:
    def __init__(self, db: sa.Connection, market: str) -> None:
        self.db, self.id = db, market
        self.state = read_market(db, market)
        self.wall = time.time()
        self.now = self.state.now(self.wall)

    @property
    def definition(self) -> Definition:
        return read_definition(self.db, self.id, self.state.revision)

    @property
    def market(self) -> Market:
        return self.definition.market

    def auction(self, name: str) -> AuctionRow:
        return find_auction(self.db, self.id, name, self.definition.timeline)

    def outcome(self, row: AuctionRow) -> Outcome:
        return read_outcome(self.db, self.definition, require_settled(row).id, row.round)

    @property
    def disclosed_until(self) -> float | None:
        """The bids of a settled auction are public if its gate was no later than this."""
        hours = self.definition.scenario.rules.disclosure_hours
        return None if hours is None else self.now - 3600 * hours

    def require_disclosed(self, row: AuctionRow) -> None:
        if (until := self.disclosed_until) is None:
            raise Forbidden("bids_sealed", "This market never publishes its bids.")
        if row.closes_at > until:
            when = instant(row.closes_at + self.now - until)
            raise Forbidden(
                "bids_sealed", f"The bids of {row.id} are sealed until {when:%Y-%m-%dT%H:%M:%SZ}."
            )


async def read_snapshot(runtime: Runtime, market: str, read: Callable[[Snapshot], T]) -> T:
    return await runtime.db.read(lambda db: read(Snapshot(db, market)))
