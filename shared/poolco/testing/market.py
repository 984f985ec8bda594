"""One test's market: bid, move the clock, and assert on what came of it."""

from collections.abc import Callable
from datetime import datetime, timedelta
from decimal import Decimal
from functools import cached_property
from typing import Any

from poolco.client import Client
from poolco.errors import NotFound
from poolco.schemas.base import AuctionKind, Side
from poolco.schemas.bids import PlacedBid, Segment
from poolco.schemas.markets import CreatedMarket, PublicParticipant
from poolco.schemas.results import Result

SegmentLike = Segment | tuple[float, float | None] | tuple[float, float, float]
"""A segment, or its `(mw, price)` or `(mw, price, price_end)`."""


class SandboxMarket:
    """`auction` is an id or an alias. `interval` is a UTC start, or a place in the auction from 0."""

    def __init__(self, created: CreatedMarket, operator: Client, client: Callable[[str], Client]) -> None:
        self.id = created.id
        self.operator = operator
        self._keys = {seat.id: seat.api_key for seat in created.participants}
        self._client = client
        self._taken: set[str] = set()

    def key(self, participant: str) -> str:
        """Take a participant's seat: its agent, if it has one, is removed, and the key is yours."""
        if participant not in self._keys:
            raise NotFound("unknown_participant", f"This market has no participant {participant!r}.")
        if participant not in self._taken and self._participants[participant].automated:
            self.operator.remove_agent(self.id, participant)
        self._taken.add(participant)
        return self._keys[participant]

    def client(self, participant: str) -> Client:
        """Take a participant's seat, and get a client with its key."""
        return self._client(self.key(participant))

    def bid(
        self, resource: str, *segments: SegmentLike, auction: str = "day-ahead", **fields: Any
    ) -> PlacedBid:
        """Bid from the seat of the resource's owner: `bid("G1", (100, 20), (50, 25, 30))`."""
        curve = [
            s if isinstance(s, Segment) else dict(zip(Segment.model_fields, s, strict=False))
            for s in segments
        ]
        bid = {"resource": resource, "segments": curve, **fields}
        return self.client(self._place(resource)[0]).place_bid(self.id, auction, bid)

    def clear(self, kind: AuctionKind = "day-ahead") -> Result:
        """Move the clock through the next gate of this kind, and get the whole result."""
        self.operator.advance(self.id, through=kind)
        return self.operator.result(self.id, f"latest-{kind}")

    def advance(self, to: datetime | timedelta | str) -> None:
        """Move the clock to an instant, or on by a span, settling all that falls due."""
        self.operator.advance(
            self.id, self.operator.clock(self.id).now + to if isinstance(to, timedelta) else to
        )

    def paid(self, resource: str, *, auction: str = "latest", kind: str | None = None) -> Decimal:
        """What the resource was paid in a settled auction, in all or in entries of one kind."""
        entries = self.operator.settlement(self.id, auction, participant=self._place(resource)[0])
        return sum(
            (e.amount for e in entries if e.resource == resource and kind in (None, e.kind)), Decimal(0)
        )

    def assert_awarded(
        self,
        resource: str,
        mw: float | None = None,
        *,
        price: float | None = None,
        side: Side | None = None,
        interval: int | datetime | None = None,
        auction: str = "latest",
        tolerance: float = 0.005,
    ) -> None:
        """Assert the final award, by default any above zero, and the price at the resource's bus.

        It must hold in every interval unless one is named. A failure says why the award was what it was.
        """
        __tracebackhide__ = True
        owner, bus = self._place(resource)
        result = self.operator.result(self.id, auction)
        starts = [total.interval for total in result.totals]
        if isinstance(interval, datetime) and interval not in starts:
            raise AssertionError(f"{result.auction} has no interval that starts at {interval}.")
        prices = {row.interval: row.price for row in result.prices if row.bus in (bus, None) or bus is None}
        own = [row for row in result.schedules if row.resource == resource and side in (None, row.side)]
        for start in (
            starts if interval is None else [starts[interval] if isinstance(interval, int) else interval]
        ):
            won, cleared_at = sum(row.mw for row in own if row.interval == start), prices[start]
            right_mw = won > tolerance if mw is None else abs(won - mw) <= tolerance
            right_price = price is None or (cleared_at is not None and abs(cleared_at - price) <= tolerance)
            if not (right_mw and right_price):
                reasons = self.operator.explanations(self.id, auction, resource=resource, participant=owner)
                told = [
                    f"  segment {r.segment}, {r.status}: {r.detail}" for r in reasons if r.interval == start
                ]
                got, wanted = _award(won, cleared_at), _award(mw, price)
                found = f"{resource} won {got} in {start:%Y-%m-%dT%H:%MZ}, not {wanted}."
                raise AssertionError("\n".join([found, *(told or ["  It had no bid."])]))

    @cached_property
    def _participants(self) -> dict[str, PublicParticipant]:
        return {participant.id: participant for participant in self.operator.market(self.id).participants}

    def _place(self, resource: str) -> tuple[str, str | None]:
        """A resource's owner and bus."""
        for participant in self._participants.values():
            for held in participant.resources:
                if held.id == resource:
                    return participant.id, held.bus
        raise NotFound("unknown_resource", f"This market has no resource {resource!r}.")


def _award(mw: float | None, price: float | None) -> str:
    return ("an award" if mw is None else f"{mw:.7g} MW") + ("" if price is None else f" at {price:.7g}")
