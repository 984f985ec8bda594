"""The wholesaler of the two-settlement market."""

from collections import defaultdict
from datetime import datetime
from functools import cached_property
from typing import Annotated, Any
from zoneinfo import ZoneInfo

import numpy as np
from pydantic import Field

from poolco.costs import cost_bids
from poolco.errors import InvalidInput
from poolco.schemas.base import LARGEST
from poolco.schemas.bids import Bid, Segment
from poolco.schemas.turns import Outlook, Report, View
from poolco.strategy import Strategy
from poolco_core.arrays import Floats
from poolco_strategy.two_settlement.arrays import draws
from poolco_strategy.two_settlement.bidding import (
    HOURS,
    local_hours,
    note_demand,
    wholesaler_bid,
    wholesaler_need,
)
from poolco_strategy.two_settlement.days import ExplorationDays, Learning, Learns, Shares, TradingDays
from poolco_strategy.two_settlement.demand import DemandForecasts, Forecasting, InverseDemand, Method

_Price = Annotated[float, Field(ge=0, le=LARGEST)]


class TwoSettlementWholesaler(Strategy):
    """Bids for part of its forecast demand a day ahead, and buys the rest in real time at any price.

    It reads what its forecast is worth from a kinked inverse demand, and bids a share of each. The shares
    are chosen for each day by the adaptive sigmoid rule. A load's `benefit` is the retail price at which
    it sells on. Generators bid truthfully.
    """

    auctions = ("day-ahead", "real-time")
    observes = ("day-ahead", "real-time")

    def __init__(
        self,
        share: Annotated[Shares, Field(description="The range of δ, on the forecast.")] = (0.0, 1.0),
        price_share: Annotated[Shares, Field(description="The range of λ, on its worth.")] = (0.0, 1.0),
        forecast: Annotated[Method, Field(description="From the same hour of past days.")] = "average",
        window_days: Annotated[float, Field(ge=1, le=100, description="Of the moving average.")] = 7,
        smoothing: Annotated[float, Field(gt=0, le=1, description="μ, of exponential smoothing.")] = 0.3,
        choke_price: Annotated[_Price, Field(description="What the first MW is worth.")] = 150,
        kink_share: Annotated[float, Field(gt=0, lt=1, description="The kink, as a share of max_mw.")] = 0.4,
        kink_price: Annotated[_Price, Field(description="What a MW is worth at the kink.")] = 60,
        end_price: Annotated[_Price, Field(description="What a MW is worth at max_mw.")] = 30,
        learns: Learns = True,
        exploration_days: ExplorationDays = 10,
    ):
        if not choke_price >= kink_price >= end_price:
            detail = "Worth cannot rise with demand: choke_price ≥ kink_price ≥ end_price."
            raise InvalidInput("benefit_not_concave", detail, "kink_price")
        self.learning = Learning((share, price_share), learns, round(exploration_days))
        self.forecasting = Forecasting(forecast, round(window_days), smoothing)
        self.demand = InverseDemand(choke_price, kink_share, kink_price, end_price)
        self._forecasts: dict[str, DemandForecasts] = defaultdict(
            lambda: DemandForecasts([self.forecasting], HOURS)
        )

    @cached_property
    def _days(self) -> TradingDays:
        return TradingDays([self.learning])

    def bid(self, view: View) -> list[Bid]:
        loads = [outlook for outlook in view.resources if outlook.resource.kind == "load"]
        for outlook in loads:
            if outlook.resource.benefit is None:
                detail = (
                    f"A wholesaler sells on at its load's `benefit`, and {outlook.resource.id!r} has none."
                )
                raise InvalidInput("missing_field", detail, "benefit")
        if view.auction.kind == "real-time":
            return [bid for outlook in loads for bid in self._in_real_time(view, outlook)]
        luck = draws([view.seed], 3)
        choice = self._days.begin(view.auction, view.rules, luck[:, :2])
        return [
            bid
            for outlook in view.resources
            for bid in (
                self._a_day_ahead(view, outlook, choice, luck[:, 2])
                if outlook.resource.kind == "load"
                else cost_bids(view, outlook)
            )
        ]

    def observe(self, report: Report) -> None:
        self._days.earn(report.auction, np.array([report.profit]))

    def save(self) -> Any:
        forecasts = {name: forecast.save() for name, forecast in self._forecasts.items()}
        return {"version": 1, **self._days.save(), "forecasts": forecasts}

    def restore(self, state: Any) -> None:
        self._days.restore(state)
        for name, forecast in state["forecasts"].items():
            self._forecasts[name].restore(forecast)

    def _a_day_ahead(self, view: View, outlook: Outlook, choice: Floats, draw: Floats) -> list[Bid]:
        load, hours = outlook.resource, local_hours(view.auction, ZoneInfo(view.timezone))
        expected_mw = self._forecasts[load.id].expected_mw(hours, draw, np.c_[list(outlook.available_mw)])
        mw, price = wholesaler_bid(view.rules, choice, expected_mw, self.demand, load.min_mw, load.max_mw)
        return _steps(view, load.id, mw[:, 0].tolist(), price[:, 0].tolist())

    def _in_real_time(self, view: View, outlook: Outlook) -> list[Bid]:
        name, demand_mw = outlook.resource.id, np.array(outlook.available_mw)
        note_demand(self._forecasts[name], view.auction, ZoneInfo(view.timezone), demand_mw[:, None])
        mw = wholesaler_need(view.rules, demand_mw, np.array(outlook.day_ahead_mw))
        return _steps(view, name, mw.tolist(), [None] * len(mw))


def _steps(view: View, resource: str, mw: list[float], prices: list[Any]) -> list[Bid]:
    alike: dict[Segment, list[datetime]] = defaultdict(list)
    for start, width, price in zip(view.auction.intervals, mw, prices, strict=True):
        alike[Segment(mw=width, price=price)].append(start)
    return [Bid(resource=resource, segments=(step,), intervals=tuple(when)) for step, when in alike.items()]


STRATEGY = TwoSettlementWholesaler
