"""The few line limits that matter, found as they are broken."""

import numpy as np

from poolco_core.arrays import Bools, Floats
from poolco_core.grid import Grid
from poolco_core.nodal.program import Constraints, Program
from poolco_core.security import Limits, broken_limits, overloaded

_ADDED_AT_ONCE = 12


class Watchlist:
    """M constraints: one island's balance, then the limits watched so far."""

    def __init__(self, grid: Grid, island: int, secure: bool) -> None:
        self.grid = grid
        self._secure = secure
        on_island = grid.island == island
        self._own_lines = on_island[grid.from_bus]
        self._limits = Limits.none(grid)
        self.factors: Floats = on_island[None].astype(np.float64)
        """[M, B] Each constraint's change for one MW injected at a bus."""
        self._loop_flow_mw, self._limit_mw = np.zeros(1), np.zeros(1)

    def __len__(self) -> int:
        return len(self._limit_mw)

    def on(self, program: Program) -> Constraints:
        idle = program.injection_mw @ self.factors.T + self._loop_flow_mw
        return Constraints(self.factors[:, program.bus], -self._limit_mw - idle, self._limit_mw - idle)

    def line_prices(self, multipliers: Floats) -> Floats:
        """[T, L] Positive where a line binds forward.

        A limit after an outage restrains the tripped line too, by the share of its flow that would move.
        """
        limits, price = self._limits, 0.0 - multipliers[:, 1:]
        by_line = limits.by_line(price)
        np.add.at(by_line.T, limits.outage, (price * limits.share).T)
        return by_line

    def broken(self, flow_mw: Floats) -> Bools:
        """[T] Whether flows [T, L] break any of the island's limits, watched or not."""
        return overloaded(self.grid, flow_mw * self._own_lines, self._secure)

    def watch(self, flow_mw: Floats) -> bool:
        """Add the limits that flows [T, L] break worst, and say whether any was new."""
        grid = self.grid
        broken = broken_limits(grid, flow_mw * self._own_lines, self._secure)
        order = np.argsort(-np.abs(broken.flows(flow_mw)).max(axis=0) / broken.limit_mw, kind="stable")
        # Mending a corridor's worst overload mostly mends its others, which would only blur the prices.
        ends = grid.from_bus[broken.line[order]], grid.to_bus[broken.line[order]]
        corridor = np.minimum(*ends) * len(grid.bus_ids) + np.maximum(*ends)
        firsts = np.sort(np.unique(corridor, return_index=True)[1])
        worst = order[firsts[: max(_ADDED_AT_ONCE, len(self) // 2)]]

        known = len(self._limits)
        self._limits = self._limits.union(Limits(grid, broken.line[worst], broken.outage[worst]))
        new = Limits(grid, self._limits.line[known:], self._limits.outage[known:])
        factors = np.where(np.abs(new.shift_factors) < 1e-12, 0, new.shift_factors)
        self.factors = np.vstack([self.factors, factors])
        self._loop_flow_mw = np.append(self._loop_flow_mw, new.flows(grid.loop_flow_mw[None]))
        self._limit_mw = np.append(self._limit_mw, new.limit_mw)
        return len(new) > 0
