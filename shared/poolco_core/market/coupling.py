"""An auction with commitment, storage or reserves, as a coupled problem."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from poolco.schemas.designs import CommitmentRules
from poolco_core.arrays import Bools
from poolco_core.coupled.assets import Reserves, reserves_of
from poolco_core.coupled.checks import coupled_checks
from poolco_core.coupled.problem import Problem
from poolco_core.dispatch import Dispatch
from poolco_core.market.balancing import in_real_time
from poolco_core.market.carrying import details_of, first_state, planned_state, state_before
from poolco_core.market.conditions import series_at
from poolco_core.market.model import Market
from poolco_core.market.outcome import Outcome
from poolco_core.market.task import Task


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
    return problem if task.whole_day is None else in_real_time(problem, task, task.whole_day)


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
