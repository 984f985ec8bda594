"""One auction from its bids to its ledger: the path that the ISO, headless runs and replays all take."""

import numpy as np

from poolco.schemas.designs import Mitigation
from poolco.schemas.results import Auction
from poolco_core.book import Book
from poolco_core.certificate import certificate
from poolco_core.market.coupled_payments import true_commitment_cost
from poolco_core.market.dispatching import Redispatcher, dispatch_checks
from poolco_core.market.mitigating import mitigated, still_mitigated
from poolco_core.market.model import Market
from poolco_core.market.outcome import Outcome
from poolco_core.market.physical import physical_book
from poolco_core.market.posting import post
from poolco_core.market.settling import amounts, money_checks, right_amounts
from poolco_core.market.solving import kept_as_it_was, solve
from poolco_core.market.task import Task
from poolco_core.redispatch import redispatch


def run_auction(
    market: Market,
    auction: Auction,
    placed: Book,
    *,
    day_ahead: Outcome | None = None,
    previous: Outcome | None = None,
    redispatcher: Redispatcher = redispatch,
) -> Outcome:
    """Clear, redispatch, settle and certify. Look at `certificate.passed` before publishing the outcome.

    A real-time auction needs its day's `day_ahead` outcome. `previous` is the outcome of
    `market.timeline.previous(auction)`, from which commitment and stored energy carry over.
    """
    task = prepare(market, auction, placed, day_ahead, previous)
    before = task.day_ahead
    solved = kept_as_it_was(task) or solve(task, redispatcher)
    notices: tuple[Mitigation, ...] = ()
    if market.rules.mitigation and market.rules.mitigation.mitigate:
        solved, notices = mitigated(solved, market.rules.mitigation, redispatcher)
    task, dispatch, mw, flow_mw, moved_pay, scale, kept = solved

    money = amounts(task, dispatch, mw, moved_pay)
    ledger = post(market, mw, money, right_amounts(task, dispatch, money["energy"]))
    cost_per_hour = market.true_curves.money(mw) * task.conditions.cost_factor * placed.sign
    starts, idling = true_commitment_cost(task, dispatch) if market.rules.commitment else (0, 0)
    cost_per_hour += idling
    return Outcome(
        auction=auction,
        placed=placed,
        scale=scale,
        book=task.book,
        dispatch=dispatch,
        mw=mw,
        day_ahead_mw=before.mw if before else np.zeros_like(mw),
        flow_mw=flow_mw,
        lines_out=task.conditions.lines_out,
        load_forecast_mw=task.conditions.load_forecast_mw,
        redispatch_pay=moved_pay,
        cost_per_hour=cost_per_hour,
        cost=(cost_per_hour - (before.cost_per_hour if before else 0)) * task.hours + starts,
        ledger=ledger,
        certificate=certificate(
            [*dispatch_checks(task, dispatch, mw, kept), *money_checks(task, dispatch, flow_mw, ledger)]
        ),
        mitigations=notices,
    )


def prepare(
    market: Market, auction: Auction, placed: Book, day_ahead: Outcome | None, previous: Outcome | None
) -> Task:
    whole_day = None
    if auction.kind == "real-time":
        if day_ahead is None:
            raise ValueError(f"Real-time auction {auction.id} needs the outcome of its day-ahead auction.")
        whole_day = day_ahead.widened(market)
    before = whole_day and whole_day.during(auction)
    book = physical_book(market, auction, placed, before)
    task = Task(market, auction, book, before, previous and previous.widened(market), whole_day, placed)
    return still_mitigated(task, placed) if market.rules.mitigation else task
