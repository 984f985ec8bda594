"""Line outage distribution factors: where a line's flow goes when it trips."""

from collections.abc import Iterator
from weakref import WeakKeyDictionary

import numpy as np

from poolco_core.arrays import Bools, Floats, Ints
from poolco_core.grid import Grid

BLOCK = 4_000_000
"""The most numbers in a working array. A grid whose factors all fit in one keeps them."""

_splits: WeakKeyDictionary[Grid, Bools] = WeakKeyDictionary()
_factors: WeakKeyDictionary[Grid, Floats] = WeakKeyDictionary()


def splits(grid: Grid) -> Bools:
    """[L] The lines whose loss would split an island in two."""
    if grid not in _splits:
        _splits[grid] = _bridges(grid)
    return _splits[grid]


def outage_factors(grid: Grid, outages: Ints | None = None) -> Floats:
    """[L, n] The share of each outage's flow that each line takes on; -1 on the tripped line itself.

    A column is zero for a line that is already out, and for one that `splits` the grid.
    """
    lines = len(grid.line_ids)
    wanted = np.arange(lines) if outages is None else outages
    if lines * lines > BLOCK:
        return _outage_factors(grid, wanted)
    if grid not in _factors:
        _factors[grid] = _outage_factors(grid, np.arange(lines))
    return _factors[grid][:, wanted]


def contingencies(grid: Grid) -> Iterator[tuple[Ints, Floats]]:
    """The outages that N-1 guards against, with their factors, in blocks of bounded size."""
    outages = np.flatnonzero(grid.in_service & ~splits(grid))
    step = max(1, BLOCK // max(1, len(grid.line_ids)))
    for start in range(0, len(outages), step):
        yield outages[start : start + step], outage_factors(grid, outages[start : start + step])


def _outage_factors(grid: Grid, outages: Ints) -> Floats:
    """A trip is a transfer between the line's ends, just large enough that the line carries all of it."""
    each = np.arange(len(outages))
    transfers = np.zeros((len(outages) + 1, len(grid.bus_ids)))
    transfers[each, grid.from_bus[outages]] = 1
    transfers[each, grid.to_bus[outages]] = -1
    flows = grid.flows(transfers)
    # The last transfer is empty, so its flows are those that phase shifters drive.
    carried = (flows[:-1] - flows[-1]).T
    elsewhere = 1 - carried[outages, each]
    # Where the remaining reactances cancel, no flow solves the grid, just as when it splits.
    survives = grid.in_service[outages] & ~splits(grid)[outages] & (np.abs(elsewhere) > 1e-13)
    factors: Floats = np.divide(carried, elsewhere, out=np.zeros(carried.shape), where=survives)
    factors[outages, each] = np.where(survives, -1.0, 0.0)
    return factors


def _bridges(grid: Grid) -> Bools:
    """Tarjan's depth-first search. It reads topology alone, so it cannot mistake a weak tie for none."""
    neighbours: list[list[tuple[int, int]]] = [[] for _ in grid.bus_ids]
    for line in np.flatnonzero(grid.in_service).tolist():
        one, other = int(grid.from_bus[line]), int(grid.to_bus[line])
        neighbours[one].append((other, line))
        neighbours[other].append((one, line))
    bridge = np.zeros(len(grid.line_ids), np.bool_)
    depth: dict[int, int] = {}
    reach: dict[int, int] = {}
    for root in range(len(neighbours)):
        if root in depth:
            continue
        depth[root] = reach[root] = 0
        path = [(root, -1)]
        while path:
            bus, entered_by = path[-1]
            if neighbours[bus]:
                other, line = neighbours[bus].pop()
                if other not in depth:
                    depth[other] = reach[other] = len(path)
                    path.append((other, line))
                elif line != entered_by:
                    reach[bus] = min(reach[bus], depth[other])
                continue
            path.pop()
            if path:
                parent = path[-1][0]
                reach[parent] = min(reach[parent], reach[bus])
                bridge[entered_by] = reach[bus] > depth[parent]
    return bridge
