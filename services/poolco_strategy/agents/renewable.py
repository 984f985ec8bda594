"""Wind and solar, which sell a forecast day-ahead and deliver what the weather allows."""

from typing import Annotated

import numpy as np
from pydantic import Field, JsonValue, TypeAdapter

from poolco.costs import cost_bids
from poolco.schemas.bids import Bid, Segment
from poolco.schemas.designs import ReserveOffer
from poolco.schemas.turns import Outlook, View
from poolco.strategy import Strategy

_ERRORS_REMEMBERED = 500
_ERRORS_NEEDED = 12
_FORECASTS_REMEMBERED = 200
"""Two days of quarter hours: today's, and tomorrow's."""

_Memory = dict[str, list[tuple[float, float]]]


class Renewable(Strategy):
    """Offers wind and solar at cost less any subsidy: the forecast day-ahead, and all there is in real time.

    With `confidence` it offers day-ahead only what its past errors say that it will deliver that often.
    Other resources bid truthfully.
    """

    auctions = ("day-ahead", "real-time")
    observes = ()

    def __init__(
        self,
        confidence: Annotated[
            float | None, Field(gt=0, lt=1, description="The wanted chance of delivering a day-ahead offer.")
        ] = None,
        subsidy: Annotated[float, Field(ge=0, description="Earned on each MWh outside the market.")] = 0,
        reserves: Annotated[bool, Field(description="Offer every reserve product, at no charge.")] = True,
    ):
        self.confidence, self.subsidy, self.reserves = confidence, subsidy, reserves
        self.forecasts: _Memory = {}
        """By resource: each interval's start, and the MW forecast for it."""
        self.outturns: _Memory = {}
        """By resource: each interval's start, and what turned out as a share of its forecast."""

    def bid(self, view: View) -> list[Bid]:
        bids, day_ahead = [], view.auction.kind == "day-ahead"
        for outlook in view.resources:
            if outlook.resource.kind not in ("wind", "solar"):
                bids += cost_bids(view, outlook) if day_ahead else []
                continue
            if self.confidence is not None:
                self._remember(view, outlook)
            offered = self._hedged(outlook, self.confidence) if day_ahead and self.confidence else outlook
            bids += [self._with_terms(view, bid) for bid in cost_bids(view, offered)]
        return bids

    def save(self) -> JsonValue:
        saved: JsonValue = TypeAdapter(list[_Memory]).dump_python(
            [self.forecasts, self.outturns], mode="json"
        )
        return saved

    def restore(self, state: JsonValue) -> None:
        self.forecasts, self.outturns = TypeAdapter(list[_Memory]).validate_python(state or [{}, {}])

    def _remember(self, view: View, outlook: Outlook) -> None:
        name, starts = outlook.resource.id, [start.timestamp() for start in view.auction.intervals]
        seen, forecasts = (
            dict(zip(starts, outlook.available_mw, strict=True)),
            dict(self.forecasts.get(name, ())),
        )
        if view.auction.kind == "day-ahead":
            self.forecasts[name] = list((forecasts | seen).items())[-_FORECASTS_REMEMBERED:]
            return
        outturns = dict(self.outturns.get(name, ()))
        for start, mw in seen.items():
            if forecast := forecasts.get(max((known for known in forecasts if known <= start), default=0)):
                outturns[start] = mw / forecast
        self.outturns[name] = list(outturns.items())[-_ERRORS_REMEMBERED:]

    def _hedged(self, outlook: Outlook, confidence: float) -> Outlook:
        resource = outlook.resource
        shares = [share for _, share in self.outturns.get(resource.id, ())]
        if len(shares) < _ERRORS_NEEDED:
            return outlook
        share = float(np.quantile(shares, 1 - confidence))
        mw = [
            max(min(share * each, resource.max_mw), min(resource.min_mw, each))
            for each in outlook.available_mw
        ]
        return outlook.model_copy(update={"available_mw": tuple(mw)})

    def _with_terms(self, view: View, bid: Bid) -> Bid:
        def lowered(price: float | None) -> float | None:
            return None if price is None else max(price - self.subsidy, view.rules.price_floor)

        segments = [
            Segment(mw=s.mw, price=lowered(s.price), price_end=lowered(s.price_end)) for s in bid.segments
        ]
        products = view.rules.reserves if self.reserves else ()
        held = [ReserveOffer(product=product.id, mw=bid.mw, price=0) for product in products]
        return bid.model_copy(update={"segments": tuple(segments), "reserves": tuple(held)})


STRATEGY = Renewable
