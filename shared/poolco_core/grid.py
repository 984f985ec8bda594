"""The DC model of a network: flows, shift factors and islands."""

from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from poolco.errors import InvalidInput
from poolco.schemas.network import Network
from poolco_core.arrays import Bools, Floats, Ints

_DENSE_FACTORS = 30_000
"""Up to this many lines × buses, one product with all shift factors beats a sparse solve."""
_KEPT_OUTAGES = 32


class Grid:
    """B buses and L lines, in the network's order, with MATPOWER's convention b = 1 / (x · tap).

    Each island's first bus is its reference, and absorbs whatever the island's injections leave over.
    """

    def __init__(self, network: Network, in_service: Bools | None = None) -> None:
        lines = network.lines
        self.network = network
        self.bus_ids = tuple(bus.id for bus in network.buses)
        self.line_ids = tuple(line.id for line in lines)
        self.bus_index = {bus: index for index, bus in enumerate(self.bus_ids)}
        self.from_bus: Ints = np.array([self.bus_index[line.from_bus] for line in lines], np.int64)
        self.to_bus: Ints = np.array([self.bus_index[line.to_bus] for line in lines], np.int64)
        self.limit_mw: Floats = np.array([line.limit_mw or np.inf for line in lines], np.float64)
        self.in_service: Bools = np.ones(len(lines), np.bool_) if in_service is None else in_service
        self.susceptance: Floats = self.in_service / np.array([n.reactance * n.tap_ratio for n in lines])
        """[L] Per unit; zero for a line out of service."""
        self.shift_radians: Floats = np.radians([line.phase_shift_degrees for line in lines])

        buses = len(self.bus_ids)
        ends = self.from_bus[self.in_service], self.to_bus[self.in_service]
        links = sparse.csr_array((np.ones(len(ends[0])), ends), shape=(buses, buses))
        islands, island = connected_components(links, directed=False)
        self.islands = int(islands)
        self.island: Ints = island.astype(np.int64)
        """[B] Each bus's island, numbered from zero."""
        self.reference_bus: Ints = np.unique(self.island, return_index=True)[1]
        """[islands]"""

        incidence = self._across(np.ones(len(lines)))
        self._flow_per_angle = self._across(self.susceptance)
        self._factors = self._factorise(incidence)
        shifted_mw = self.susceptance * self.shift_radians * network.base_mva
        self.loop_flow_mw: Floats = self._flow_per_angle @ self._solve(incidence.T @ shifted_mw) - shifted_mw
        """[L] What phase shifters drive around loops when nothing is injected."""

    def without(self, out: Bools) -> "Grid":
        """The grid with the lines marked in `out` [L] out of service too. Indices stay as they are."""
        in_service = self.in_service & ~out
        if np.array_equal(in_service, self.in_service):
            return self
        return self._with_only(in_service.tobytes())

    def flows(self, injection_mw: Floats) -> Floats:
        """[T, L] Flows, positive from `from_bus` to `to_bus`, for net injections [T, B]."""
        if self._is_small:
            return injection_mw @ self._all_factors.T + self.loop_flow_mw
        flow_mw: Floats = (self._flow_per_angle @ self._solve(injection_mw.T)).T + self.loop_flow_mw
        return flow_mw

    def shift_factors(self, lines: Ints | None = None) -> Floats:
        """[n, B] Each line's flow for one MW sent from a bus to its island's reference. Read only."""
        if lines is None:
            return self._all_factors
        return self._all_factors[lines] if self._is_small else self._factors_of(lines)

    def congestion_prices(self, line_price: Floats) -> Floats:
        """[T, B] How far shadow prices [T, L] put each bus's price above its island's reference."""
        return -self._solve(self._flow_per_angle.T @ line_price.T).T

    @cached_property
    def _with_only(self) -> Callable[[bytes], "Grid"]:
        network = self.network
        return lru_cache(_KEPT_OUTAGES)(lambda mask: Grid(network, np.frombuffer(mask, np.bool_)))

    @property
    def _is_small(self) -> bool:
        return len(self.line_ids) * len(self.bus_ids) <= _DENSE_FACTORS

    @cached_property
    def _all_factors(self) -> Floats:
        factors = self._factors_of(np.arange(len(self.line_ids)))
        factors.flags.writeable = False
        return factors

    def _factors_of(self, lines: Ints) -> Floats:
        transfers, each = np.zeros((len(lines), len(self.bus_ids))), np.arange(len(lines))
        transfers[each, self.from_bus[lines]] = self.susceptance[lines]
        transfers[each, self.to_bus[lines]] = -self.susceptance[lines]
        return self._solve(transfers.T).T

    def _solve(self, injection: Floats) -> Floats:
        angles: Floats = self._factors.solve(injection)
        angles[self.reference_bus] = 0
        return angles

    def _across(self, weight: Floats) -> Any:
        """[L, B] Each line's weighted difference between its ends, a reference bus counting as zero."""
        ends = np.column_stack([self.from_bus, self.to_bus]).ravel()
        values = np.column_stack([weight, -weight]).ravel() * (self.reference_bus[self.island[ends]] != ends)
        starts = np.arange(0, len(ends) + 1, 2)
        return sparse.csr_array((values, ends, starts), shape=(len(weight), len(self.bus_ids)))

    def _factorise(self, incidence: Any) -> Any:
        buses = len(self.bus_ids)
        pins = sparse.csr_array((np.ones(self.islands), (self.reference_bus,) * 2), shape=(buses, buses))
        matrix = (incidence.T @ self._flow_per_angle + pins).tocsc()
        try:
            factors = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0.01, options={"SymmetricMode": True})
        except RuntimeError:
            raise self._singular() from None
        # Only negative reactances can cancel, and rounding may leave a speck where the zero should be.
        if (self.susceptance < 0).any():
            weakest = np.abs(self.susceptance[self.in_service]).min()
            if np.abs(factors.U.diagonal()).min() < 1e-9 * min(weakest, 1):
                raise self._singular()
        return factors

    def _singular(self) -> InvalidInput:
        negative = np.flatnonzero(self.susceptance < 0)
        suspects = negative if len(negative) else np.argsort(-self.susceptance)[:1]
        names = ", ".join(repr(self.line_ids[line]) for line in suspects[:10])
        detail = f"The network's flows are undetermined, as reactances around a loop cancel. Check {names}."
        return InvalidInput("singular_network", detail, f"network.lines[{suspects[0]}].reactance")
