"""Checks on a zonal result, from its awards, prices and interface flows alone."""

import numpy as np

from poolco.schemas.results import Check
from poolco_core.arrays import Floats
from poolco_core.book import Book
from poolco_core.dispatch import Dispatch
from poolco_core.grid import Grid
from poolco_core.zonal.zones import zones_of

_TOLERANCE = 1e-5
"""In MW or per MWh, as each check measures."""


def zonal_checks(book: Book, grid: Grid, dispatch: Dispatch) -> tuple[Check, ...]:
    """Together with each award being the best at its bus's price, these prove the result optimal."""
    zones = zones_of(grid)
    flow = dispatch.extras["interface_flow_mw"]
    price = dispatch.price[:, np.unique(zones.of_bus, return_index=True)[1]]
    forward, reverse = zones.limit_mw - flow, zones.reverse_limit_mw + flow
    gap = np.nan_to_num(price[:, zones.to_zone] - price[:, zones.from_zone])
    zone_price = price[:, zones.of_bus]
    apart = np.where(np.isnan(zone_price) != np.isnan(dispatch.price), 1, np.abs(zone_price - dispatch.price))
    return (
        _check(
            "zone-balance", np.abs(zones.net_sales(book, dispatch.mw) - zones.net_exports(flow)), zones.ids
        ),
        _check("interface-limits", -np.minimum(forward, reverse), zones.interface_ids),
        _check("one-price-per-zone", np.nan_to_num(apart), grid.bus_ids),
        _check(
            "prices-part-only-at-full-interfaces",
            np.abs(gap) * (np.where(gap > 0, forward, reverse) > _TOLERANCE),
            zones.interface_ids,
        ),
    )


def _check(name: str, violation: Floats, ids: tuple[str, ...]) -> Check:
    worst = float(violation.max(initial=0))
    passed = worst <= _TOLERANCE
    detail = None if passed else f"It fails by most at {ids[int(violation.argmax()) % len(ids)]!r}."
    return Check(name=name, passed=passed, violation=worst, tolerance=_TOLERANCE, detail=detail)
