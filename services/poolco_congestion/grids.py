"""The grid that a request describes, and the places on it that the request names."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from poolco.errors import InvalidInput
from poolco.formats.expand import expand
from poolco.schemas.congestion import GridRequest
from poolco.schemas.network import Network
from poolco.schemas.scenario import Scenario
from poolco_core.arrays import Floats, Ints
from poolco_core.grid import Grid

IMBALANCE_MW = 0.01
"""Figures that were rounded for print may miss a balance by this much."""

_ANY_DAY = date(2000, 1, 1)


def grid_of(request: GridRequest) -> Grid:
    network = request.network
    if not isinstance(network, Network):
        bare = Scenario(network=network.model_copy(update={"resources": False}))
        expanded = expand(bare, _ANY_DAY).network
        assert isinstance(expanded, Network)
        network = expanded
    grid = Grid(network)
    out = find_lines(grid, request.out_of_service, "out_of_service")
    return grid.without(np.isin(np.arange(len(grid.line_ids)), out))


def find_bus(grid: Grid, bus: str, field: str) -> int:
    if bus not in grid.bus_index:
        raise InvalidInput("unknown_bus", f"The network has no bus {bus!r}.", field)
    return grid.bus_index[bus]


def find_lines(grid: Grid, lines: Sequence[str] | None, field: str) -> Ints:
    """The places of these lines, or of all."""
    index = {line: place for place, line in enumerate(grid.line_ids)}
    for i, line in enumerate(lines or ()):
        if line not in index:
            raise InvalidInput("unknown_line", f"The network has no line {line!r}.", f"{field}[{i}]")
    return np.array([index[line] for line in (index if lines is None else lines)], np.int64)


def refuse_imbalance(injection_mw: Floats, field: str, where: str = "") -> None:
    """Refuse injections [T, n] that do not sum to zero, since no reference bus was asked to make them up."""
    surplus = injection_mw.sum(axis=1)
    t = int(np.abs(surplus).argmax())
    if abs(surplus[t]) > IMBALANCE_MW:
        more, less = ("Supply", "demand") if surplus[t] > 0 else ("Demand", "supply")
        when = f" in interval {t}" if len(surplus) > 1 else ""
        detail = f"{more} exceeds {less} by {abs(surplus[t]):g} MW{where}{when}. They must balance."
        raise InvalidInput("not_balanced", detail, field)
