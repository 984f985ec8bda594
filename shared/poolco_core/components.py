"""Splitting a locational price into its components."""

import numpy as np

from poolco_core.arrays import TOLERANCE_MW, Floats
from poolco_core.book import Book
from poolco_core.grid import Grid


def load_weights(book: Book, grid: Grid, mw: Floats) -> Floats:
    """[T, B] Each bus's share of the demand served on its island; equal shares where none is."""
    load_mw = -book.injection(mw * ~book.sell, len(grid.bus_ids))
    load_mw = np.where(island_totals(grid, load_mw) > TOLERANCE_MW, load_mw, 1)
    return load_mw / island_totals(grid, load_mw)


def energy_component(book: Book, grid: Grid, mw: Floats, price: Floats) -> Floats:
    """[T, B] The mean price on each bus's island, weighted by load.

    Unlike the price at a slack bus, it does not depend on how the buses are numbered.
    """
    reference = price[:, grid.reference_bus[grid.island]]
    # Averaging differences leaves an uncongested island's congestion component at exactly zero.
    return reference + island_totals(grid, load_weights(book, grid, mw) * (price - reference))


def island_totals(grid: Grid, by_bus: Floats) -> Floats:
    """The sum over each bus's island: [T, B], or [T, 1] where there is only one."""
    if grid.islands == 1:
        return np.asarray(by_bus.sum(axis=1, keepdims=True))
    totals = np.zeros((grid.islands, len(by_bus)))
    np.add.at(totals, grid.island, by_bus.T)
    return totals[grid.island].T
