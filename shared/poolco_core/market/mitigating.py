"""Conduct and impact tests on an auction, and the mitigation of offers that fail both."""

from dataclasses import dataclass, replace

import numpy as np

from poolco.schemas.designs import Mitigation, MitigationRules
from poolco_core.arrays import Bools, Floats
from poolco_core.book import Book
from poolco_core.certificate import SLACK_MW
from poolco_core.market.bids import has_bid
from poolco_core.market.dispatching import Redispatcher
from poolco_core.market.settling import amounts, settlement_prices
from poolco_core.market.solving import Solved, solve
from poolco_core.market.task import Task
from poolco_core.market.truthful import truthful_book
from poolco_core.monitoring.conduct import Conduct, allowance, conduct_test

MITIGATED = "unit:mitigated"
"""The extra that marks the curves which were replaced by their reference levels."""

_COST_TERMS = ("startup_cost", "no_load_cost")


@dataclass(frozen=True, eq=False)
class Screening:
    """[T, U] What the tests found."""

    conduct: Conduct
    as_offered: Floats
    """Per MWh: the bus price or the unit's own pay, whichever the failing offers raised further."""
    at_reference: Floats
    """The same with those offers at their reference levels."""
    flagged: Bools
    corrected: Solved
    """The clearing with all the offers that failed conduct at their reference levels."""

    def reason(self, t: int, u: int) -> str:
        offer, reference = self.conduct.offer[t, u], self.conduct.reference[t, u]
        conduct = f"The offer asked {offer:,.2f} per MWh against a reference level of {reference:,.2f}"
        if not self.flagged[t, u]:
            return f"{conduct}, but passed the impact test."
        before, after = self.at_reference[t, u], self.as_offered[t, u]
        return (
            f"{conduct}. Such offers raised its price or its pay from {before:,.2f} to {after:,.2f} per MWh."
        )


def references(task: Task) -> Book:
    """The true curves of the producers whose cost is known, each as long as its offer."""
    market, book = task.market, task.book
    known = np.array([resource.cost is not None for resource in market.resources], np.bool_)
    tested = market.is_producer & known[market.unit_resource]
    true = truthful_book(market, task.auction, tested, length_mw=book.max_mw)
    firm = true.between(0 * book.firm_mw, book.firm_mw)
    if task.day_ahead and market.rules.real_time == "residual":
        # What was sold day-ahead stands in the book at no price.
        firm = book.rows(book.firm & tested[book.unit])
    rest = true.between(book.firm_mw, book.firm_mw + np.inf)
    curves = replace(firm, firm=np.ones_like(firm.firm)).then(rest)
    blank = np.full(book.max_mw.shape, np.nan)
    return replace(
        curves, terms={name: true.terms.get(name, blank) for name in _COST_TERMS if name in book.terms}
    )


def at_reference(task: Task, curves: Bools) -> Task:
    """The task with these curves [T, U] at their reference levels. Reserve offers stay as they are."""
    book, true = task.book, references(task)
    curves = curves & (true.max_mw > 0)
    if not curves.any():
        return task
    terms = {name: np.where(curves, values, book.terms[name]) for name, values in true.terms.items()}
    return replace(
        task, book=replace(book.only(~curves).then(true.only(curves)), terms={**book.terms, **terms})
    )


def screen(solved: Solved, rules: MitigationRules, redispatcher: Redispatcher) -> Screening:
    """An offer at cost never fails, however high scarcity takes the price."""
    task, tolerance = solved.task, rules.tolerance_per_mwh
    conduct = conduct_test(task.book, references(task), rules.conduct, tolerance)
    corrected = solve(at_reference(task, conduct.failed), redispatcher) if conduct.failed.any() else solved
    high, low = _rewards(solved), _rewards(corrected)
    beyond = high - low - allowance(low, rules.impact, tolerance)
    worst = beyond.argmax(axis=0)[None]
    # An offer that is out of merit either way has moved nothing.
    matters = np.maximum(solved.mw, corrected.mw) > SLACK_MW
    flagged = conduct.failed & matters & (beyond.max(axis=0) > 1e-6)
    as_offered, fair = (np.take_along_axis(each, worst, 0)[0] for each in (high, low))
    return Screening(conduct, as_offered, fair, flagged, corrected)


def mitigated(
    solved: Solved, rules: MitigationRules, redispatcher: Redispatcher
) -> tuple[Solved, tuple[Mitigation, ...]]:
    """The clearing with the offers that fail both tests at their reference levels, and a notice for each."""
    if solved.kept:
        return solved, ()
    task, found = solved.task, screen(solved, rules, redispatcher)
    if not found.flagged.any():
        return solved, ()
    if np.array_equal(found.flagged, found.conduct.failed):
        solved = found.corrected
    else:
        solved = solve(at_reference(task, found.flagged), redispatcher)
    notices = tuple(
        Mitigation(
            interval=task.auction.intervals[t],
            resource=task.market.unit_names[u],
            detail=f"{found.reason(t, u)} It was cleared at its reference level instead.",
        )
        for t, u in np.argwhere(found.flagged).tolist()
    )
    dispatch = replace(
        solved.dispatch, extras={**solved.dispatch.extras, MITIGATED: found.flagged.astype(np.float64)}
    )
    return solved._replace(dispatch=dispatch), notices


def still_mitigated(task: Task, placed: Book) -> Task:
    """An offer that was mitigated day-ahead stays so in real time, unless it is made again."""
    marks = task.day_ahead.dispatch.extras.get(MITIGATED) if task.day_ahead else None
    return task if marks is None else at_reference(task, (marks > 0) & ~has_bid(placed))


def side_payments(solved: Solved) -> Floats:
    """[T, U] Money an hour that each unit gets beyond the price on its output."""
    task, dispatch, mw = solved.task, solved.dispatch, solved.mw
    extra = solved.moved_pay
    if task.market.rules.pricing == "pay-as-bid" and task.day_ahead is None:
        price = settlement_prices(task, dispatch)[:, task.book.bus]
        extra = extra + (task.book.area(mw) - price * mw) * task.book.sell
    if task.market.rules.commitment:
        made_whole = amounts(task, dispatch, mw, solved.moved_pay)["make-whole"].sum(axis=0) / task.hours
        extra = extra + made_whole * mw / np.maximum(mw.sum(axis=0), SLACK_MW)
    return extra


def _rewards(solved: Solved) -> Floats:
    """[2, T, U] The price at each unit's bus, and all that it is paid per MWh."""
    price = settlement_prices(solved.task, solved.dispatch)[:, solved.task.book.bus]
    extra = np.divide(side_payments(solved), solved.mw, out=np.zeros_like(price), where=solved.mw > SLACK_MW)
    return np.array([price, price + extra])
