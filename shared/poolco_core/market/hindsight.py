"""A finished auction cleared again with one participant's bids changed.

The answers depend on rivals' bids, so they are only for those who may see these.
"""

from collections.abc import Callable, Sequence

import numpy as np

from poolco.errors import InvalidInput, PoolcoError
from poolco.schemas.bids import Bid
from poolco.schemas.hindsight import MarkupProfit, Regret, WhatIf
from poolco_core.book import Book
from poolco_core.market.accounts import entries_of, profits_of
from poolco_core.market.bid_checks import check_bid
from poolco_core.market.bids import build_book, overlaid
from poolco_core.market.model import Market
from poolco_core.market.outcome import Outcome
from poolco_core.market.pipeline import run_auction
from poolco_core.market.publishing import result_of
from poolco_core.market.truthful import truthful_book

_MARKUPS = np.round([*np.arange(0.8, 2, 0.05), *np.arange(2, 3.01, 0.125)], 3).tolist()
_REFINEMENTS = 6


def what_if(
    market: Market,
    outcome: Outcome,
    participant: str,
    bids: Sequence[Bid],
    *,
    day_ahead: Outcome | None = None,
    previous: Outcome | None = None,
) -> WhatIf:
    """What the participant would have got with these bids in place of those for the same curves."""
    awarded = outcome.day_ahead_mw if outcome.auction.kind == "real-time" else None
    for i, bid in enumerate(bids):
        try:
            check_bid(market, outcome.auction, bid, participant, awarded)
        except PoolcoError as error:
            raise error.within(f"bids[{i}]") from None
    other = _instead(market, outcome, build_book(market, outcome.auction, bids), day_ahead, previous)
    p = market.participant(participant)
    return WhatIf(
        result=result_of(market, other, participant),
        settlement=tuple(entries_of(market, other, participant)),
        profit=profits_of(market, other)[p],
        actual_profit=profits_of(market, outcome)[p],
    )


def regret(
    market: Market,
    outcome: Outcome,
    participant: str,
    *,
    day_ahead: Outcome | None = None,
    previous: Outcome | None = None,
    progress: Callable[[float], object] = lambda share: None,
) -> Regret:
    """The best single markup on the true costs of the participant's producers, with all else as it was.

    Markups from 0.8 to 3 are tried on a grid, which is then narrowed around the best.
    """
    p = market.participant(participant)
    producers = market.is_producer & (market.unit_owner == p)
    if not producers.any():
        raise InvalidInput("no_producer", f"{participant!r} has no generator whose cost could be marked up.")
    profits: dict[float, float] = {}

    def attempt(markup: float) -> None:
        book = truthful_book(market, outcome.auction, producers, markup)
        if market.rules.real_time == "residual":
            book = book.between(outcome.day_ahead_mw, np.full_like(outcome.mw, np.inf))
        profits[markup] = float(profits_of(market, _instead(market, outcome, book, day_ahead, previous))[p])
        progress(len(profits) / (len(_MARKUPS) + 2 * _REFINEMENTS))

    def best() -> float:
        return max(profits, key=lambda markup: (profits[markup], -abs(markup - 1)))

    for markup in _MARKUPS:
        attempt(markup)
    for halving in range(1, _REFINEMENTS + 1):
        centre, step = best(), 0.125 / 2**halving
        for markup in {
            round(min(max(centre + move, _MARKUPS[0]), _MARKUPS[-1]), 4) for move in (-step, step)
        }:
            attempt(markup)
    actual = float(profits_of(market, outcome)[p])
    return Regret(
        participant=participant,
        actual_profit=actual,
        best_markup=best(),
        best_profit=profits[best()],
        regret=round(max(profits[best()] - actual, 0), 2),
        curve=tuple(MarkupProfit(markup=markup, profit=profit) for markup, profit in sorted(profits.items())),
    )


def _instead(
    market: Market, outcome: Outcome, own: Book, day_ahead: Outcome | None, previous: Outcome | None
) -> Outcome:
    placed = overlaid(outcome.placed, own)
    return run_auction(market, outcome.auction, placed, day_ahead=day_ahead, previous=previous)
