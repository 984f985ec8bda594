"""What commitment and reserves add to an auction's settlement."""

from dataclasses import replace

import numpy as np

from poolco_core.arrays import TOLERANCE_MW, Floats
from poolco_core.coupled.solution import Details, as_bid
from poolco_core.dispatch import Dispatch
from poolco_core.ledger import to_cents
from poolco_core.market.carrying import details_of
from poolco_core.market.coupling import in_zones, problem_of
from poolco_core.market.task import Task
from poolco_core.settlement import pro_rata


def coupled_amounts(task: Task, dispatch: Dispatch, energy: Floats) -> dict[str, Floats]:
    """[T, U] Money by kind of entry, given what `energy` is paid."""
    market, details = task.market, Details.of(dispatch.extras)
    amounts = {}
    if market.rules.reserves:
        before = details_of(task.day_ahead).reserve_mw if task.day_ahead else 0
        paid = (details.reserve_mw - before) * details.reserve_price[:, :, None] * task.hours
        loads, buyers = dispatch.mw * market.is_load, dispatch.mw * ~market.sell
        charges = [
            pro_rata(-paid[:, k].sum(axis=1), loads * inside, loads, buyers)
            for k, inside in enumerate(in_zones(market))
        ]
        amounts = {"reserve": paid.sum(axis=1), "reserve-charge": np.sum(charges, axis=0)}
    if market.rules.commitment:
        earned = [energy, amounts.get("reserve", 0 * energy)]
        amounts["make-whole"] = _make_whole(task, dispatch, details, earned)
    return amounts


def true_commitment_cost(task: Task, dispatch: Dispatch) -> tuple[Floats, Floats]:
    """[T, U] The true cost of each start in money, and an hour of standing on with no output."""
    market, on = task.market, Details.of(dispatch.extras).committed == 1
    commitments = [market.resources[r].commitment for r in market.unit_resource.tolist()]
    cold = np.array([commitment.startup_cost if commitment else 0 for commitment in commitments])
    idle = on & (dispatch.mw <= TOLERANCE_MW)
    return problem_of(task).starts(
        on
    ) * cold, idle * market.true_curves.constant * task.conditions.cost_factor


def _make_whole(task: Task, dispatch: Dispatch, details: Details, earned: list[Floats]) -> Floats:
    """Each unit's loss as bid over the auction, in whole cents, put in the intervals in which it lost.

    In real time that is the loss on being moved or started. Output that the unit itself took away is no move.
    """
    book, problem = task.book, problem_of(task)
    asked, paid = as_bid(book, problem.reserves.ids, task.hours, dispatch.mw, details), np.sum(earned, axis=0)
    if task.day_ahead:
        planned_mw, planned = task.day_ahead.mw, details_of(task.day_ahead)
        fits = planned_mw + planned.reserve_mw[:, problem.reserves.up].sum(axis=1) <= book.max_mw + 1e-6
        fits &= (planned.reserve_mw <= problem.reserve_offer_mw + 1e-6).all(axis=1)
        unmoved = replace(planned, commitment_cost=details.commitment_cost * (planned.committed == 1))
        asked -= as_bid(book, problem.reserves.ids, task.hours, planned_mw, unmoved)
        asked = np.where(details.on(book) & fits, asked, paid)
    loss = (asked - paid) * problem.fleet.committed
    owed = to_cents(asked.sum(axis=0)) - to_cents(np.array(earned)).sum(axis=(0, 1))
    owed = np.where(loss.sum(axis=0) > 0.005, np.maximum(owed, 0), 0)
    so_far = np.maximum(loss, 0).cumsum(axis=0)
    share = np.divide(so_far, so_far[-1], out=np.zeros_like(so_far), where=so_far[-1] > 0)
    return np.asarray(np.diff(np.round(share * owed), axis=0, prepend=0) / 100)
