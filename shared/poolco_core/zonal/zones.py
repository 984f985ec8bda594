"""A grid as zonal pricing sees it."""

from dataclasses import dataclass, replace

import numpy as np

from poolco.errors import InvalidInput
from poolco_core.arrays import Floats, Ints
from poolco_core.book import Book
from poolco_core.grid import Grid


@dataclass(frozen=True, eq=False)
class Zones:
    """Z zones and I interfaces: the network's own in their order, then those that its lines imply."""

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
        np.add.at(exports, (slice(None), self.from_zone), flow_mw)
        np.subtract.at(exports, (slice(None), self.to_zone), flow_mw)
        return exports

    def best_within_reach(self, value: Floats, flow_mw: Floats, room_mw: float) -> Floats:
        """[T, Z] For each zone, the greatest `value` among the zones to which it could send `room_mw` more."""
        sender, receiver = np.append(self.from_zone, self.to_zone), np.append(self.to_zone, self.from_zone)
        has_room = np.hstack([self.limit_mw - flow_mw, self.reverse_limit_mw + flow_mw]) > room_mw
        while True:
            best = value.copy()
            np.maximum.at(best, (slice(None), sender), np.where(has_room, value[:, receiver], -np.inf))
            if np.array_equal(best, value, equal_nan=True):
                return best
            value = best


def zones_of(grid: Grid) -> Zones:
    """Two zones with no interface may trade up to the summed limits of the lines in service between them.

    So with no such line they do not trade directly, and with an unlimited one they trade freely.
    """
    index: dict[str, int] = {}
    of_bus = []
    for b, bus in enumerate(grid.network.buses):
        if bus.zone is None:
            detail = f"Zonal pricing needs a zone for every bus, and bus {bus.id!r} has none."
            raise InvalidInput("bus_has_no_zone", detail, f"network.buses[{b}].zone")
        of_bus.append(index.setdefault(bus.zone, len(index)))
    ids = tuple(index)

    rows: list[tuple[str, int, int, float, float]] = []
    for i, interface in enumerate(grid.network.interfaces):
        if interface.from_zone == interface.to_zone:
            detail = f"Interface {interface.id!r} starts and ends in zone {interface.to_zone!r}."
            raise InvalidInput("interface_is_loop", detail, f"network.interfaces[{i}].to_zone")
        limit = interface.limit_mw
        reverse = limit if interface.reverse_limit_mw is None else interface.reverse_limit_mw
        rows.append((interface.id, index[interface.from_zone], index[interface.to_zone], limit, reverse))

    stated = {(min(row[1:3]), max(row[1:3])) for row in rows}
    implied: dict[tuple[int, int], float] = {}
    for line in range(len(grid.line_ids)):
        one, other = sorted((of_bus[grid.from_bus[line]], of_bus[grid.to_bus[line]]))
        if one != other and (one, other) not in stated:
            rating = grid.limit_mw[line] if grid.in_service[line] else 0.0
            implied[one, other] = implied.get((one, other), 0.0) + rating
    rows += [(f"{ids[one]}-{ids[other]}", one, other, mw, mw) for (one, other), mw in implied.items()]
    return Zones(
        ids=ids,
        of_bus=np.array(of_bus, np.int64),
        interface_ids=tuple(row[0] for row in rows),
        from_zone=np.array([row[1] for row in rows], np.int64),
        to_zone=np.array([row[2] for row in rows], np.int64),
        limit_mw=np.array([row[3] for row in rows], np.float64),
        reverse_limit_mw=np.array([row[4] for row in rows], np.float64),
    )
