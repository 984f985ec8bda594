"""The average bid price, which sums up a bid in one number. Peng's thesis, equation 3.1."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime

from poolco.schemas.base import Side
from poolco.schemas.bids import Disclosure, Segment


def average_bid_price(segments: Iterable[Segment]) -> float | None:
    """The MW-weighted mean price of the segments that have one, or None if there is no such MW.

    >>> average_bid_price([Segment(mw=100, price=20), Segment(mw=50, price=30, price_end=40)])
    25.0
    """
    mw = money = 0.0
    for segment in segments:
        if segment.price is not None:
            end = segment.price if segment.price_end is None else segment.price_end
            mw += segment.mw
            money += segment.mw * (segment.price + end) / 2
    return money / mw if mw else None


def average_bid_prices(
    disclosure: Disclosure, side: Side = "sell"
) -> dict[str | None, dict[datetime, float]]:
    """Each bidder's average bid price by interval, and the whole market's under None."""
    curves: dict[tuple[str | None, datetime], list[Segment]] = defaultdict(list)
    for bid in disclosure.bids:
        if bid.side == side:
            for interval in bid.intervals:
                curves[bid.bidder, interval] += bid.segments
                curves[None, interval] += bid.segments
    prices: dict[str | None, dict[datetime, float]] = defaultdict(dict)
    for (bidder, interval), segments in curves.items():
        if (price := average_bid_price(segments)) is not None:
            prices[bidder][interval] = price
    return dict(prices)
