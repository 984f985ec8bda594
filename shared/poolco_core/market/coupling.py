"""An auction with commitment, storage or reserves, as a coupled problem."""

from dataclasses import replace
from datetime import timedelta
from functools import lru_cache

import numpy as np

from poolco.schemas.designs import CommitmentRules
from poolco_core.arrays import Bools, Floats
from poolco_core.coupled.checks import coupled_checks
from poolco_core.coupled.problem import Problem, Reserves, Stores, reserves_of
from poolco_core.coupled.shifts import following
from poolco_core.coupled.solution import Details
from poolco_core.dispatch import Dispatch
from poolco_core.market.carrying import details_of, first_state, planned_state, state_before
from poolco_core.market.conditions import series_at
from poolco_core.market.model import Market
from poolco_core.market.outcome import Outcome
from poolco_core.market.task import Task
from poolco_core.market.timeline import places_in


@lru_cache(maxsize=4)
def problem_of(task: Task) -> Problem:
    market, rules, auction = task.market, task.market.rules, task.auction
    fleet, stores = state_before(market, auction, task.whole_day, task.previous)
    grids = {t: grid for span, _, grid in task.parts if grid for t in span.tolist()}
    problem = Problem(
        book=task.book,
        hours=task.hours,
        floor=rules.price_floor,
        cap=rules.price_cap,
        fleet=fleet,
        stores=stores,
        reserves=_reserves(task),
        unit_names=market.unit_names,
        interval_names=[f"the interval from {start:%Y-%m-%dT%H:%M:%SZ}" for start in auction.intervals],
        grids=[grids[t] for t in sorted(grids)],
        limited=rules.pricing == "lmp",
        secure=rules.security == "n-1",
        rules=rules.commitment or CommitmentRules(),
    )
    return problem if task.whole_day is None else _in_real_time(problem, task, task.whole_day)


def on_schedule(task: Task, day_ahead: Outcome, whole_day: Outcome) -> Dispatch | None:
    """For curves and lines that are unchanged: the day-ahead dispatch, if everything can still follow it."""
    problem, planned = problem_of(task), details_of(day_ahead)
    stores = problem.stores
    expected = planned_state(task.market, whole_day, task.auction.intervals[0])[1].initial_mwh
    requirement_mw = problem.reserves.requirement_mw
    if not (
        np.allclose(stores.initial_mwh, expected, 0, 1e-4)
        and np.allclose(planned.requirement_mw, requirement_mw)
    ):
        return None
    on, stored = planned.on(task.book), np.full(day_ahead.mw.shape, np.nan)
    stored[:, stores.seller] = np.clip(problem.stored_mwh(day_ahead.mw).round(9), 0, stores.capacity_mwh)
    details = replace(
        planned,
        hours_in_state=problem.hours_in_state(on),
        commitment_cost=on * problem.hours * problem.no_load_cost,
        stored_mwh=stored,
    )
    extras = {**day_ahead.dispatch.extras, **details.extras()}
    dispatch = replace(day_ahead.dispatch, extras=extras)
    checks = coupled_checks(as_scheduled(problem), dispatch, task.market.rules, priced=False)
    return dispatch if all(check.passed for check in checks) else None


def as_scheduled(problem: Problem) -> Problem:
    """A day-ahead auction backs a store's reserve as each of its own intervals ends, not in between."""
    reserves = problem.reserves
    return replace(problem, reserves=replace(reserves, duration_hours=0 * reserves.duration_hours))


@lru_cache(maxsize=32)
def in_zones(market: Market) -> Bools:
    """[K, U] Whether each unit lies in each reserve product's zones."""
    zones = [market.network.buses[bus].zone if market.network else None for bus in market.bus.tolist()]
    inside = [
        [not product.zones or zone in product.zones for zone in zones] for product in market.rules.reserves
    ]
    return np.array(inside, np.bool_).reshape(len(inside), len(zones))


@lru_cache(maxsize=32)
def _eligible(market: Market) -> Bools:
    eligible = in_zones(market).copy()
    for k, product in enumerate(market.rules.reserves):
        if product.resources:
            eligible[k] &= np.isin(market.unit_names, product.resources)
    return eligible


def _reserves(task: Task) -> Reserves:
    market, auction, products = task.market, task.auction, task.market.rules.reserves
    requirement_mw = np.zeros((len(auction.intervals), len(products)))
    for k, product in enumerate(products):
        factor = (
            series_at(market, product.series, auction.intervals, auction.minutes) if product.series else 1
        )
        requirement_mw[:, k] = product.requirement_mw * factor
    return reserves_of(products, requirement_mw, _eligible(market), first_state(market)[0])


def _in_real_time(problem: Problem, task: Task, whole_day: Outcome) -> Problem:
    """The day-ahead commitment stands, and real time must always clear, so no reserve is compulsory."""
    fleet, reserves, planned = problem.fleet, problem.reserves, details_of(whole_day)
    places = places_in(whole_day.auction, task.auction)
    on = problem.offered & ((planned.committed[places] == 1) | ~fleet.committed | problem.free_to_run)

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
        ceiling_mw=np.maximum(_ceiling_mw(task.market, whole_day, planned, reserves.up)[places], lowest),
        stores=_keeping_schedule(problem, task, whole_day),
        reserves=replace(reserves, shortage_price=price),
    )


def _ceiling_mw(market: Market, day: Outcome, planned: Details, up: Bools) -> Floats:
    """[T, U] Through the day, the most from which each unit can still start and stop as committed."""
    fleet, on = first_state(market)[0], planned.committed == 1
    fall = fleet.ramp_down * day.hours
    starts = on & (planned.hours_in_state < 1.5 * day.hours)
    last = np.where(on & ~following(on, True), np.minimum(fleet.shutdown_mw, day.book.firm_mw + fall), np.inf)
    ceiling = np.where(starts, np.minimum(fleet.startup_mw, last), last)
    for ahead in range(1, len(on)):
        ceiling = np.minimum(ceiling, following(last, np.inf, ahead) + ahead * fall)
    return np.maximum(ceiling, day.mw + planned.cut_mw + planned.reserve_mw[:, up].sum(axis=1))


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
