"""Redispatch written out plainly in cvxpy: slow, easy to check, and what the fast path is tested against."""

from typing import NamedTuple

import cvxpy as cp
import numpy as np

from poolco_core.arrays import Floats
from poolco_core.redispatch.moves import HARM, Resort
from poolco_core.redispatch.schedule import Schedule
from poolco_core.reference import network_constraints


class Mended(NamedTuple):
    mw: Floats
    """[U] One of the best schedules, where there are several."""
    harm: float
    """The MW of last resorts, each times its weight."""
    objective: float
    """The sellers' `Σ weight·Δp²`, or the area under their curves."""


def reference_redispatch(schedule: Schedule) -> Mended:
    """Mend a schedule of one interval, on the curves' own prices."""
    book, grid, cleared = schedule.book, schedule.grid, schedule.mw[0]
    taken = cp.Variable(len(book.mw), bounds=[0, book.mw])
    mw = (np.arange(book.units)[:, None] == book.unit) @ taken
    injection = ((np.arange(len(grid.bus_ids))[:, None] == book.bus) * book.sign) @ mw
    constraints = network_constraints(grid, injection, schedule.secure)
    constraints.append(cp.multiply(~book.sell, mw - np.maximum(cleared, book.firm_mw[0])) <= 0)

    owns = (np.unique(schedule.owner)[:, None] == schedule.owner) * schedule.balanced
    spilled = book.sell @ cp.pos(np.minimum(book.firm_mw[0], cleared) - mw)
    shifted = cp.norm1((owns * book.sign) @ (mw - cleared))
    shed = ~book.sell @ (cleared - mw)
    fixed_shed = ~book.sell @ cp.pos(book.firm_mw[0] - mw)
    harm = HARM[Resort.SPILL] * spilled + HARM[Resort.UNBALANCE] * shifted + HARM[Resort.SHED_FIXED] * shed
    least = []
    for resort in (harm, fixed_shed):
        least.append(float(cp.Problem(cp.Minimize(resort), constraints).solve(cp.CLARABEL)))
        constraints.append(resort <= least[-1] + 1e-6 + 1e-8 * least[-1])

    if schedule.method == "least-cost":
        sells = book.sell[book.unit]
        objective = (sells * book.price) @ taken + (0.5 * sells * book.slope) @ cp.square(taken)
    else:
        objective = (book.sell * schedule.weight) @ cp.square(mw - cleared)
    best = float(cp.Problem(cp.Minimize(objective), constraints).solve(cp.CLARABEL))
    return Mended(np.asarray(mw.value), least[0], best)
