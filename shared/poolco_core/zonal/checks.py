"""Checks on a zonal result, from its awards, prices and interface flows alone."""

import numpy as np

from poolco.schemas.results import Check
from poolco.schemas.rules import MarginalPrice
from poolco_core.arrays import Floats
from poolco_core.book import Book
from poolco_core.certificate import SLACK_MW, SLACK_PRICE, check
from poolco_core.dispatch import Dispatch
from poolco_core.grid import Grid
from poolco_core.zonal.zones import zones_of


def zonal_checks(
    book: Book,
    dispatch: Dispatch,
    grid: Grid,
    floor: float,
    cap: float,
    rule: MarginalPrice = "lowest-supporting",
) -> tuple[Check, ...]:
    """The result is feasible, no gainful trade is left, and the prices are what its awards imply.

    Under `last-accepted-offer` a price need not suit the buyers.
    """
    zones, flow = zones_of(grid), dispatch.extras["interface_flow_mw"]
    forward, reverse = zones.limit_mw - flow, zones.reverse_limit_mw + flow
    imbalance = np.abs(zones.net_sales(book, dispatch.mw) - zones.net_exports(flow))

    at_least, at_most = _price_range(book, dispatch.mw, floor, cap)
    dearest = np.full(imbalance.shape, -np.inf)
    np.maximum.at(dearest.T, zones.of_bus[book.bus], at_least.T)
    gain = zones.best_within_reach(dearest, flow, SLACK_MW)[:, zones.of_bus[book.bus]] - at_most

    price = dispatch.price[:, book.bus]
    outside = np.where(np.isnan(price), dispatch.mw * (dispatch.mw > SLACK_MW), 0)
    outside = np.fmax(outside, np.maximum(at_least - price, price - at_most))
    if rule == "last-accepted-offer":
        outside = outside[:, book.sell]

    by_zone = dispatch.price[:, np.unique(zones.of_bus, return_index=True)[1]]
    apart = np.abs(np.nan_to_num(dispatch.price) - np.nan_to_num(by_zone)[:, zones.of_bus])
    gap = np.nan_to_num(by_zone[:, zones.to_zone] - by_zone[:, zones.from_zone])
    unearned = np.abs(gap) * (np.where(gap > 0, forward, reverse) > SLACK_MW)
    return (
        check("zone-balance", imbalance, SLACK_MW, "Each zone exports what it does not use, in MW."),
        check(
            "interface-limits", -np.minimum(forward, reverse), SLACK_MW, "No interface is overfull, in MW."
        ),
        check("optimality", gain, SLACK_PRICE, "No trade that the interfaces allow would gain, per MWh."),
        check("price-support", outside, SLACK_PRICE, "The zone's price supports each award, per MWh."),
        check(
            "price-spread",
            np.hstack([apart, unearned]),
            SLACK_PRICE,
            "Prices differ only across full interfaces, per MWh.",
        ),
    )


def _price_range(book: Book, mw: Floats, floor: float, cap: float) -> tuple[Floats, Floats]:
    """[T, U] The least and the greatest price at which each unit would choose its award."""
    endless = book.sign * np.inf
    less, more = mw - SLACK_MW, mw + SLACK_MW
    last = np.where(less > book.firm_mw, book.price_at(less), -endless)
    following = np.where(more < book.firm_mw, np.where(book.sell, floor, cap), book.price_at(more))
    following = np.where(more < book.max_mw, following, endless)
    return np.where(book.sell, last, following), np.where(book.sell, following, last)
