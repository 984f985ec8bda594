"""The zone prices that support an allocation."""

import numpy as np

from poolco.schemas.rules import MarginalPrice
from poolco_core.arrays import TOLERANCE_MW, Bools, Floats, Ints
from poolco_core.book import Book
from poolco_core.zonal.zones import Zones


def zone_prices(
    book: Book, zones: Zones, mw: Floats, flow_mw: Floats, floor: float, cap: float, rule: MarginalPrice
) -> Floats:
    """[T, Z] By the single node's rules, where a zone that could export more is no cheaper than its neighbour."""
    sender, receiver = np.append(zones.from_zone, zones.to_zone), np.append(zones.to_zone, zones.from_zone)
    room = np.hstack([zones.limit_mw - flow_mw, zones.reverse_limit_mw + flow_mw]) > TOLERANCE_MW
    zone = zones.of_bus[book.bus[book.unit]]

    def greatest(value: Floats, rows: Bools) -> Floats:
        by_zone = np.full((book.intervals, len(zones.ids)), -np.inf)
        np.maximum.at(by_zone, (book.interval[rows], zone[rows]), value[rows])
        return by_zone

    def raised(price: Floats) -> Floats:
        return _spread(price, receiver, sender, room)

    def lowered(price: Floats) -> Floats:
        return -_spread(-price, sender, receiver, room)

    sell, taken = book.sell[book.unit], book.fill(mw)
    accepted, rejected = (taken > TOLERANCE_MW) & ~book.firm, taken < book.mw - TOLERANCE_MW
    margin = np.where(book.firm, np.where(sell, floor, cap), book.price + book.slope * taken)
    shed = rejected & book.firm & ~sell
    lowest = raised(greatest(margin, np.where(sell, accepted, rejected)))
    highest = lowered(-greatest(-margin, np.where(sell, rejected, accepted)))

    # Where nothing bounds a price from below, it is the highest that fits, or else the dearest firm offer.
    price = lowered(np.where(np.isfinite(lowest), lowest, highest))
    price = np.where(np.isfinite(lowest), lowest, price)
    firm_offer = np.minimum(greatest(book.price_end, book.firm & sell), cap)
    price = raised(np.where(np.isfinite(price), price, firm_offer))
    if rule == "midpoint":
        price = raised(np.where(np.isfinite(highest), (price + np.maximum(highest, price)) / 2, price))
    elif rule == "last-accepted-offer":
        offer = raised(greatest(margin, (sell & accepted) | shed))
        price = raised(np.where(np.isfinite(offer), offer, price))

    joined = np.tile(zones.limit_mw + zones.reverse_limit_mw > 0, (book.intervals, 2))
    trades = _spread(greatest(taken, (taken > TOLERANCE_MW) | shed), sender, receiver, joined)
    return np.where(np.isfinite(trades) & np.isfinite(price), price, np.nan)


def _spread(value: Floats, start: Ints, end: Ints, is_open: Bools) -> Floats:
    """[T, Z] For each zone, the greatest value that reaches it along open links."""
    while True:
        spread = value.copy()
        np.maximum.at(spread, (slice(None), end), np.where(is_open, value[:, start], -np.inf))
        if np.array_equal(spread, value):
            return value
        value = spread
