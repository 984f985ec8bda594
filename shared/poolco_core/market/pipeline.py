"""One auction from its bids to its ledger: the path that the ISO, headless runs and replays all take."""

import numpy as np

from poolco.schemas.results import Auction
from poolco_core.book import Book
from poolco_core.certificate import certificate
from poolco_core.market.consumer_cap import cleared_under_cap
from poolco_core.market.dispatching import Redispatcher, dispatch_checks, redispatched
from poolco_core.market.model import Market
from poolco_core.market.outcome import Outcome
from poolco_core.market.physical import physical_book, unchanged
from poolco_core.market.posting import post
from poolco_core.market.settling import amounts, money_checks, redispatch_pay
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
    if before and market.rules.real_time == "full" and unchanged(task.book, task.conditions, before).all():
        # Solving again could break a tie another way, and so settle a deviation where nothing deviated.
        dispatch, mw, flow_mw, moved_pay = before.dispatch, before.mw, before.flow_mw, before.redispatch_pay
        scale = np.ones(len(mw))
    else:
        task, dispatch, scale = cleared_under_cap(task)
        mw, flow_mw = redispatched(task, dispatch, redispatcher)
        moved_pay = redispatch_pay(task, dispatch, mw)

    ledger = post(market, mw, amounts(task, dispatch, mw, moved_pay), {})
    cost_per_hour = market.true_curves.money(mw) * task.conditions.cost_factor * placed.sign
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
        cost=(cost_per_hour - (before.cost_per_hour if before else 0)) * task.hours,
        ledger=ledger,
        certificate=certificate(
            [*dispatch_checks(task, dispatch, mw), *money_checks(task, dispatch, flow_mw, ledger)]
        ),
    )


def prepare(
    market: Market, auction: Auction, placed: Book, day_ahead: Outcome | None, previous: Outcome | None
) -> Task:
    if auction.kind == "day-ahead":
        day_ahead = None
    elif day_ahead is None:
        raise ValueError(f"Real-time auction {auction.id} needs the outcome of its day-ahead auction.")
    else:
        day_ahead = day_ahead.widened(market).during(auction)
    book = physical_book(market, auction, placed, day_ahead)
    return Task(market, auction, book, day_ahead, previous.widened(market) if previous else None)
