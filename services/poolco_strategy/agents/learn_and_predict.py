"""The bidder of Sakk, Thomas and Zimmerman, "Power System Bidding Tournaments", section 4.1."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from poolco.bid_prices import average_bid_price
from poolco.schemas.bids import Bid, Segment
from poolco.schemas.results import Auction, Result
from poolco.schemas.turns import Outlook, Report, View
from poolco.strategy import Strategy
from poolco_core.arrays import Floats
from poolco_core.market.true_curves import true_curves
from poolco_strategy.offers import capacity_mw, offer_bids, sells_at_cost
from poolco_strategy.radial_basis import RadialBasisNetwork

_PRICES_TRIED = 201


class LearnAndPredict(Strategy):
    """Learns how dispatch follows from everyone's prices, and asks the price that it expects to earn most.

    It is made for sequential pay-as-bid auctions that broadcast bids. Each round it fits a radial basis
    network to the rounds so far, holds its rivals at their last prices, and searches its own, from its cost
    up to what the consumers' cap leaves. Elsewhere it learns from what it can see, one auction at a time.
    """

    def __init__(
        self,
        exploration_rounds: Annotated[
            int, Field(ge=1, le=1000, description="The rounds of random prices that it first learns from.")
        ] = 5,
        max_markup: Annotated[
            float, Field(ge=1, le=1000, description="The greatest factor on cost, where there is no cap.")
        ] = 2.0,
        memory: Annotated[int, Field(ge=2, le=500, description="The rounds that it remembers.")] = 100,
        last_prices: Annotated[
            Literal["cleared", "bid"], Field(description="Whether it reads prices after scaling to the cap.")
        ] = "cleared",
    ):
        self.exploration_rounds, self.max_markup, self.memory = exploration_rounds, max_markup, memory
        self.last_prices = last_prices
        self._prices: list[dict[str, float]] = []
        """Each round's mean price, by seller."""
        self._mw: list[dict[str, float]] = []
        self._rounds = 0
        self._in_rounds = False

    def bid(self, view: View) -> list[Bid]:
        self._in_rounds = view.rules.sequential is not None
        if last := view.last_round:
            scale = float(np.mean(last.scale)) if self.last_prices == "cleared" else 1.0
            self._note(view.auction, last.bids, last.result, scale)
        luck = np.random.default_rng(view.seed)
        prices = dict(self._prices[-1]) if self._prices else {}
        for outlook in filter(sells_at_cost, view.resources):
            prices[outlook.resource.id] = self._price(view, outlook, prices, luck.random())
        return offer_bids(
            view, lambda outlook, t: [Segment(mw=capacity_mw(outlook, t), price=prices[outlook.resource.id])]
        )

    def observe(self, report: Report) -> None:
        # A report holds no rival's bid, so it cannot stand beside the rounds.
        if not self._in_rounds:
            self._note(report.auction, report.bids, report.result, 1.0)

    def expected_mw(self, resource: str, prices: Mapping[str, Floats | float]) -> Floats:
        """A resource's mean output at these prices by seller, as the rounds so far suggest."""
        inputs = [[seen.get(name, np.mean(now)) for name, now in prices.items()] for seen in self._prices]
        network = RadialBasisNetwork(np.array(inputs), np.array([[mw.get(resource, 0)] for mw in self._mw]))
        return network(np.column_stack(np.broadcast_arrays(*prices.values())))[:, 0]

    def save(self) -> Any:
        return {
            "version": 1,
            "prices": [list(prices.items()) for prices in self._prices],
            "mw": self._mw,
            "rounds": self._rounds,
            "in_rounds": self._in_rounds,
        }

    def restore(self, state: Any) -> None:
        self._prices, self._mw = [dict(prices) for prices in state["prices"]], state["mw"]
        self._rounds, self._in_rounds = state["rounds"], state["in_rounds"]

    def _note(self, auction: Auction, bids: Iterable[Bid], result: Result, scale: float) -> None:
        curves: dict[str, list[Segment]] = defaultdict(list)
        for bid in bids:
            if bid.side == "sell":
                curves[bid.resource] += bid.segments * len(bid.intervals or auction.intervals)
        averages = {name: average_bid_price(segments) for name, segments in sorted(curves.items())}
        prices = {name: price * scale for name, price in averages.items() if price is not None}
        mw = dict.fromkeys(prices, 0.0)
        for schedule in result.schedules:
            if schedule.side == "sell" and schedule.resource in mw:
                mw[schedule.resource] += schedule.mw / len(auction.intervals)
        self._prices, self._mw = [*self._prices, prices][-self.memory :], [*self._mw, mw][-self.memory :]
        self._rounds += 1

    def _price(self, view: View, outlook: Outlook, prices: Mapping[str, float], draw: float) -> float:
        resource, rules = outlook.resource, view.rules
        curve, fuel = true_curves([resource], ["sell"]), float(np.mean(outlook.cost_factor))

        def cost(mw: Floats) -> Floats:
            return curve.money(mw[:, None])[:, 0] * fuel

        most_mw = min(float(np.mean(outlook.available_mw)), resource.max_mw)
        lowest = float(cost(np.array([most_mw]))[0] / most_mw) if most_mw else 0.0
        lowest = min(max(lowest, rules.price_floor), rules.price_cap)
        if not self._prices:
            return lowest
        room, fair = self._limits(view, resource.id, prices, lowest)
        exploring = self._rounds < self.exploration_rounds
        highest = min(max(fair if exploring else room, lowest), rules.price_cap)
        if exploring:
            return lowest + draw * (highest - lowest)
        tried = np.linspace(lowest, highest, _PRICES_TRIED)
        mw = self.expected_mw(resource.id, {**prices, resource.id: tried})
        mw = np.clip(mw, min(resource.min_mw, most_mw), most_mw)
        return float(tried[np.argmax(tried * mw - cost(mw))])

    def _limits(self, view: View, own: str, prices: Mapping[str, float], cost: float) -> tuple[float, float]:
        """The price that the cap leaves after the rivals' last bids, and an equal share of the cap."""
        sequential = view.rules.sequential
        cap = sequential.cap_in(view.auction.round) if sequential else None
        weight = dict.fromkeys([*prices, own], 1.0)
        if sequential and sequential.cap_on == "payment":
            weight = {name: self._mw[-1].get(name, 0) for name in weight}
        if cap is None or not weight[own]:
            return cost * self.max_markup, cost * self.max_markup
        taken = sum(price * weight[name] for name, price in prices.items() if name != own)
        return (cap - taken) / weight[own], cap / sum(weight.values())


STRATEGY = LearnAndPredict
