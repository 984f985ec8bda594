"""From a task to its final awards: cleared, held to any consumers' cap, and redispatched."""

from typing import NamedTuple

import numpy as np

from poolco_core.arrays import Floats
from poolco_core.dispatch import Dispatch
from poolco_core.market.carrying import is_coupled
from poolco_core.market.consumer_cap import cleared_under_cap
from poolco_core.market.coupling import on_schedule
from poolco_core.market.dispatching import Redispatcher, redispatched
from poolco_core.market.physical import unchanged
from poolco_core.market.settling import redispatch_pay
from poolco_core.market.task import Task


class Solved(NamedTuple):
    task: Task
    dispatch: Dispatch
    mw: Floats
    flow_mw: Floats
    moved_pay: Floats
    scale: Floats
    kept: bool = False
    """It is the day-ahead answer, kept in real time."""


def solve(task: Task, redispatcher: Redispatcher) -> Solved:
    task, dispatch, scale = cleared_under_cap(task)
    mw, flow_mw = redispatched(task, dispatch, redispatcher)
    return Solved(task, dispatch, mw, flow_mw, redispatch_pay(task, dispatch, mw), scale)


def kept_as_it_was(task: Task) -> Solved | None:
    """The day-ahead answer, if nothing has changed since.

    Solving again could break a tie another way, and so settle a deviation where nothing deviated.
    """
    before, whole_day = task.day_ahead, task.whole_day
    if not (before and whole_day and task.market.rules.real_time == "full"):
        return None
    if not unchanged(task.book, task.conditions, before).all():
        return None
    dispatch = on_schedule(task, before, whole_day) if is_coupled(task.market) else before.dispatch
    if dispatch is None:
        return None
    return Solved(
        task, dispatch, before.mw, before.flow_mw, before.redispatch_pay, np.ones(len(before.mw)), True
    )
