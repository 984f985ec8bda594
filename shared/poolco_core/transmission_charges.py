"""Charges that recover the cost of the network from those who buy over it."""

import numpy as np

from poolco.schemas.rules import TransmissionCharge
from poolco_core.arrays import TOLERANCE_MW, Floats
from poolco_core.book import Book
from poolco_core.grid import Grid


def transmission_charges(rule: TransmissionCharge, book: Book, grid: Grid | None, mw: Floats) -> Floats:
    """[T, U] Money an hour, owed by each buyer. An interval with any trade recovers the cost in full.

    A postage stamp shares the cost by MW bought (equation 1.1 of Peng's thesis). MW-mile shares it by the
    flow that each purchase causes (equation 1.2), and by MW bought where none uses a line.
    """
    use = mw * ~book.sell
    if rule.method == "mw-mile" and grid is not None:
        miles = mw_miles(book, grid, mw)
        use = np.where(miles.sum(axis=1, keepdims=True) > TOLERANCE_MW, miles, use)
    total = use.sum(axis=1, keepdims=True)
    share: Floats = np.divide(use, total, out=np.zeros(use.shape), where=total > TOLERANCE_MW)
    return rule.cost_per_hour * share


def mw_miles(book: Book, grid: Grid, mw: Floats) -> Floats:
    """[T, U] The sum over lines of length times the flow, either way, that each purchase causes.

    A purchase comes from all the sellers of its island pro rata. A line with no length counts as a mile.
    """
    miles = np.array([1.0 if line.length_miles is None else line.length_miles for line in grid.network.lines])
    supply = book.injection(mw * book.sell, len(grid.bus_ids))
    per_mw = np.zeros(supply.shape)
    buying = np.unique(book.bus[~book.sell])
    for island in np.unique(grid.island[buying]):
        inside, sinks = grid.island == island, buying[grid.island[buying] == island]
        total = supply[:, inside].sum(axis=1, keepdims=True)
        source = supply[:, inside] / np.maximum(total, TOLERANCE_MW)
        lines = np.flatnonzero(grid.in_service & inside[grid.from_bus])
        # A few lines at a time, so that a large grid never holds all its shift factors.
        for start in range(0, len(lines), 256):
            some = lines[start : start + 256]
            factors = grid.shift_factors(some)
            sent, drawn = source @ factors[:, inside].T, factors[:, sinks].T
            step = max(1, 1_000_000 // drawn.size)
            for t in range(0, len(mw), step):
                per_mw[t : t + step, sinks] += np.abs(sent[t : t + step, None] - drawn) @ miles[some]
    used: Floats = per_mw[:, book.bus] * mw * ~book.sell
    return used
