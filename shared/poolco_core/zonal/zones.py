"""A grid as zonal pricing sees it."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from poolco.errors import InvalidInput
from poolco_core.arrays import Floats, Ints
from poolco_core.book import Book
from poolco_core.grid import Grid


@dataclass(frozen=True, eq=False)
class Zones:
    """Z zones and I interfaces: the network's own in their order, then those that its lines imply.

    A zone that lies in several islands counts once in each. The interfaces stay the same through outages.
    """

    ids: tuple[str, ...]
    of_bus: Ints
    interface_ids: tuple[str, ...]
    from_zone: Ints
    to_zone: Ints
    limit_mw: Floats
    reverse_limit_mw: Floats

    def net_sales(self, book: Book, mw: Floats) -> Floats:
        """[T, Z] What each zone sells, less what it buys."""
        return replace(book, bus=self.of_bus[book.bus]).injection(mw, len(self.ids))

    def net_exports(self, flow_mw: Floats) -> Floats:
        """[T, Z] What leaves each zone, given the interfaces' flows [T, I]."""
        exports = np.zeros((len(flow_mw), len(self.ids)))
        np.add.at(exports.T, self.from_zone, flow_mw.T)
        np.subtract.at(exports.T, self.to_zone, flow_mw.T)
        return exports

    def best_within_reach(self, value: Floats, flow_mw: Floats, room_mw: float) -> Floats:
        """[T, Z] For each zone, the greatest `value` among those to which it could send `room_mw` more."""
        sender, receiver = np.append(self.from_zone, self.to_zone), np.append(self.to_zone, self.from_zone)
        has_room = np.hstack([self.limit_mw - flow_mw, self.reverse_limit_mw + flow_mw]) > room_mw
        while True:
            best = value.copy()
            np.maximum.at(best.T, sender, np.where(has_room, value[:, receiver], -np.inf).T)
            if np.array_equal(best, value, equal_nan=True):
                return best
            value = best


class _Interface(NamedTuple):
    id: str
    from_zone: str
    to_zone: str
    limits_mw: tuple[float, float] | None
    """Forward and reverse; None where its lines set them."""


@lru_cache(maxsize=8)
def zones_of(grid: Grid) -> Zones:
    """Two zones with no interface may trade up to the summed limits of the lines in service between them.

    Nothing passes between islands. An interface holds in the largest island that has part of both its
    zones, and in any other such island the two parts are one zone.
    """
    names = _zone_names(grid)
    parts: dict[tuple[str, int], int] = {}
    part = [parts.setdefault(key, len(parts)) for key in zip(names, grid.island.tolist(), strict=True)]
    islands: dict[str, dict[int, int]] = {}
    for (name, island), index in parts.items():
        islands.setdefault(name, {})[island] = index
    ratings: dict[frozenset[int], float] = {}
    for line in np.flatnonzero(grid.in_service):
        ends = frozenset((part[grid.from_bus[line]], part[grid.to_bus[line]]))
        ratings[ends] = ratings.get(ends, 0) + grid.limit_mw[line]

    interfaces, size = _interfaces(grid, names), np.bincount(grid.island)
    links, limits = np.zeros((2, len(interfaces)), np.int64), np.zeros((2, len(interfaces)))
    merged = sparse.lil_array((len(parts), len(parts)))
    for i, interface in enumerate(interfaces):
        one, other = islands[interface.from_zone], islands[interface.to_zone]
        shared = sorted(one.keys() & other.keys(), key=lambda island: (-size[island], island))
        if shared:
            links[:, i] = pair = one[shared[0]], other[shared[0]]
            limits[:, i] = interface.limits_mw or ratings.get(frozenset(pair), 0)
        elif grid.in_service.all():
            detail = f"No lines connect the zones of interface {interface.id!r}. Add a line between them."
            raise InvalidInput("interface_not_connected", detail, f"network.interfaces[{i}]")
        else:
            links[:, i] = min(one.values()), min(other.values())
        for island in shared[1:]:
            merged[one[island], other[island]] = 1
    zone = connected_components(merged, directed=False)[1].astype(np.int64)
    return Zones(
        ids=tuple(names[bus] for bus in np.unique(zone[part], return_index=True)[1]),
        of_bus=zone[part],
        interface_ids=tuple(interface.id for interface in interfaces),
        from_zone=zone[links[0]],
        to_zone=zone[links[1]],
        limit_mw=limits[0],
        reverse_limit_mw=limits[1],
    )


def _zone_names(grid: Grid) -> list[str]:
    names = []
    for b, bus in enumerate(grid.network.buses):
        if bus.zone is None:
            detail = f"Zonal pricing needs a zone for every bus, and bus {bus.id!r} has none."
            raise InvalidInput("bus_has_no_zone", detail, f"network.buses[{b}].zone")
        names.append(bus.zone)
    return names


def _interfaces(grid: Grid, names: list[str]) -> list[_Interface]:
    interfaces = []
    for i, stated in enumerate(grid.network.interfaces):
        if stated.from_zone == stated.to_zone:
            detail = f"Interface {stated.id!r} starts and ends in zone {stated.to_zone!r}."
            raise InvalidInput("interface_is_loop", detail, f"network.interfaces[{i}].to_zone")
        reverse = stated.limit_mw if stated.reverse_limit_mw is None else stated.reverse_limit_mw
        interfaces.append(_Interface(stated.id, stated.from_zone, stated.to_zone, (stated.limit_mw, reverse)))
    joined = {frozenset((interface.from_zone, interface.to_zone)) for interface in interfaces}
    for start, end in zip(grid.from_bus.tolist(), grid.to_bus.tolist(), strict=True):
        one, other = names[start], names[end]
        if one != other and frozenset((one, other)) not in joined:
            joined.add(frozenset((one, other)))
            interfaces.append(_Interface(f"{one}-{other}", one, other, None))
    return interfaces
