"""A change to one market: it holds the market's lock, and its events commit with it."""

import time
from types import TracebackType
from typing import Any, Self

import sqlalchemy as sa
from pydantic_core import to_json

from poolco.schemas.events import EventType
from poolco_iso.store.auctions import AuctionRow, find_auction
from poolco_iso.store.definitions import Amendment, Definition, add_amendment, read_definition
from poolco_iso.store.events import append_events
from poolco_iso.store.markets import markets, read_market
from poolco_runtime.runtime import Runtime

WAKES = "wakes"
"""Signalled when a market must be looked at sooner than was thought."""
CALLS = "calls"
"""Signalled when a gate starts to wait for agents."""


def log_of(market: str) -> str:
    """Signalled with every change to the market."""
    return f"market:{market}"


class Change:
    """A `with` block within a write transaction. `state` is changed in place, and saved at its end."""

    def __init__(self, runtime: Runtime, db: sa.Connection, market: str) -> None:
        self.runtime, self.db, self.market = runtime, db, market
        self.state = read_market(db, market, lock=True)
        self.wall = time.time()
        self._before = vars(self.state).copy()
        self._events: list[dict[str, Any]] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        changed = {name: value for name, value in vars(self.state).items() if value != self._before[name]}
        if error or not changed:
            return
        markets.update(self.db, self.state, **changed)
        append_events(self.db, self._events)
        self.runtime.signals.send(self.db, log_of(self.market))
        if changed.get("wake_wall") is not None:
            self.runtime.signals.send(self.db, WAKES)

    @property
    def now(self) -> float:
        return self.state.now(self.wall)

    @property
    def definition(self) -> Definition:
        return read_definition(self.db, self.market, self.state.revision)

    def auction(self, name: str) -> AuctionRow:
        return find_auction(self.db, self.market, name, self.definition.timeline)

    def emit(
        self, type: EventType, auction: str | None = None, participant: str | None = None, **data: object
    ) -> int:
        """An event that names a participant is seen only by it and by the operator."""
        self.state.last_event += 1
        self._events.append(
            {
                "market": self.market,
                "id": self.state.last_event,
                "type": type,
                "time": self.now,
                "auction": auction,
                "participant": participant,
                "data": to_json(data).decode(),
            }
        )
        return self.state.last_event

    def amend(self, amendment: Amendment) -> None:
        # Definitions are cached by revision, so the number of one that was rolled back must not come again.
        self.state.revision = max(self.state.revision + 1, time.time_ns() // 1000)
        add_amendment(self.db, self.market, self.state.revision, amendment)

    def set_clock(self, reading: float) -> None:
        """A running clock goes on from there."""
        self.state.reading = reading
        self.state.ceiling = max(self.state.ceiling, reading)
        if self.state.running:
            self.state.running_since_wall = self.wall
