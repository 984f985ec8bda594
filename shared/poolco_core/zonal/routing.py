"""Carries the zones' surpluses over their interfaces, as a maximum flow."""

from collections import deque

from poolco_core.zonal.zones import Zones

_RESIDUE_MW = 1e-9


class Router:
    """Edmonds and Karp's method, in plain floats: scipy's takes only whole capacities."""

    def __init__(self, zones: Zones) -> None:
        self._interfaces = len(zones.interface_ids)
        self._exits: list[list[tuple[int, int, float, float]]] = [[] for _ in zones.ids]
        for i, (one, other) in enumerate(zip(zones.from_zone.tolist(), zones.to_zone.tolist(), strict=True)):
            self._exits[one].append((other, i, 1.0, float(zones.limit_mw[i])))
            self._exits[other].append((one, i, -1.0, float(zones.reverse_limit_mw[i])))

    def route(self, surplus_mw: list[float], area: list[int]) -> tuple[list[float], list[bool]]:
        """Flows [I] within each area, and the zones [Z] where surplus is shut in behind full interfaces."""
        left, flow = list(surplus_mw), [0.0] * self._interfaces
        while True:
            came_from, end = self._search(left, flow, area)
            if end is None:
                return flow, [zone in came_from for zone in range(len(left))]
            path, start = [], end
            while (step := came_from[start]) is not None:
                start = step[0]
                path.append(step[1:])
            mw = min(left[start], -left[end], *(limit - way * flow[i] for i, way, limit in path))
            left[start] -= mw
            left[end] += mw
            for i, way, _ in path:
                flow[i] += way * mw

    def _search(
        self, left: list[float], flow: list[float], area: list[int]
    ) -> tuple[dict[int, tuple[int, int, float, float] | None], int | None]:
        """Breadth first from every zone with a surplus, until a zone with a deficit is reached."""
        queue = deque(zone for zone, mw in enumerate(left) if mw > _RESIDUE_MW)
        came_from: dict[int, tuple[int, int, float, float] | None] = dict.fromkeys(queue)
        while queue:
            zone = queue.popleft()
            for other, i, way, limit in self._exits[zone]:
                if (
                    other not in came_from
                    and area[other] == area[zone]
                    and limit - way * flow[i] > _RESIDUE_MW
                ):
                    came_from[other] = (zone, i, way, limit)
                    if left[other] < -_RESIDUE_MW:
                        return came_from, other
                    queue.append(other)
        return came_from, None
