"""From a trader's parameters to its quantities and prices. Arrays are [T, N], or broadcast to that."""

from collections.abc import Sequence
from datetime import tzinfo

import numpy as np

from poolco.schemas.results import Auction
from poolco.schemas.rules import Rules
from poolco_core.arrays import Floats
from poolco_strategy.two_settlement.demand import DemandForecasts, InverseDemand

HOURS = 24
"""A wholesaler forecasts each hour of the local day from the same hour of earlier days."""


def generator_offer(
    auction: Auction, choice: Floats, available_mw: Floats, min_mw: Floats | float
) -> tuple[Floats, Floats]:
    """The output up to which a generator offers, and the factor on its marginal cost.

    `choice` [..., 3] is α, β and η: α · capacity at MC / (1 − β) a day ahead, and the rest at MC / (1 − η).
    """
    share, day_ahead_margin, real_time_margin = np.moveaxis(choice, -1, 0)
    if auction.kind == "real-time":
        return available_mw, 1 / (1 - real_time_margin)
    return np.clip(share * available_mw, min_mw, available_mw), 1 / (1 - day_ahead_margin)


def wholesaler_bid(
    rules: Rules,
    choice: Floats,
    expected_mw: Floats,
    demand: InverseDemand,
    min_mw: Floats | float,
    max_mw: Floats | float,
) -> tuple[Floats, Floats]:
    """The MW and the price of a day-ahead bid. `choice` [..., 2] is δ and λ: δ · e at λ · w(e)."""
    share, price_share = np.moveaxis(choice, -1, 0)
    worth = demand.price_at(expected_mw / np.maximum(max_mw, 1e-9))
    price = np.clip(price_share * worth, rules.price_floor, rules.price_cap)
    return np.clip(share * expected_mw, min_mw, max_mw), price


def wholesaler_need(rules: Rules, demand_mw: Floats, bought_mw: Floats) -> Floats:
    """What a wholesaler bids for in real time, at any price."""
    return np.maximum(demand_mw - bought_mw, 0) if rules.real_time == "residual" else demand_mw


def local_hours(auction: Auction, zone: tzinfo) -> Sequence[int]:
    return [start.astimezone(zone).hour for start in auction.intervals]


def note_demand(forecasts: DemandForecasts, auction: Auction, zone: tzinfo, demand_mw: Floats) -> None:
    """An hour's demand is that of the real-time interval with which it begins."""
    for t, start in enumerate(auction.intervals):
        if (local := start.astimezone(zone)).minute == 0:
            forecasts.observe([local.hour], demand_mw[t : t + 1])
