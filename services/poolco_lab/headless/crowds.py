"""Many participants with one built-in strategy, stepped together as arrays.

A crowd must make exactly the bids that its members would have made one by one.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

import numpy as np

from poolco.schemas.resources import Participant
from poolco.schemas.results import Auction
from poolco_core.arrays import Floats
from poolco_core.book import Book
from poolco_core.market import Market, Outcome, conditions, seed_for, totals_of, truthful_book
from poolco_lab.headless.trader_books import generators_book, wholesalers_book, wholesalers_real_time_book
from poolco_strategy.two_settlement.arrays import draws
from poolco_strategy.two_settlement.bidding import HOURS, local_hours, note_demand
from poolco_strategy.two_settlement.days import TradingDays
from poolco_strategy.two_settlement.demand import DemandForecasts, InverseDemand


class Crowd(ABC):
    def __init__(self, market: Market, members: Mapping[str, Any]) -> None:
        """`members` holds each participant's strategy, in the market's order."""
        self.market, self.names = market, list(members)
        self.owners = np.array([market.participant(name) for name in members])
        self.owned = np.isin(market.unit_owner, self.owners)
        self.units = np.flatnonzero(self.owned)

    @staticmethod
    def admits(participant: Participant) -> bool:
        """One that is not admitted plays by itself."""
        return True

    @abstractmethod
    def bid(self, auction: Auction, day_ahead: Outcome | None) -> Book | None: ...

    def observe(self, outcome: Outcome) -> None:  # noqa: B027
        """Learn from a settled auction."""


class TruthfulCrowd(Crowd):
    def bid(self, auction: Auction, day_ahead: Outcome | None) -> Book | None:
        return truthful_book(self.market, auction, self.owned) if auction.kind == "day-ahead" else None


class _LearningCrowd(Crowd):
    def __init__(self, market: Market, members: Mapping[str, Any]) -> None:
        super().__init__(market, members)
        self.days = TradingDays([member.learning for member in members.values()])

    def observe(self, outcome: Outcome) -> None:
        paid = np.sum(list(totals_of(self.market, outcome).values()), axis=0)[self.owners] / 100
        self.days.earn(outcome.auction, np.round(paid - outcome.cost[:, self.units].sum(axis=0), 2))

    def luck(self, auction: Auction) -> Floats:
        """[N, 3] From the seeds that the members' views would have held."""
        seeds = [seed_for(self.market, "view", name, auction.id, auction.round) for name in self.names]
        return draws(seeds, 3)


class GeneratorCrowd(_LearningCrowd):
    @staticmethod
    def admits(participant: Participant) -> bool:
        return [resource.sides for resource in participant.resources] == [("sell",)]

    def bid(self, auction: Auction, day_ahead: Outcome | None) -> Book | None:
        if auction.kind == "day-ahead":
            self.days.begin(auction, self.market.rules, self.luck(auction))
        choice = self.days.choice_in(auction)
        return (
            None if choice is None else generators_book(self.market, auction, self.units, choice, day_ahead)
        )


class WholesalerCrowd(_LearningCrowd):
    def __init__(self, market: Market, members: Mapping[str, Any]) -> None:
        super().__init__(market, members)
        self.forecasts = DemandForecasts([member.forecasting for member in members.values()], HOURS)
        self.demand = InverseDemand(*np.array([member.demand for member in members.values()], float).T)

    @staticmethod
    def admits(participant: Participant) -> bool:
        return [resource.benefit is not None for resource in participant.resources] == [True]

    def bid(self, auction: Auction, day_ahead: Outcome | None) -> Book:
        market, zone = self.market, self.market.timeline.zone
        demand_mw = conditions(market, auction).available_mw[:, self.units]
        if day_ahead and auction.kind == "real-time":
            note_demand(self.forecasts, auction, zone, demand_mw)
            return wholesalers_real_time_book(market, auction, self.units, day_ahead)
        luck = self.luck(auction)
        choice = self.days.begin(auction, market.rules, luck[:, :2])
        expected_mw = self.forecasts.expected_mw(local_hours(auction, zone), luck[:, 2], demand_mw)
        return wholesalers_book(market, self.units, choice, expected_mw, self.demand)


CROWDS: dict[str, type[Crowd]] = {
    "truthful": TruthfulCrowd,
    "two-settlement-generator": GeneratorCrowd,
    "two-settlement-wholesaler": WholesalerCrowd,
}
"""By the name of the strategy."""
