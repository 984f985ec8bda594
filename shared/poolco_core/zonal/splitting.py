"""Zonal clearing by market splitting, which is exact and needs no solver.

All zones first clear as one area. Where the interfaces cannot carry that result, the area splits along the
cut that falls shortest, the cut's interfaces are fixed at their limits, and each side clears again.
"""

from dataclasses import replace

import numpy as np

from poolco.schemas.results import SolverReport
from poolco.schemas.rules import MarginalPrice
from poolco_core.arrays import TOLERANCE_MW, Floats, Ints
from poolco_core.book import Book, book_of
from poolco_core.dispatch import Dispatch
from poolco_core.grid import Grid
from poolco_core.merit_order import merit_order
from poolco_core.zonal.prices import zone_prices
from poolco_core.zonal.routing import Router
from poolco_core.zonal.zones import Zones, zones_of


def zonal(
    book: Book, grid: Grid, floor: float, cap: float, rule: MarginalPrice = "lowest-supporting"
) -> Dispatch:
    """Maximise welfare as bid, within the interfaces' limits. Each bus has its zone's price.

    `extras` holds `interface_flow_mw` and `interface_price` [T, I], in the order of `zones_of(grid)`.
    A price is positive where the interface is full forward, and negative where it is full in reverse.
    """
    zones = zones_of(grid)
    mw, flow = _split(_without_firm_rows(book, floor, cap), zones)
    by_zone = zone_prices(book, zones, mw, flow, floor, cap, rule)
    price = by_zone[:, zones.of_bus]
    energy = price[:, grid.reference_bus[grid.island]]
    return Dispatch(
        mw=mw,
        price=price,
        energy=np.where(np.isnan(energy) | np.isnan(price), price, energy),
        solver=SolverReport(method="market-splitting"),
        extras={
            "interface_flow_mw": flow,
            "interface_price": np.nan_to_num(by_zone[:, zones.to_zone] - by_zone[:, zones.from_zone]),
        },
    )


def _without_firm_rows(book: Book, floor: float, cap: float) -> Book:
    """Firm rows priced beyond all others, so that only the flows over a cut are beyond cutting."""
    prices = np.concatenate([book.price, book.price_end, [floor, cap]])
    beyond = np.where(book.sell[book.unit], prices.min() - 1, prices.max() + 1)
    return replace(
        book,
        price=np.where(book.firm, beyond, book.price),
        price_end=np.where(book.firm, beyond, book.price_end),
        firm=np.zeros_like(book.firm),
        terms={},
    )


def _split(book: Book, zones: Zones) -> tuple[Floats, Floats]:
    """Awards [T, U] and interface flows [T, I]."""
    mw, flow = np.zeros((book.intervals, book.units)), np.zeros((book.intervals, len(zones.interface_ids)))
    router = Router(zones)
    intervals = np.arange(book.intervals)
    area = np.zeros((book.intervals, len(zones.ids)), np.int64)
    while len(intervals):
        area = np.unique(area + np.arange(len(area))[:, None] * (area.max() + 1), return_inverse=True)[1]
        fixed = np.where(area[:, zones.from_zone] != area[:, zones.to_zone], flow[intervals], 0)
        exports = zones.net_exports(fixed)
        mw[intervals] = _clear_areas(book.take(intervals), zones, area, exports)
        surplus = zones.net_sales(book, mw[intervals]) - exports
        routed = [router.route(*each) for each in zip(surplus.tolist(), area.tolist(), strict=True)]
        flow[intervals] = fixed + np.array([each[0] for each in routed])
        shut_in = np.array([each[1] for each in routed])
        # An area that is shut in whole has only rounding left over, and does not split.
        share = np.bincount(area.ravel(), shut_in.ravel()) / np.bincount(area.ravel())
        splits = (shut_in & (share[area] < 1)).any(axis=1)
        intervals, area = intervals[splits], (2 * area + shut_in)[splits]
    return mw, flow


def _clear_areas(book: Book, zones: Zones, area: Ints, exports: Floats) -> Floats:
    """[T, U] Each area is an interval of a single-node auction, with its fixed trade as a firm row."""
    zone = zones.of_bus[book.bus]
    export = np.bincount(area.ravel(), exports.ravel())
    trading = np.flatnonzero(np.abs(export) > TOLERANCE_MW)
    nothing = np.zeros(len(trading))
    areas = book_of(
        sell=np.append(book.sell, [True, False]),
        unit=np.append(book.unit, book.units + (export[trading] > 0)),
        mw=np.append(book.mw, np.abs(export[trading])),
        price=np.append(book.price, nothing),
        price_end=np.append(book.price_end, nothing),
        firm=np.append(book.firm, nothing == 0),
        interval=np.append(area[book.interval, zone[book.unit]], trading),
        intervals=len(export),
    )
    return merit_order(areas, -np.inf, np.inf).mw[area[:, zone], np.arange(book.units)]
