"""Concentration, residual supply and pivotal suppliers, in one interval."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from poolco_core.arrays import Floats, Ints
from poolco_core.certificate import SLACK_MW
from poolco_core.grid import Grid


@dataclass(frozen=True, eq=False)
class Structure:
    """[U] What each unit offers or takes, where, and for which participant."""

    offered_mw: Floats
    demand_mw: Floats
    owner: Ints
    bus: Ints
    grid: Grid | None

    @cached_property
    def by_owner(self) -> Floats:
        """[P] Offered capacity."""
        return np.bincount(self.owner, self.offered_mw).astype(np.float64)

    def hhi(self) -> float | None:
        """The sum of squared market shares, in per cent."""
        total = self.by_owner.sum()
        return float(((100 * self.by_owner / total) ** 2).sum()) if total else None

    def largest(self) -> int | None:
        return int(self.by_owner.argmax()) if self.by_owner.any() else None

    def residual_supply_index(self) -> float | None:
        """Below 1, demand cannot be met without the largest supplier."""
        demand = self.demand_mw.sum()
        return float((self.by_owner.sum() - self.by_owner.max(initial=0)) / demand) if demand else None

    def pivotal(self) -> Iterator[tuple[int, float]]:
        """Each supplier whose rivals cannot meet the demand of an island that it serves, and by what MW."""
        island = self.grid.island[self.bus] if self.grid else np.zeros_like(self.bus)
        for each in np.unique(island):
            own = np.bincount(self.owner, self.offered_mw * (island == each))
            lacking = self.demand_mw @ (island == each) - (own.sum() - own)
            for p in np.flatnonzero((own > 0) & (lacking > SLACK_MW)).tolist():
                yield p, float(lacking[p])

    def pivotal_for(self, grid: Grid, line: int, forward: bool) -> Iterator[tuple[int, float]]:
        """Each supplier whose rivals can meet demand, but only by overloading a line, and by what MW.

        The least flow comes of taking rivals' offers in the order of their shift factors.
        """
        way = 1 if forward else -1
        factor = way * grid.shift_factors(np.array([line]))[0, self.bus]
        here = grid.island[self.bus] == grid.island[grid.from_bus[line]]
        demand = self.demand_mw @ here
        room = grid.limit_mw[line] - way * grid.loop_flow_mw[line] + factor @ self.demand_mw
        order = np.argsort(factor, kind="stable")
        offered, owner = (self.offered_mw * here)[order], self.owner[order]
        for p in np.unique(owner[(offered > 0) & (offered.cumsum() - offered < demand)]).tolist():
            rivals = offered * (owner != p)
            excess = factor[order] @ np.clip(demand - (rivals.cumsum() - rivals), 0, rivals) - room
            if rivals.sum() > demand - SLACK_MW and excess > SLACK_MW:
                yield p, float(excess)
