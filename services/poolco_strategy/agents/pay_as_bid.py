"""The risk-managing bidder of Rajabi Mashhadi, Sadeh and Latifi, on forecast prices."""

from itertools import pairwise
from typing import Annotated

import numpy as np
from pydantic import Field

from poolco.costs import marginal_pieces
from poolco.errors import InvalidInput
from poolco.registry import Service
from poolco.schemas.bids import Bid, Segment
from poolco.schemas.forecasting import Forecast, ForecastRequest
from poolco.schemas.pay_as_bid import AcceptanceRisk
from poolco.schemas.resources import Curve
from poolco.schemas.strategy import Markup
from poolco.schemas.turns import Outlook, View
from poolco_strategy.forecaster import NOT_ENOUGH_HISTORY, Forecaster
from poolco_strategy.history import HistoryDays, Learner, local_day
from poolco_strategy.offers import capacity_mw, marked_up_bids, offer_bids, rising
from poolco_strategy.pay_as_bid.acceptance import acceptance
from poolco_strategy.pay_as_bid.pricing import best_prices


class PayAsBid(Learner):
    """Prices each step for the most expected profit against a forecast distribution of the clearing price.

    It is made for pay-as-bid markets. A step that cannot meet `min_acceptance` is offered at its cost.
    Until it has seen `min_days`, and while prices have never varied, it bids `fallback_markup`.
    """

    def __init__(
        self,
        forecaster: Service[Forecaster],
        steps: Annotated[
            int, Field(ge=1, le=50, description="The steps that a sloped cost is cut into.")
        ] = 4,
        min_acceptance: Annotated[float | None, Field(description="Method I's α, from 0 to 1.")] = None,
        risk_weight: Annotated[float | None, Field(description="Method II's ω, from 0 up.")] = None,
        fallback_markup: Annotated[Markup, Field(description="Its markup while it has no forecast.")] = 1.1,
        min_days: Annotated[int, Field(ge=3, le=366, description="The days it watches first.")] = 5,
        history_days: HistoryDays = 42,
    ):
        super().__init__(max(history_days, min_days))
        self.risk = AcceptanceRisk(min_acceptance=min_acceptance, risk_weight=risk_weight)
        self.forecaster, self.steps = forecaster, steps
        self.fallback_markup, self.min_days = fallback_markup, min_days

    def bid(self, view: View) -> list[Bid]:
        forecast = self._forecast(view)
        if forecast is None:
            return marked_up_bids(view, [self.fallback_markup] * len(view.auction.intervals))
        distributions = {interval.time: interval.distribution for interval in forecast.intervals}
        odds = [acceptance(distributions[start]) for start in view.auction.intervals]
        alpha, cap = self.risk.min_acceptance, view.rules.price_cap
        safest = [min(each.highest_price(np.array([alpha]))[0], cap) if alpha else cap for each in odds]

        def offer(outlook: Outlook, t: int) -> list[Segment]:
            if capacity_mw(outlook, t) <= 0:
                return []
            mw, cost = np.array(self._steps(outlook, t)).T
            lowest, ones = np.clip(cost, view.rules.price_floor, cap), np.ones(len(mw))
            best = best_prices(odds[t], cost, lowest, safest[t] * ones, (self.risk.risk_weight or 0) * ones)
            # An offer at the clearing price itself would share the margin: go to the cent below.
            prices = np.maximum((np.ceil(best * 100 - 1e-6) - 1) / 100, lowest)
            return rising([Segment(mw=width, price=price) for width, price in zip(mw, prices, strict=True)])

        return offer_bids(view, offer)

    def _forecast(self, view: View) -> Forecast | None:
        if self.days_seen(view) < self.min_days:
            return None
        history = self.series(view, ["price", "load"], with_auction=True)
        day = local_day(view, view.auction.intervals[0])
        try:
            return self.forecaster.forecast(ForecastRequest(history=history, known=("load",), day=day))
        except InvalidInput as error:
            if error.code in NOT_ENOUGH_HISTORY:
                return None
            raise

    def _steps(self, outlook: Outlook, t: int) -> list[tuple[float, float]]:
        """Each step's MW and average cost."""
        cost = outlook.resource.cost or Curve()
        edges = np.linspace(0, capacity_mw(outlook, t), 1 + (self.steps if cost.quadratic else 1))
        pieces = (piece for start, end in pairwise(edges) for piece in marginal_pieces(cost, start, end))
        return [(mw, outlook.cost_factor[t] * (first + last) / 2) for mw, first, last in pieces]


STRATEGY = PayAsBid
