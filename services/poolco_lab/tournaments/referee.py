"""One match, and beside it what each seat would have earned by bidding truthfully."""

from collections.abc import Mapping, Sequence

import numpy as np
from pydantic import ValidationError

from poolco.errors import PoolcoError, from_validation
from poolco.schemas.bids import Bid
from poolco.schemas.lab import Score
from poolco.schemas.turns import View
from poolco.strategy import Strategy
from poolco_core.market import Market, Outcome, clearing_of, profits_of
from poolco_lab.headless import Simulation
from poolco_lab.tournaments.records import Match, Played, Totals
from poolco_lab.tournaments.schedule import TRUTHFUL, staged
from poolco_strategy.agents.truthful import Truthful

Recorded = Mapping[str, Mapping[str, Sequence[Bid]]]
"""The bids that were made in a live market, by seat and auction."""


class _Replay(Strategy):
    auctions = ("day-ahead", "real-time")
    observes = ()

    def __init__(self, bids: Mapping[str, Sequence[Bid]]) -> None:
        self._bids = bids

    def bid(self, view: View) -> Sequence[Bid]:
        return self._bids.get(view.auction.id, ())


def play(match: Match, strategy_hosts: str = "", recorded: Recorded | None = None) -> Played:
    """An entrant that fails, or whose bid is refused, forfeits, and its seat bids truthfully from then on.

    It scores the least of nothing, what the seat earned, and what truthful bidding would have, so that a
    forfeit never pays. If the market itself fails, the match is void.
    """
    try:
        actual, scores = _Run(match, None, strategy_hosts, recorded or {}), []
        for seat, entrant in match.seats.items():
            if entrant is None:
                continue
            beside = (
                actual if entrant.agent == TRUTHFUL else _Run(match, seat, strategy_hosts, recorded or {})
            )
            profit, truthful, forfeit = actual.profit(seat), beside.profit(seat), actual.forfeits.get(seat)
            if forfeit:
                profit = min(0, profit, truthful)
            scores.append(
                Score(entrant=entrant.id, seat=seat, profit=profit, truthful_profit=truthful, forfeit=forfeit)
            )
    except PoolcoError as error:
        return Played(void=str(error))
    return Played(scores=tuple(scores), totals=actual.totals())


class _Run:
    def __init__(self, match: Match, truthful_seat: str | None, hosts: str, recorded: Recorded) -> None:
        self._match, self._days = match, match.scenario.clock.days or 1
        self._replays = {seat: _Replay(bids) for seat, bids in recorded.items() if seat != truthful_seat}
        self._simulation = Simulation(
            staged(match, truthful_seat),
            strategies=self._replays,
            on_fault=self._on_fault,
            strategy_hosts=hosts,
        )
        self.forfeits: dict[str, str] = {}
        market = self._simulation.market
        self._profits = np.zeros(len(market.participant_ids))
        self._sums = np.zeros(len(Totals.model_fields))
        for outcome in self._simulation:
            self._profits += profits_of(market, outcome)
            if truthful_seat is None:
                self._sums += _totals(market, outcome)

    def profit(self, seat: str) -> float:
        return round(float(self._profits[self._simulation.market.participant(seat)]), 2) / self._days

    def totals(self) -> Totals:
        return Totals.model_validate(dict(zip(Totals.model_fields, self._sums / self._days, strict=True)))

    def _on_fault(self, seat: str, error: Exception) -> Strategy | None:
        """A recorded bid that no longer fits, after other day-ahead awards, is only left out."""
        if seat in self._replays:
            return None
        auction = self._simulation.auction
        cause = f"In {auction and auction.id}: {_cause(error)}".encode(errors="replace").decode()[:500]
        if self._match.seats.get(seat) is None or seat in self.forfeits:
            raise PoolcoError("agent_failed", f"The agent of {seat!r} failed. {cause}") from error
        self.forfeits[seat] = cause
        return Truthful()


def _cause(error: Exception) -> str:
    if isinstance(error, ValidationError):
        error = from_validation(error.errors())
    return str(error) if isinstance(error, PoolcoError) else f"{type(error).__name__}: {error}"


def _totals(market: Market, outcome: Outcome) -> list[float]:
    """What one auction adds to each field of `Totals`."""
    ahead_mwh = ahead_value = 0.0
    if outcome.auction.kind == "day-ahead":
        system = clearing_of(market, outcome).total_columns()
        ahead_mwh = system["mw"].sum() * outcome.hours
        ahead_value = np.nansum(system["mw"] * system["price"]) * outcome.hours
    mwh = (outcome.mw - outcome.day_ahead_mw).sum(axis=0) * outcome.hours
    paid = np.sum(list(outcome.ledger.resources.values()), axis=(0, 1))[market.unit_resource] / 100
    cost, curves = outcome.cost.sum(axis=0), market.true_curves
    fixed_mwh = mwh[curves.unit[np.isnan(curves.linear)]].sum()
    return [
        ahead_mwh,
        ahead_value,
        mwh[market.is_load].sum(),
        -paid[market.is_load].sum(),
        (paid - cost)[market.is_producer].sum(),
        cost[market.sell].sum(),
        market.rules.price_cap * fixed_mwh - cost.sum(),
    ]
