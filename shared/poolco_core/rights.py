"""Congestion revenue rights: whether they can all be granted, and what they are paid."""

from collections.abc import Sequence

import numpy as np

from poolco.errors import InvalidInput
from poolco.schemas.designs import Right
from poolco_core.arrays import Floats, Ints
from poolco_core.grid import Grid
from poolco_core.security import INTACT, broken_limits


def check_feasible(rights: Sequence[Right], grid: Grid, secure: bool) -> None:
    """Refuse rights that would overload a line if all flowed at once.

    The rent of nodal prices covers any rights that pass, so long as the grid stays as it is.
    """
    source, sink, mw = _columns(rights, grid)
    for i in np.flatnonzero(grid.island[source] != grid.island[sink]).tolist():
        detail = f"No line leads from bus {rights[i].source!r} to bus {rights[i].sink!r}."
        raise InvalidInput("rights_infeasible", detail, f"rights[{i}].sink")
    buses = len(grid.bus_ids)
    flow_mw = grid.flows((np.bincount(source, mw, buses) - np.bincount(sink, mw, buses))[None] * 1.0)
    broken = broken_limits(grid, flow_mw, secure)
    if not len(broken):
        return
    carried = np.abs(broken.flows(flow_mw)[0])
    worst = int(np.argmax(carried / broken.limit_mw))
    outage = broken.outage[worst]
    after = "" if outage == INTACT else f" after the loss of {grid.line_ids[outage]!r}"
    detail = (
        f"The rights are not simultaneously feasible: together they put {carried[worst]:,.6g} MW on line "
        f"{grid.line_ids[broken.line[worst]]!r}{after}, whose limit is {broken.limit_mw[worst]:,.6g} MW."
    )
    raise InvalidInput("rights_infeasible", detail, "rights")


def payments(rights: Sequence[Right], grid: Grid, congestion: Floats, rent: Floats) -> Floats:
    """[T, n] Money an hour to each right, from congestion prices [T, B] and the rent [T] an hour.

    A right against the flow pays. Where that and the rent fall short, the rest are cut in proportion.
    """
    source, sink, mw = _columns(rights, grid)
    due = np.nan_to_num(mw * (congestion[:, sink] - congestion[:, source]))
    claims = np.maximum(due, 0).sum(axis=1)
    funds = np.maximum(rent - np.minimum(due, 0).sum(axis=1), 0)
    share = np.divide(funds, claims, out=np.ones_like(claims), where=claims > funds)
    return np.where(due > 0, due * share[:, None], due)


def _columns(rights: Sequence[Right], grid: Grid) -> tuple[Ints, Ints, Floats]:
    return (
        np.array([grid.bus_index[right.source] for right in rights], np.int64),
        np.array([grid.bus_index[right.sink] for right in rights], np.int64),
        np.array([right.mw for right in rights], np.float64),
    )
