"""The generator of the two-settlement market."""

from functools import cached_property
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from poolco.costs import cost_bids
from poolco.schemas.bids import Bid
from poolco.schemas.turns import Report, View
from poolco.strategy import Strategy
from poolco_strategy.offers import sells_at_cost
from poolco_strategy.two_settlement.arrays import draws
from poolco_strategy.two_settlement.bidding import generator_offer
from poolco_strategy.two_settlement.days import (
    ExplorationDays,
    Learning,
    Learns,
    Margins,
    Shares,
    TradingDays,
)


class TwoSettlementGenerator(Strategy):
    """Offers a share of its capacity a day ahead and the rest in real time, each at its own margin.

    A margin m asks marginal cost / (1 − m). The share and the margins are chosen for each day, within
    their ranges, by the adaptive sigmoid rule. Loads bid truthfully.
    """

    auctions = ("day-ahead", "real-time")
    observes = ("day-ahead", "real-time")

    def __init__(
        self,
        share: Annotated[Shares, Field(description="The range of α, the share sold ahead.")] = (0.5, 1.0),
        day_ahead_margin: Annotated[Margins, Field(description="The range of β.")] = (0.01, 0.49),
        real_time_margin: Annotated[Margins, Field(description="The range of η.")] = (0.01, 0.49),
        learns: Learns = True,
        exploration_days: ExplorationDays = 10,
    ):
        self.learning = Learning((share, day_ahead_margin, real_time_margin), learns, round(exploration_days))

    @cached_property
    def _days(self) -> TradingDays:
        return TradingDays([self.learning])

    def bid(self, view: View) -> list[Bid]:
        auction, luck = view.auction, draws([view.seed], 3)
        if auction.kind == "day-ahead":
            choice = self._days.begin(auction, view.rules, luck)
        elif (chosen := self._days.choice_in(auction)) is not None:
            choice = chosen
        else:
            choice = self._days.learner.choose(luck)
        bids = []
        for outlook in view.resources:
            if sells_at_cost(outlook):
                available_mw = np.array(outlook.available_mw)
                end_mw, markup = generator_offer(auction, choice[0], available_mw, outlook.resource.min_mw)
                offered = outlook.model_copy(update={"available_mw": tuple(end_mw.tolist())})
                bids += cost_bids(view, offered, float(markup))
            elif auction.kind == "day-ahead":
                bids += cost_bids(view, outlook)
        return bids

    def observe(self, report: Report) -> None:
        self._days.earn(report.auction, np.array([report.profit]))

    def save(self) -> Any:
        return {"version": 1, **self._days.save()}

    def restore(self, state: Any) -> None:
        self._days.restore(state)


STRATEGY = TwoSettlementGenerator
