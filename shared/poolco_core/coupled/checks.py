"""The certificate's checks on a coupled clearing, from the problem and the published arrays alone.

With the commitment fixed, each of a resource's own limits comes with a stated worth. If that is zero
wherever the limit has room, and each bid is in merit once the worths are added to it, then no resource
could have done better at the prices. A wrong worth can only fail these checks, never pass them.
"""

from dataclasses import replace

import numpy as np

from poolco.schemas.results import Check
from poolco.schemas.rules import Rules
from poolco_core.arrays import Bools, Floats
from poolco_core.certificate import SLACK_GAP, SLACK_MW, SLACK_PRICE, check, feasibility_checks, price_checks
from poolco_core.coupled.problem import Problem
from poolco_core.coupled.shifts import following, preceding
from poolco_core.coupled.solution import Details
from poolco_core.dispatch import Dispatch
from poolco_core.grid import Grid


def coupled_checks(problem: Problem, dispatch: Dispatch, rules: Rules, *, priced: bool = True) -> list[Check]:
    """Not `priced`, only that the awards are feasible."""
    book, details = problem.book, Details.of(dispatch.extras)
    on = details.on(book)
    gross_mw = dispatch.mw + details.cut_mw
    slack = _slack(problem, on, gross_mw - book.firm_mw * on, details)
    checks = [
        *_commitment(problem, on, gross_mw, dispatch),
        *_own_limits(problem, slack, details, dispatch.mw),
    ]

    running, worth = book.only(on & (details.barred == 0)), np.maximum(details.limit_value, 0)
    price = details.bus_value[:, : dispatch.price.shape[1]]
    valued = replace(dispatch, mw=gross_mw, price=np.where(np.isnan(dispatch.price), price, dispatch.price))
    premium = book.sign * _energy_premium(problem, worth)
    # A unit that spills all it makes can spill no more: that limit too can have a worth.
    all_spilled = book.sell & (details.cut_mw > SLACK_MW) & (dispatch.mw <= SLACK_MW)
    premium -= all_spilled * np.maximum(book.price_at(gross_mw) + premium - valued.price[:, book.bus], 0)
    added = premium.ravel()[running.curve]
    adjusted = replace(running, price=running.price + added, price_end=running.price_end + added)
    grids: list[Grid | None] = [*problem.grids] or [None] * book.intervals
    for grid in dict.fromkeys(grids):
        part = np.flatnonzero([each is grid for each in grids])
        checks += feasibility_checks(running.take(part), dispatch.take(part), grid, rules)
        if priced:
            checks += price_checks(adjusted.take(part), valued.take(part), grid, rules)
    if priced:
        checks += _worths(problem, slack, worth, valued.price[:, book.bus], details)
        checks += _reserve_prices(problem, on, worth, details)
    return checks


def _commitment(problem: Problem, on: Bools, gross_mw: Floats, dispatch: Dispatch) -> list[Check]:
    fleet, report = problem.fleet, dispatch.solver
    checks = []
    if fleet.committed.any():
        short = np.where(on, problem.book.firm_mw - gross_mw, np.abs(gross_mw))
        detail = "A unit makes its minimum when on and nothing when off, in MW."
        checks.append(check("minimum-output", short, SLACK_MW, detail))
    if problem.on is not None:
        detail = "Units that depart from the day-ahead commitment, other than by a quick start."
        departs = np.where(on, ~problem.may_be_on, problem.on)
        checks.append(check("commitment", departs.sum(axis=1) * 1.0, 0, detail))
    elif fleet.committed.any():
        was_on = preceding(on, fleet.was_on)
        lasted = preceding(problem.hours_in_state(on), fleet.hours_in_state) + 1e-6
        rested = was_on | (lasted >= fleet.min_down_hours)
        obliged = (was_on & (lasted < fleet.min_up_hours)) | (fleet.must_run & rested)
        obliged[0] |= problem.cannot_stop_at_once
        broken = np.where(on, ~rested, obliged & problem.offered) & fleet.committed
        detail = "Units that break a minimum up or down time, or a duty to run."
        checks.append(check("commitment", broken.sum(axis=1) * 1.0, 0, detail))
    if report.gap is not None and not report.stopped_by_time_limit:
        detail = "The gap that the search reports is within the one asked for."
        checks.append(check("search-gap", np.array([report.gap]), problem.rules.gap + SLACK_GAP, detail))
    return checks


def _slack(problem: Problem, on: Bools, above: Floats, details: Details) -> Floats:
    """[T, 7, U] The room left in each of a resource's own limits, in the order of `LIMITS`."""
    fleet, stores, reserves, hours = problem.fleet, problem.stores, problem.reserves, problem.hours
    seller, buyer = stores.seller, stores.buyer
    up, down = (details.reserve_mw[:, way].sum(axis=1) for way in (reserves.up, ~reserves.up))
    step = above - preceding(above, problem.initial_above_mw)
    slack = np.full(details.limit_value.shape, np.inf)
    slack[:, 0], slack[:, 1] = problem.room_mw(on) - above - up, above - down
    slack[:, 0, seller] += above[:, buyer]
    slack[:, 1, seller] += problem.span_mw[:, buyer] - above[:, buyer]
    slack[:, 2] = np.where(np.isnan(step), np.inf, fleet.ramp_up * hours - step - up * reserves.uses_ramp)
    slack[:, 3] = np.where(np.isnan(step), np.inf, fleet.ramp_down * hours + step)

    stored = problem.stored_mwh(above)
    promised = details.reserve_mw[:, :, seller] * reserves.duration_hours[:, None]
    slack[:, 4, seller] = stored - promised[:, reserves.up].sum(axis=1) / stores.discharge_efficiency
    slack[:, 5, seller] = stores.capacity_mwh - stored
    slack[:, 5, seller] -= promised[:, ~reserves.up].sum(axis=1) * stores.charge_efficiency
    slack[-1, 6, seller] = stored[-1] - problem.final_mwh
    slack[-1, 6, buyer] = stores.capacity_mwh - stores.final_room_mwh - stored[-1]
    return slack


