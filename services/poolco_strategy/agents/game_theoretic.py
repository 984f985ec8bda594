"""The equilibrium bidder of Peng and Tomsovic (2003)."""

from collections import defaultdict
from typing import Annotated

import numpy as np
from pydantic import Field

from poolco.errors import InvalidInput
from poolco.schemas.base import Id
from poolco.schemas.bids import Bid, Disclosure
from poolco.schemas.scenario import Scenario
from poolco.schemas.strategy import Markup
from poolco.schemas.turns import View
from poolco_strategy.game.beliefs import Beliefs
from poolco_strategy.game.hindsight import profits_against
from poolco_strategy.history import Learner, local_hour
from poolco_strategy.offers import MaxMarkup, MinMarkup, marked_up_bids, markup_range, sells_at_cost

_DISCOUNT = 0.9
"""The weight of a day's disclosed bids, relative to the next day's."""


class GameTheoretic(Learner):
    """Plays an equilibrium of the markup game.

    With `beliefs` it solves the game for each level of load, curtailment and compensation included, and
    draws from its equilibrium mix. Without them it plays the best reply to the bids disclosed so far for that
    hour (fictitious play), and bids `fallback_markup` until there are some.
    """

    observes = ("day-ahead", "disclosures")

    def __init__(
        self,
        beliefs: Annotated[
            Scenario | None, Field(description="The network and the other participants.")
        ] = None,
        rivals: Annotated[tuple[Id, ...], Field(description="Those in `beliefs` who also mark up.")] = (),
        min_markup: MinMarkup = 1.0,
        max_markup: MaxMarkup = 3.0,
        points: Annotated[int, Field(ge=3, le=201, description="The markups that it scans.")] = 41,
        load_step: Annotated[
            float, Field(ge=0.001, le=1, description="The share that load rounds to.")
        ] = 0.1,
        fallback_markup: Annotated[Markup, Field(description="Its markup while it knows no rival.")] = 1.0,
        history_days: Annotated[
            int, Field(ge=3, le=366, description="Longer than the disclosure delay.")
        ] = 14,
    ):
        super().__init__(history_days)
        if rivals and beliefs is None:
            raise InvalidInput("missing_field", "`rivals` names participants of `beliefs`.", "beliefs")
        markups = markup_range(min_markup, max_markup)
        self.beliefs = beliefs and Beliefs(beliefs, rivals, markups, points, load_step)
        self.grid, self.fallback_markup = np.linspace(markups.min, markups.max, points), fallback_markup

    def observe_disclosure(self, disclosure: Disclosure) -> None:
        if self.beliefs or not (view := self.view):
            return
        by_interval = defaultdict(list)
        for bid in self.others_bids(disclosure) or ():
            for start in bid.intervals:
                by_interval[start].append(bid)
        place = {local_hour(view, start): t for t, start in enumerate(view.auction.intervals)}
        weight = _DISCOUNT ** (view.auction.minutes / 60)
        for start, bids in sorted(by_interval.items()):
            hour = local_hour(view, start)
            profits = profits_against(view, place.get(hour, 0), bids, self.grid)
            earlier = np.array(self.memory.hindsight.get(hour, 0.0))
            self.memory.hindsight[hour] = (weight * earlier + profits).tolist()

    def bid(self, view: View) -> list[Bid]:
        if not (self.beliefs and any(map(sells_at_cost, view.resources))):
            return marked_up_bids(
                view, [self._best_reply(local_hour(view, s)) for s in view.auction.intervals]
            )
        random = np.random.default_rng(view.seed)
        mixes = self.beliefs.strategies(view)
        drawn = [mix[random.choice(len(mix), p=[play.probability for play in mix])] for mix in mixes]
        return marked_up_bids(view, [play.markup for play in drawn])

    def _best_reply(self, hour: int) -> float:
        if hour not in self.memory.hindsight:
            return self.fallback_markup
        return float(self.grid[np.round(self.memory.hindsight[hour], 6).argmax()])


STRATEGY = GameTheoretic
