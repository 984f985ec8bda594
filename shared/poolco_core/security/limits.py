"""Line limits as rows that an optimisation can add when they are broken."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from poolco_core.arrays import Bools, Floats, Ints
from poolco_core.grid import Grid
from poolco_core.security.outages import BLOCK, contingencies, outage_factors

FLOW_TOLERANCE_MW = 1e-6
"""A flow may pass its limit by this much, which is a solver's rounding."""

INTACT = -1
"""In place of an outage: the limit holds with no line tripped."""


@dataclass(frozen=True, eq=False)
class Limits:
    """n limits, each on one line's flow after one outage: `|flows(flow_mw)| <= limit_mw`."""

    grid: Grid
    line: Ints
    outage: Ints
    """The line that has tripped, or `INTACT`."""

    @classmethod
    def none(cls, grid: Grid) -> "Limits":
        return cls(grid, np.zeros(0, np.int64), np.zeros(0, np.int64))

    def __len__(self) -> int:
        return len(self.line)

    def union(self, other: "Limits") -> "Limits":
        """These limits in their order, followed by those of `other` that are new."""
        line, outage = np.append(self.line, other.line), np.append(self.outage, other.outage)
        first = np.sort(np.unique(outage * len(self.grid.line_ids) + line, return_index=True)[1])
        return Limits(self.grid, line[first], outage[first])

    @cached_property
    def limit_mw(self) -> Floats:
        """[n] The normal limit with the grid intact, and the emergency limit after an outage."""
        limit = self.grid.limit_mw[self.line]
        after = self.outage != INTACT
        if after.any():
            limit[after] = _emergency_limit_mw(self.grid)[self.line[after]]
        return limit

    @cached_property
    def share(self) -> Floats:
        """[n] The part of the tripped line's flow that each line takes on."""
        share = np.zeros(len(self))
        after = self.outage != INTACT
        if after.any():
            outages, column = np.unique(self.outage[after], return_inverse=True)
            share[after] = outage_factors(self.grid, outages)[self.line[after], column]
        return share

    @cached_property
    def shift_factors(self) -> Floats:
        """[n, B] The change in each limited flow for one more MW injected at each bus."""
        if not len(self):
            return np.zeros((0, len(self.grid.bus_ids)))
        factors = self.grid.shift_factors(self.line)
        if not self.share.any():
            return factors
        return factors + self.share[:, None] * self.grid.shift_factors(np.maximum(self.outage, 0))

    def flows(self, flow_mw: Floats) -> Floats:
        """[T, n] The limited flows, given the intact grid's flows [T, L]."""
        return flow_mw[:, self.line] + self.share * flow_mw[:, self.outage]

    def by_line(self, price: Floats) -> Floats:
        """[T, L] Shadow prices [T, n] summed by the line that is limited."""
        total = np.zeros((len(price), len(self.grid.line_ids)))
        np.add.at(total.T, self.line, price.T)
        return total


def overloaded(grid: Grid, flow_mw: Floats, secure: bool) -> Bools:
    """[T] The intervals in which a line is over its limit or, if `secure`, would be after an outage."""
    found = np.zeros(len(flow_mw), np.bool_)
    for _, _, excess in _excesses(grid, flow_mw, secure):
        found |= (excess > FLOW_TOLERANCE_MW).any(axis=1)
    return found


def broken_limits(grid: Grid, flow_mw: Floats, secure: bool) -> Limits:
    """The limits to add next: for each overloaded line, the one that it breaks furthest in any interval.

    Mending that one mostly mends the line's others, so a problem that adds them lazily stays small.
    """
    worst = np.full(len(grid.line_ids), FLOW_TOLERANCE_MW)
    cause = np.full(len(grid.line_ids), INTACT)
    for line, outage, excess in _excesses(grid, flow_mw, secure):
        furthest = excess.max(axis=0)
        # An outage that leaves a line no worse off adds nothing to its limit with the grid intact.
        worse = furthest > worst[line] + (outage != INTACT) * (worst[line] > FLOW_TOLERANCE_MW) * 1e-9
        np.maximum.at(worst, line, furthest)
        leads = worse & (furthest == worst[line])
        cause[line[leads]] = outage[leads]
    broken = np.flatnonzero(worst > FLOW_TOLERANCE_MW)
    return Limits(grid, broken, cause[broken])


def breaches(grid: Grid, flow_mw: Floats, secure: bool) -> Iterator[tuple[Ints, Limits, Floats]]:
    """Every breach of every limit, in batches of (interval, limit, the flow that breaks it)."""
    for line, outage, excess in _excesses(grid, flow_mw, secure):
        interval, at = np.nonzero(excess > FLOW_TOLERANCE_MW)
        limits = Limits(grid, line[at], outage[at])
        flow = flow_mw[interval, limits.line] + limits.share * flow_mw[interval, limits.outage]
        yield interval, limits, flow


def _excesses(grid: Grid, flow_mw: Floats, secure: bool) -> Iterator[tuple[Ints, Ints, Floats]]:
    """Batches of (line, outage, MW over the limit [T, n]), less the limits that no interval can reach."""
    if not flow_mw.size:
        return
    peak = np.maximum(flow_mw.max(axis=0), -flow_mw.min(axis=0))
    line = np.flatnonzero(peak > grid.limit_mw)
    yield line, np.full(len(line), INTACT), np.abs(flow_mw[:, line]) - grid.limit_mw[line]
    if not secure:
        return
    emergency = _emergency_limit_mw(grid)
    step = max(1, BLOCK // len(flow_mw))
    for outages, factors in contingencies(grid):
        lines, columns = np.nonzero(np.abs(factors) * peak[outages] > (emergency - peak)[:, None])
        for start in range(0, len(lines), step):
            line, column = lines[start : start + step], columns[start : start + step]
            after = flow_mw[:, line] + factors[line, column] * flow_mw[:, outages[column]]
            yield line, outages[column], np.abs(after) - emergency[line]


def _emergency_limit_mw(grid: Grid) -> Floats:
    return np.array([line.emergency_limit_mw or line.limit_mw or np.inf for line in grid.network.lines])
