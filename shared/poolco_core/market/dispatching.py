"""Who runs: the clearing, then the redispatch."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from poolco.schemas.results import Check
from poolco_core.arrays import Floats, Ints
from poolco_core.certificate import clearing_checks
from poolco_core.coupled.checks import coupled_checks
from poolco_core.dispatch import Dispatch, joined
from poolco_core.market.carrying import is_coupled
from poolco_core.market.coupling import as_scheduled, problem_of
from poolco_core.market.task import Task
from poolco_core.pricing import clear, models_network
from poolco_core.redispatch import Schedule
from poolco_core.security import overloaded

if TYPE_CHECKING:
    from poolco_core.ac import Reactive

Redispatcher = Callable[[Schedule], Floats]
"""Mends an overloaded schedule: in this process, or by asking the congestion service."""


def cleared(task: Task) -> Dispatch:
    rules = task.market.rules
    if is_coupled(task.market):
        from poolco_core.coupled import clearing

        return clearing.clear(problem_of(task))
    parts = [clear(book, grid, rules, _reactive(task, span)) for span, book, grid in task.parts]
    return joined(parts, [span for span, _, _ in task.parts])


def redispatched(task: Task, dispatch: Dispatch, redispatcher: Redispatcher) -> tuple[Floats, Floats]:
    """The final awards [T, U] and flows [T, L]. Only overloaded intervals go to the redispatcher."""
    market, rules = task.market, task.market.rules
    mw = dispatch.mw
    flow_mw = np.zeros((len(mw), 0)) if dispatch.flow_mw is None else dispatch.flow_mw
    if rules.congestion == "none" or models_network(rules):
        return mw, flow_mw
    secure = rules.security == "n-1"
    for span, _, grid in task.parts:
        if grid is None or not len(places := span[overloaded(grid, flow_mw[span], secure)]):
            continue
        schedule = Schedule(
            book=task.book.take(places),
            grid=grid,
            mw=dispatch.mw[places],
            weight=market.redispatch_weight,
            owner=market.unit_owner,
            method=rules.congestion,
            balanced=rules.balanced_coordinators,
            secure=secure,
        )
        mw, flow_mw = mw.copy(), flow_mw.copy()
        mw[places] = redispatcher(schedule)
        flow_mw[places] = grid.flows(task.book.injection(mw[places], len(grid.bus_ids)))
    return mw, flow_mw


def dispatch_checks(task: Task, dispatch: Dispatch, mw: Floats, scheduled: bool = False) -> list[Check]:
    """`scheduled` marks a day-ahead dispatch that real time has kept, whose prices were certified then."""
    if is_coupled(task.market):
        problem = as_scheduled(problem_of(task)) if scheduled else problem_of(task)
        return coupled_checks(problem, dispatch, task.market.rules, priced=not scheduled)
    checks = []
    for span, book, grid in task.parts:
        part, final = (dispatch, mw) if len(task.parts) == 1 else (dispatch.take(span), mw[span])
        checks += clearing_checks(book, part, grid, task.market.rules, final, _reactive(task, span))
    return checks


def _reactive(task: Task, span: Ints) -> "Reactive | None":
    """A producer holds voltage unless it is out, or has power to offer and offered none."""
    market = task.market
    if market.rules.flow != "ac":
        return None
    from poolco_core.ac import Reactive

    supports = market.sell & ~market.is_virtual
    condenser = (market.max_mw == 0) & (task.conditions.limit_mw[span] > 0)
    per_mw = np.divide(
        market.column("load_mvar"), market.max_mw, out=0 * market.max_mw, where=market.max_mw > 0
    )
    return Reactive(
        min_mvar=np.where(supports, market.column("min_mvar", -np.inf), 0),
        max_mvar=np.where(supports, market.column("max_mvar", np.inf), 0),
        mvar_per_mw=per_mw * market.is_load,
        online=supports & ((task.book.max_mw[span] > 0) | condenser),
    )
