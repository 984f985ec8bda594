"""Offers to sell and bids to buy."""

from datetime import datetime
from typing import Annotated

from pydantic import ConfigDict, Field

from poolco.schemas.base import Amount, Id, Instant, Megawatts, Model, PerMwh, Record, Side
from poolco.schemas.designs import ReserveOffer


class Segment(Model):
    """`mw` of power at `price`, or at a price that runs linearly to `price_end`."""

    mw: Megawatts
    price: PerMwh | None
    """Null on a `buy` segment is fixed demand."""
    price_end: PerMwh | None = None


Segments = Annotated[tuple[Segment, ...], Field(min_length=1, max_length=200)]


class Bid(Model):
    """One resource's curve for some or all of an auction's intervals.

    >>> Bid(resource="G1", segments=[Segment(mw=100, price=20), Segment(mw=50, price=25, price_end=30)]).mw
    150.0
    """

    resource: Id
    segments: Segments
    side: Side | None = None
    """A generator sells and a load buys. Storage and virtual resources must say which."""
    intervals: Annotated[tuple[Instant, ...], Field(min_length=1, max_length=100)] | None = None
    """The UTC starts of the intervals covered; left out, the whole auction."""
    startup_cost: Amount | None = None
    """Asked for each start, under unit commitment."""
    no_load_cost: Amount | None = None
    """Asked for each hour of running, under unit commitment."""
    reserves: tuple[ReserveOffer, ...] = Field(default=(), max_length=20)
    increment_price: PerMwh | None = None
    """Asked for more output in least-cost redispatch; left out, the curve's own prices."""
    decrement_price: PerMwh | None = None
    """Paid back for less output in least-cost redispatch; left out, the curve's own prices."""

    @property
    def mw(self) -> float:
        return sum(segment.mw for segment in self.segments)


class PlacedBid(Bid):
    """A bid that the ISO holds."""

    model_config = ConfigDict(extra="ignore")

    id: str
    version: int
    """Rises by one with each bid for the same resource and side in the same auction."""


class DisclosedBid(Record):
    bidder: str
    """A pseudonym for the participant, the same in every auction of the market."""
    resource: str
    """A pseudonym for the resource."""
    side: Side
    intervals: tuple[datetime, ...]
    segments: tuple[Segment, ...]


class Disclosure(Record):
    """An auction's bids, published once the market's delay has passed."""

    auction: str
    bids: tuple[DisclosedBid, ...]
