"""The conjecture bidder of Peng's thesis, chapter 4, with its conjecture fitted to the market's history."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from poolco.errors import InvalidInput
from poolco.registry import Service
from poolco.schemas.bids import Bid, Disclosure, Segment
from poolco.schemas.conjecture import Conjecture, ProfitRisk, SplitShare
from poolco.schemas.forecasting import ConjectureFitRequest
from poolco.schemas.resources import Curve
from poolco.schemas.turns import Outlook, View
from poolco_core.arrays import Floats, Ints
from poolco_strategy.conjecture.choice import Decision
from poolco_strategy.conjecture.moments import mean_markup
from poolco_strategy.conjecture.supply import Supply, Unit, supply_of
from poolco_strategy.forecaster import NOT_ENOUGH_HISTORY, Forecaster
from poolco_strategy.history import HistoryDays, Learner, Row, offers_by_interval
from poolco_strategy.offers import (
    MaxMarkup,
    MinMarkup,
    capacity_mw,
    markup_range,
    offer_bids,
    sells_at_cost,
    split_offer,
)


class ConjectureBidder(Learner):
    """Chooses the markup of most profit, given how rivals' bids and the price have responded to its own.

    The forecasting service fits the responses, for each of a few levels of load. Rivals count as one,
    by their average bid price, once their bids are disclosed. Where no markup meets `max_variance` it takes
    the safest. Until it has seen `min_days` it draws markups at random, to have something to fit.
    """

    observes = ("day-ahead", "disclosures")

    def __init__(
        self,
        forecaster: Service[Forecaster],
        min_markup: MinMarkup = 1.0,
        max_markup: MaxMarkup = 1.5,
        max_variance: Annotated[
            float | None, Field(description="The most variance of hourly profit.")
        ] = None,
        risk_weight: Annotated[float | None, Field(description="λ, in mean less λ·σ.")] = None,
        split: Annotated[SplitShare | None, Field(description="The share offered at a lower markup.")] = None,
        errors: Literal["additive", "multiplicative"] = "additive",
        exploration: Annotated[float, Field(ge=0, le=10, description="The σ of noise on its markup.")] = 0.02,
        load_levels: Annotated[int, Field(ge=1, le=8, description="The conjectures fitted for a day.")] = 3,
        min_days: Annotated[int, Field(ge=1, le=366, description="The days it explores first.")] = 4,
        history_days: HistoryDays = 42,
    ):
        super().__init__(max(history_days, min_days))
        self.markups = markup_range(min_markup, max_markup)
        self.risk = ProfitRisk(max_variance=max_variance, risk_weight=risk_weight)
        self.forecaster, self.split, self.errors = forecaster, split, errors
        self.exploration, self.load_levels, self.min_days = exploration, load_levels, min_days

    def observe_disclosure(self, disclosure: Disclosure) -> None:
        offers = [bid for bid in self.others_bids(disclosure) or () if bid.side == "sell"]
        for start, (_, price) in offers_by_interval(offers, ()).items():
            self.memory.rows[start].rivals = price

    def bid(self, view: View) -> list[Bid]:
        pairs = self._choose(view)

        def offer(outlook: Outlook, t: int) -> list[Segment]:
            return split_offer(view, outlook, t, (self.split or 1) * capacity_mw(outlook, t), *pairs[t])

        bids = offer_bids(view, offer)
        sellers = {outlook.resource.id for outlook in view.resources if sells_at_cost(outlook)}
        offered = offers_by_interval([bid for bid in bids if bid.resource in sellers], view.auction.intervals)
        for start, markup in zip(view.auction.intervals, mean_markup(pairs, self.split), strict=True):
            self.memory.rows[start] = Row(markup=markup, offered=offered.get(start))
        return bids

    def _choose(self, view: View) -> Floats:
        """[T, 2] The lower and upper markup in each interval."""
        random, count = np.random.default_rng(view.seed), len(view.auction.intervals)
        pairs = np.repeat(random.uniform(self.markups.min, self.markups.max, (count, 1)), 2, axis=1)
        if self.days_seen(view) < self.min_days:
            return pairs
        load = np.array(view.load_forecast_mw)
        levels = min(self.load_levels, len(np.unique(load)))
        for group in np.array_split(np.argsort(load, kind="stable"), levels):
            if conjecture := self._fit(view, float(load[group].mean())):
                best = Decision(conjecture, self._supply(view, group), self.markups, self.split).best(
                    self.risk
                )
                # A markup that never varied again would leave the next fits nothing to learn from.
                pairs[group] = best + self.exploration * random.standard_normal((len(group), 1))
        return np.clip(pairs, self.markups.min, self.markups.max)

    def _fit(self, view: View, load_mw: float) -> Conjecture | None:
        tried = [row for row in self.settled().values() if row.markup is not None]
        # The fit drops rows whose rivals are still sealed, so it waits until those are the minority.
        rivals = ("rivals",) if 2 * sum(row.rivals is not None for row in tried) > len(tried) else ()
        request = ConjectureFitRequest(
            history=self.series(view, ["price", "markup", "load", *rivals]),
            own="markup",
            rivals=rivals,
            conditions={"load": load_mw},
            errors=self.errors,
        )
        try:
            return Conjecture.model_validate(self.forecaster.conjecture(request))
        except InvalidInput as error:
            if error.code in NOT_ENOUGH_HISTORY:
                return None
            raise

    def _supply(self, view: View, intervals: Ints) -> Supply:
        """All its sellers, as they are on average in these intervals."""
        units = []
        for outlook in filter(sells_at_cost, view.resources):
            max_mw = float(np.mean([capacity_mw(outlook, t) for t in intervals]))
            factor = float(np.mean([outlook.cost_factor[t] for t in intervals]))
            resource = outlook.resource
            units.append(Unit(resource.cost or Curve(), min(resource.min_mw, max_mw), max_mw, factor))
        return supply_of(units, self.split)


STRATEGY = ConjectureBidder
