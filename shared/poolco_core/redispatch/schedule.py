"""A cleared schedule, with all that is needed to mend it."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from poolco_core.arrays import Bools, Floats, Ints
from poolco_core.book import Book
from poolco_core.grid import Grid
from poolco_core.security import FLOW_TOLERANCE_MW, overloaded


@dataclass(frozen=True, eq=False)
class Schedule:
    book: Book
    grid: Grid
    mw: Floats
    """[T, U] As cleared."""
    weight: Floats
    """[U] Each seller's aversion to being moved, under least curtailment. Positive."""
    owner: Ints
    """[U] Each unit's scheduling coordinator."""
    method: Literal["least-curtailment", "least-cost"] = "least-curtailment"
    balanced: bool = False
    """Each coordinator keeps its net position."""
    secure: bool = False
    """Limits must also hold after any one outage."""


def needs_redispatch(schedule: Schedule) -> Bools:
    """[T] The intervals that `redispatch` would change."""
    return loading(schedule)[2]


def loading(schedule: Schedule) -> tuple[Floats, Floats, Bools]:
    """Flows [T, L], each island's surplus [T, islands], and the intervals [T] where either is at fault."""
    grid = schedule.grid
    injection = schedule.book.injection(schedule.mw, len(grid.bus_ids))
    flow = grid.flows(injection)
    surplus = injection @ (grid.island[:, None] == np.unique(grid.island)).astype(np.float64)
    unbalanced = (np.abs(surplus) > FLOW_TOLERANCE_MW).any(axis=1)
    return flow, surplus, unbalanced | overloaded(grid, flow, schedule.secure)
