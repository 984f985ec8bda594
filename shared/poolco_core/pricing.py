"""Chooses the method that clears a book on one network under a market's rules."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from poolco.schemas.rules import Rules
from poolco_core.book import Book
from poolco_core.dispatch import Dispatch
from poolco_core.grid import Grid
from poolco_core.merit_order import merit_order

if TYPE_CHECKING:
    from poolco_core.ac import Reactive


def clear(book: Book, grid: Grid | None, rules: Rules, reactive: "Reactive | None" = None) -> Dispatch:
    """Awards, a price at every bus and, on a network, flows. `reactive` asks for AC flow.

    Each solver is imported when first needed, so a single-node market never loads one.
    """
    floor, cap = rules.price_floor, rules.price_cap
    if grid is None:
        return merit_order(book, floor, cap, rules.marginal_price)
    if reactive is not None:
        from poolco_core.ac import ac_dispatch

        return ac_dispatch(book, grid, reactive, floor, cap)
    if rules.pricing == "lmp":
        from poolco_core.nodal import nodal

        return nodal(book, grid, floor, cap, secure=rules.security == "n-1")
    if rules.pricing == "zonal":
        from poolco_core.zonal import zonal

        dispatch = zonal(book, grid, floor, cap, rules.marginal_price)
    else:
        dispatch = _by_island(book, grid, rules)
    return replace(dispatch, flow_mw=grid.flows(book.injection(dispatch.mw, len(grid.bus_ids))))


def models_network(rules: Rules) -> bool:
    """Whether the clearing itself keeps lines within their limits, so that no redispatch is needed."""
    return rules.pricing == "lmp" or rules.flow == "ac"


def _by_island(book: Book, grid: Grid, rules: Rules) -> Dispatch:
    """An exchange ignores line limits, but power cannot be traded between islands: each clears alone."""
    books = [book]
    if grid.islands > 1:
        books = [book.only(grid.island[book.bus] == island) for island in range(grid.islands)]
    parts = [merit_order(part, rules.price_floor, rules.price_cap, rules.marginal_price) for part in books]
    price = np.hstack([part.price for part in parts])[:, grid.island]
    return replace(parts[0], mw=np.sum([part.mw for part in parts], axis=0), price=price, energy=price)
