"""A market's own row: its clock, and how far it has got."""

from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Literal

import sqlalchemy as sa

from poolco.errors import NotFound
from poolco_iso.store import tables
from poolco_iso.store.rows import Rows

END_OF_TIME = datetime(3000, 1, 1, tzinfo=UTC).timestamp()


def instant(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)


@dataclass
class MarketRow:
    id: str
    name: str
    salt: str
    """The secret from which pseudonyms are drawn."""
    created_wall: float
    mode: Literal["manual", "wall"]
    speed: float
    reading: float
    """What the clock shows if it is stopped, or showed at `running_since_wall`."""
    running_since_wall: float | None = None
    ceiling: float = END_OF_TIME
    """The next gate that is still open. A running clock stops there until it has closed."""
    target: float | None = None
    """Where an advance is taking the clock."""
    revision: int = 0
    last_event: int = 0
    openings: int = 0
    """How often auctions have opened: a day's day-ahead auction, then all of its real-time ones."""
    next_auction: str | None = None
    """The first auction that has not settled."""
    next_gate: float | None = None
    clearing: str | None = None
    """The auction that is being cleared, or has failed to be. There is one at a time."""
    job: str | None = None
    wake_wall: float | None = None
    """When the market must next be looked at, if nothing happens to it before."""
    expires_wall: float | None = None

    @property
    def running(self) -> bool:
        return self.running_since_wall is not None

    @property
    def finished(self) -> bool:
        return self.next_auction is None

    def unheld(self, wall: float) -> float:
        """What the clock would show if no gate held it."""
        if self.running_since_wall is None:
            return self.reading
        return self.reading + max(wall - self.running_since_wall, 0) * self.speed

    def now(self, wall: float) -> float:
        return min(self.unheld(wall), self.ceiling)


markets = Rows(tables.markets, MarketRow)


def read_market(db: sa.Connection, market: str, lock: bool = False) -> MarketRow:
    if row := markets.get(db, lock, id=market):
        return row
    raise NotFound("unknown_market", f"There is no market {market!r}.")


def delete_market(db: sa.Connection, market: str) -> None:
    for table in tables.metadata.tables.values():
        db.execute(table.delete().where(table.c["id" if table is tables.markets else "market"] == market))