def _own_limits(problem: Problem, slack: Floats, details: Details, mw: Floats) -> list[Check]:
    stores = problem.stores
    checks = [
        check("capacity", -slack[:, :2], SLACK_MW, "Output and reserve fit within each unit's limits, in MW.")
    ]
    if problem.fleet.committed.any():
        checks.append(check("ramps", -slack[:, 2:4], SLACK_MW, "No unit moves faster than it can, in MW."))
    if len(stores.seller):
        misstated = np.abs(details.stored_mwh[:, stores.seller] - problem.stored_mwh(mw))
        beyond = np.append(misstated, -slack[:, 4:6])
        detail = "Each store's charge follows from its awards, and covers them, in MWh."
        checks.append(check("state-of-charge", beyond, SLACK_MW, detail))
        both = np.minimum(mw[:, stores.seller], mw[:, stores.buyer])
        checks.append(check("one-way-storage", both, SLACK_MW, "No store charges as it discharges, in MW."))
    if problem.reserves.ids:
        beyond = np.maximum(details.reserve_mw - problem.reserve_offer_mw, -details.reserve_mw)
        detail = "No reserve award is more than was offered and is allowed, in MW."
        checks.append(check("reserve-limits", beyond, SLACK_MW, detail))
    return checks


def _energy_premium(problem: Problem, worth: Floats) -> Floats:
    """[T, U] What one more MW from a curve costs its resource by way of its own limits."""
    stores, ramping = problem.stores, worth[:, 2] - worth[:, 3]
    premium = worth[:, 0] - worth[:, 1] + ramping - following(ramping, 0)
    premium[:, stores.buyer] -= (worth[:, 0] - worth[:, 1])[:, stores.seller]
    by_interval = (worth[:, 4] - worth[:, 5] + worth[:, 6])[:, stores.seller] - worth[:, 6, stores.buyer]
    charge_worth = problem.hours * by_interval[::-1].cumsum(axis=0)[::-1]
    premium[:, stores.seller] += charge_worth / stores.discharge_efficiency
    premium[:, stores.buyer] -= charge_worth * stores.charge_efficiency
    return premium


def _worths(problem: Problem, slack: Floats, worth: Floats, price: Floats, details: Details) -> list[Check]:
    stores, sides = problem.stores, [problem.stores.seller, problem.stores.buyer]
    missed = slack[-1, 6, sides] < -SLACK_MW
    unpaid = (
        (problem.final_penalty / problem.hours - worth[-1, 6, sides])[missed] if len(stores.seller) else 0
    )
    idle = np.append(worth[slack > SLACK_MW], unpaid)
    early = np.where(problem.book.sell, price - problem.floor, problem.cap - price)[details.cut_mw > SLACK_MW]
    return [
        check("limit-prices", idle, SLACK_PRICE, "Only a resource's limits that bind have a worth, per MWh."),
        check(
            "firm-cuts",
            early,
            SLACK_PRICE,
            "Demand is shed only at the cap, and output spilled at the floor.",
        ),
    ]


def _reserve_prices(problem: Problem, on: Bools, worth: Floats, details: Details) -> list[Check]:
    reserves, stores, price, held = (
        problem.reserves,
        problem.stores,
        details.reserve_price,
        details.reserve_mw,
    )
    if not reserves.ids:
        return []
    up = reserves.up[:, None]
    forgone = np.where(up, (worth[:, 0] + worth[:, 2] * reserves.uses_ramp)[:, None], worth[:, 1, None])
    charge = worth[:, 4, stores.seller] / stores.discharge_efficiency
    room = worth[:, 5, stores.seller] * stores.charge_efficiency
    forgone[:, :, stores.seller] += (
        np.where(up, charge[:, None], room[:, None]) * reserves.duration_hours[:, None]
    )
    margin = price[:, :, None] - problem.reserve_offer_price - forgone
    spare = on[:, None] & (held < problem.reserve_offer_mw - SLACK_MW)

    surplus = held.sum(axis=2) - reserves.requirement_mw
    scarce = (surplus < -SLACK_MW) & np.isfinite(reserves.shortage_price)
    outside = [
        margin[spare],
        -margin[held > SLACK_MW],
        price[surplus > SLACK_MW],
        (price - reserves.shortage_price).ravel(),
        (reserves.shortage_price - price)[scarce],
    ]
    detail = "Each reserve price supports its awards, and is the shortage price where reserve is short."
    return [check("reserve-prices", np.concatenate(outside), SLACK_PRICE, detail)]
