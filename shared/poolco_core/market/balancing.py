"""The limits that a day-ahead schedule puts on a coupled real-time auction."""

from dataclasses import replace
from datetime import timedelta

import numpy as np

from poolco_core.arrays import Bools, Floats
from poolco_core.coupled.assets import Stores
from poolco_core.coupled.problem import Problem
from poolco_core.coupled.shifts import following
from poolco_core.coupled.solution import Details
from poolco_core.market.carrying import details_of, first_state, planned_state
from poolco_core.market.model import Market
from poolco_core.market.outcome import Outcome
from poolco_core.market.task import Task
from poolco_core.market.timeline import places_in


def in_real_time(problem: Problem, task: Task, whole_day: Outcome) -> Problem:
    """The day-ahead commitment stands, and real time must always clear, so no reserve is compulsory."""
    fleet, reserves, planned = problem.fleet, problem.reserves, details_of(whole_day)
    places = places_in(whole_day.auction, task.auction)
    on = problem.offered & ((planned.committed[places] == 1) | ~fleet.committed | problem.free_to_run)
    held, optional = _quick_starts(problem, whole_day, planned.committed[places[0] :] == 1)
    on |= problem.offered & held
    ceiling_mw = _ceiling_mw(task.market, whole_day, planned, reserves.up)[places]
    ceiling_mw[0] = np.where(optional & ~fleet.was_on & ~on[0], fleet.startup_mw, ceiling_mw[0])

    # A day-ahead schedule moves in steps, and a unit can always follow its own.
    before = planned.above_mw[places[0]]
    if task.previous:
        before = np.maximum(task.previous.day_ahead_mw[-1] - task.previous.book.firm_mw[-1], 0)
    elif task.auction.intervals[0] > whole_day.auction.intervals[0]:
        before = fleet.was_above_mw
    steps = np.diff(planned.above_mw[places], axis=0, prepend=before[None]) / task.hours
    fleet = replace(
        fleet,
        ramp_up=np.maximum(fleet.ramp_up, steps.max(axis=0)),
        ramp_down=np.maximum(fleet.ramp_down, -steps.min(axis=0)),
    )
    elapsed = task.hours * np.arange(1, len(places) + 1)[:, None]
    lowest = task.book.firm_mw + np.nan_to_num(fleet.was_above_mw) * fleet.was_on - fleet.ramp_down * elapsed
    price = np.where(np.isinf(reserves.shortage_price), max(problem.cap, 0), reserves.shortage_price)
    return replace(
        problem,
        fleet=fleet,
        on=on,
        optional=optional & ~on.any(axis=0),
        ceiling_mw=np.maximum(ceiling_mw, lowest),
        stores=_keeping_schedule(problem, task, whole_day),
        reserves=replace(reserves, shortage_price=price),
    )


def _quick_starts(problem: Problem, day: Outcome, plan: Bools) -> tuple[Bools, Bools]:
    """[U] The quick-start units that cannot stop yet, and those free to run or not.

    `plan` is the day-ahead commitment from now to the end of the day.
    """
    fleet = problem.fleet
    lasted = fleet.hours_in_state + 1e-6
    until_planned = np.where(plan.any(axis=0), plan.argmax(axis=0) * day.hours, np.inf)
    last_step = np.minimum(
        fleet.ramp_down * day.hours, np.maximum(fleet.shutdown_mw - problem.book.firm_mw[0], 0)
    )
    held = (
        (lasted < fleet.min_up_hours)
        | (until_planned < fleet.min_down_hours)
        | (fleet.was_above_mw > last_step + 1e-6)
    )
    free = problem.offered.all(axis=0) & (fleet.was_on | (lasted >= fleet.min_down_hours))
    return fleet.quick_start & fleet.was_on & held, fleet.quick_start & free


def _ceiling_mw(market: Market, day: Outcome, planned: Details, up: Bools) -> Floats:
    """[T, U] Through the day, the most from which each unit can still start and stop as committed."""
    fleet, on = first_state(market)[0], planned.committed == 1
    fall = fleet.ramp_down * day.hours
    starts = on & (planned.hours_in_state < 1.5 * day.hours)
    last = np.where(on & ~following(on, True), np.minimum(fleet.shutdown_mw, day.book.firm_mw + fall), np.inf)
    ceiling = np.where(starts, np.minimum(fleet.startup_mw, last), last)
    for ahead in range(1, len(on)):
        ceiling = np.minimum(ceiling, following(last, np.inf, ahead) + ahead * fall)
    return np.asarray(np.maximum(ceiling, day.mw + planned.cut_mw + planned.reserve_mw[:, up].sum(axis=1)))


def _keeping_schedule(problem: Problem, task: Task, whole_day: Outcome) -> Stores:
    """A store with no new bid keeps the charge, and the room, that its day-ahead schedule needs.

    It is never made to buy or sell more than that schedule for it.
    """
    stores, market, auction = problem.stores, task.market, task.auction
    places = places_in(whole_day.auction, auction)
    planned = planned_state(market, whole_day, auction.intervals[-1] + timedelta(minutes=auction.minutes))[1]
    later = details_of(whole_day).stored_mwh[places[-1] :, stores.seller].max(axis=0)
    following_it = problem.stored_mwh(np.minimum(whole_day.mw[places], task.book.max_mw))[-1]
    following_it = np.clip(following_it, 0, stores.capacity_mwh)
    kept = ~(task.rebid[stores.seller] | task.rebid[stores.buyer])
    room = np.minimum(np.nan_to_num(later - planned.initial_mwh), stores.capacity_mwh - following_it)
    return replace(
        stores,
        final_mwh=np.minimum(planned.initial_mwh, following_it) * kept,
        final_room_mwh=np.maximum(room, 0) * kept,
    )
