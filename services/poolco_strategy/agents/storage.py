"""A battery that lets the auction find its arbitrage."""

from statistics import fmean
from typing import Annotated

from pydantic import Field, JsonValue, TypeAdapter

from poolco.costs import cost_bids, marginal_pieces
from poolco.schemas.bids import Bid, Segment
from poolco.schemas.designs import ReserveOffer, Storage
from poolco.schemas.resources import Curve
from poolco.schemas.turns import Outlook, Report, View
from poolco.strategy import Strategy

_DAYS_REMEMBERED = 7


class StorageArbitrage(Strategy):
    """Bids each store at what its charge is worth, allowing for losses and its own cost of discharging.

    The auction tracks the charge, so it buys in the cheapest intervals and sells in the dearest. Charge left
    at midnight is worth the last week's mean price at the store's bus. Other resources bid truthfully.
    """

    def __init__(
        self,
        value: Annotated[
            float | None, Field(ge=0, description="The worth of a stored MWh, in place of past prices.")
        ] = None,
        margin: Annotated[float, Field(ge=0, description="The profit asked on each MWh sold.")] = 0,
        reserves: Annotated[bool, Field(description="Offer every reserve product, at no charge.")] = True,
    ):
        self.value, self.margin, self.reserves = value, margin, reserves
        self.daily_prices: dict[str, list[float]] = {}

    def observe(self, report: Report) -> None:
        by_bus: dict[str, list[float]] = {}
        for row in report.result.prices:
            if row.price is not None:
                by_bus.setdefault(row.bus or "", []).append(row.price)
        for bus, prices in by_bus.items():
            self.daily_prices[bus] = [*self.daily_prices.get(bus, []), fmean(prices)][-_DAYS_REMEMBERED:]

    def bid(self, view: View) -> list[Bid]:
        bids = []
        for outlook in view.resources:
            store = outlook.resource.storage
            bids += self._both_sides(view, outlook, store) if store else cost_bids(view, outlook)
        return bids

    def save(self) -> JsonValue:
        return {bus: [*prices] for bus, prices in self.daily_prices.items()}

    def restore(self, state: JsonValue) -> None:
        self.daily_prices = TypeAdapter(dict[str, list[float]]).validate_python(state or {})

    def _both_sides(self, view: View, outlook: Outlook, store: Storage) -> list[Bid]:
        resource, rules, mw = outlook.resource, view.rules, outlook.resource.max_mw
        if not mw:
            return []
        # A market with a single price names no bus, or only its one.
        past = self.daily_prices.get(resource.bus or "") or next(iter(self.daily_prices.values()), [0])
        value = max(fmean(past), 0) if self.value is None else self.value

        def limited(price: float) -> float:
            return min(max(price, rules.price_floor), rules.price_cap)

        least = value / store.discharge_efficiency + self.margin
        offer = tuple(
            Segment(
                mw=width,
                price=limited(least + first),
                price_end=limited(least + last) if last > first else None,
            )
            for width, first, last in marginal_pieces(resource.cost or Curve(), 0, mw)
        )
        held = tuple(ReserveOffer(product=product.id, mw=mw, price=0) for product in rules.reserves)
        purchase = Segment(mw=mw, price=limited(value * store.charge_efficiency))
        return [
            Bid(resource=resource.id, side="sell", segments=offer, reserves=held if self.reserves else ()),
            Bid(resource=resource.id, side="buy", segments=(purchase,)),
        ]


STRATEGY = StorageArbitrage
