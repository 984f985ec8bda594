"""The zone prices that support an allocation."""

from dataclasses import replace

import numpy as np

from poolco.schemas.rules import MarginalPrice
from poolco_core.arrays import TOLERANCE_MW, Bools, Floats
from poolco_core.book import Book
from poolco_core.zonal.zones import Zones


def zone_prices(
    book: Book, zones: Zones, mw: Floats, flow_mw: Floats, floor: float, cap: float, rule: MarginalPrice
) -> Floats:
    """[T, Z] By the single node's rules, and never below the price of a zone that could be sent more."""
    backward = replace(zones, from_zone=zones.to_zone, to_zone=zones.from_zone)
    zone = zones.of_bus[book.bus[book.unit]]

    def greatest(value: Floats, rows: Bools) -> Floats:
        by_zone = np.full((book.intervals, len(zones.ids)), -np.inf)
        np.maximum.at(by_zone, (book.interval[rows], zone[rows]), value[rows])
        return by_zone

    def raised(price: Floats) -> Floats:
        return zones.best_within_reach(price, flow_mw, TOLERANCE_MW)

    def lowered(price: Floats) -> Floats:
        return -backward.best_within_reach(-price, flow_mw, TOLERANCE_MW)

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
        price = raised((price + np.maximum(np.where(np.isfinite(highest), highest, price), price)) / 2)
    elif rule == "last-accepted-offer":
        offer = raised(greatest(margin, (sell & accepted) | shed))
        price = raised(np.where(np.isfinite(offer), offer, price))

    either_way = zones.limit_mw + zones.reverse_limit_mw
    joined = replace(zones, limit_mw=either_way, reverse_limit_mw=either_way)
    trades = joined.best_within_reach(greatest(taken, (taken > TOLERANCE_MW) | shed), 0 * flow_mw, 0)
    return np.where(np.isfinite(trades) & np.isfinite(price), price, np.nan)
