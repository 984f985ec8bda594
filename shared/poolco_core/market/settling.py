"""Who is paid what, under the two-settlement rules."""

import numpy as np

from poolco.schemas.results import Check
from poolco_core.arrays import Floats
from poolco_core.certificate import check
from poolco_core.dispatch import Dispatch
from poolco_core.ledger import Ledger
from poolco_core.market.carrying import is_coupled
from poolco_core.market.coupled_payments import coupled_amounts
from poolco_core.market.task import Task
from poolco_core.redispatch import compensation, least_cost_payment
from poolco_core.rights import payments
from poolco_core.settlement import as_bid, at_price
from poolco_core.transmission_charges import transmission_charges


def settlement_prices(task: Task, dispatch: Dispatch) -> Floats:
    """[T, B] Where real time has no price, deviations are unwound at the day-ahead one."""
    price = dispatch.price
    if task.day_ahead is not None:
        price = np.where(np.isnan(price), task.day_ahead.dispatch.price, price)
    return np.where(np.isnan(price), 0, price)


def redispatch_pay(task: Task, dispatch: Dispatch, mw: Floats) -> Floats:
    """[T, U] Money an hour for being moved, on top of the payment for final output."""
    rules, book = task.market.rules, task.book
    if mw is dispatch.mw or rules.pricing == "pay-as-bid":
        return np.zeros_like(mw)
    price = settlement_prices(task, dispatch)[:, book.bus]
    if rules.congestion == "least-cost":
        return least_cost_payment(book, dispatch.mw, mw, price)
    return compensation(rules.compensation, book, dispatch.mw, mw, price)


def amounts(task: Task, dispatch: Dispatch, mw: Floats, moved_pay: Floats) -> dict[str, Floats]:
    """[T, U] Money by kind of entry, positive to the unit."""
    rules, book, day_ahead = task.market.rules, task.book, task.day_ahead
    price = settlement_prices(task, dispatch)[:, book.bus]
    awarded = np.zeros_like(mw) if day_ahead is None else day_ahead.mw
    if _pays_as_bid(task):
        island = np.zeros(mw.shape, np.int64)
        for span, _, grid in task.parts:
            island[span] = 0 if grid is None else grid.island[book.bus]
        hourly = {"energy": as_bid(book, mw, awarded, price, island)}
    else:
        hourly = {"energy": at_price(book, mw - awarded, price)}

    # A whole real-time curve is redispatched afresh, so what was paid for that day-ahead is taken back.
    if day_ahead is not None and rules.real_time == "full":
        moved_pay = moved_pay - day_ahead.redispatch_pay
    if moved_pay.any():
        hourly["compensation"] = moved_pay
    if rules.transmission_charge and day_ahead is None:
        hourly["transmission"] = np.zeros_like(mw)
        for span, part, grid in task.parts:
            if grid is not None:
                hourly["transmission"][span] = -transmission_charges(
                    rules.transmission_charge, part, grid, mw[span]
                )
    money = {kind: amount * task.hours for kind, amount in hourly.items()}
    return money | coupled_amounts(task, dispatch, money["energy"]) if is_coupled(task.market) else money


def right_amounts(task: Task, dispatch: Dispatch, energy: Floats) -> dict[str, Floats]:
    """[T, P] What congestion revenue rights are paid out of the day-ahead rent."""
    market, rights = task.market, task.market.scenario.rights
    if not rights or market.grid is None or task.day_ahead is not None:
        return {}
    congestion = dispatch.price - dispatch.energy - (0 if dispatch.loss is None else dispatch.loss)
    paid = payments(rights, market.grid, congestion, -energy.sum(axis=1) / task.hours) * task.hours
    by_holder = np.zeros((len(market.participant_ids), len(paid)))
    np.add.at(by_holder, [market.participant_index[right.participant] for right in rights], paid.T)
    return {"congestion-right": by_holder.T}


def money_checks(task: Task, dispatch: Dispatch, flow_mw: Floats, ledger: Ledger) -> list[Check]:
    """The ledger balances, and the operator keeps of energy payments only what the lines earn."""
    grid, rules = task.market.grid, task.market.rules
    checks = [check("ledger", np.abs(ledger.balance()) / 100, 0, "Each interval's entries sum to zero.")]
    as_bid_in_real_time = _pays_as_bid(task) and task.day_ahead is not None
    if as_bid_in_real_time or (rules.flow == "ac" and not _pays_as_bid(task)):
        return checks

    price = settlement_prices(task, dispatch)
    rent = np.zeros(len(price))
    if grid is not None and not _pays_as_bid(task):
        carried = flow_mw if task.day_ahead is None else flow_mw - task.day_ahead.flow_mw
        rent = (carried * (price[:, grid.to_bus] - price[:, grid.from_bus])).sum(axis=1) * task.hours
    energy = ledger.resources["energy"]
    # Each entry may be rounded by half a cent, and a solver balances to a ten-thousandth of a MW.
    slack = 0.005 * (energy.shape[1] + 1) + 1e-4 * float(np.abs(price).max())
    detail = "Buyers pay what sellers get, plus the congestion rent of the flows."
    return [*checks, check("money-balance", np.abs(energy.sum(axis=1) / 100 + rent), slack, detail)]


def _pays_as_bid(task: Task) -> bool:
    """A deviation from a whole curve is paid the real-time price under every pricing rule."""
    rules = task.market.rules
    return rules.pricing == "pay-as-bid" and (task.day_ahead is None or rules.real_time == "residual")
