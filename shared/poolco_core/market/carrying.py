"""What one auction hands to the next: which units are on, their output, and each store's charge."""

from dataclasses import replace
from datetime import datetime, timedelta
from functools import lru_cache

import numpy as np

from poolco.schemas.designs import Commitment
from poolco.schemas.results import Auction
from poolco_core.arrays import Floats
from poolco_core.coupled.assets import Fleet, Stores, fleet_of, stores_of
from poolco_core.coupled.solution import Details
from poolco_core.market.model import Market
from poolco_core.market.outcome import Outcome


@lru_cache(maxsize=32)
def is_coupled(market: Market) -> bool:
    """Whether anything ties intervals or products together. If not, each interval is cleared by itself."""
    return bool(market.rules.commitment or market.rules.reserves or any(r.storage for r in market.resources))


def details_of(outcome: Outcome) -> Details:
    """Blank for an auction that was cleared before the market's first store joined."""
    extras = outcome.dispatch.extras
    return Details.of(extras) if Details.are_in(extras) else Details.blank(outcome.dispatch)


@lru_cache(maxsize=32)
def first_state(market: Market) -> tuple[Fleet, Stores]:
    """The units and the stores as the scenario describes them."""
    resources = [market.resources[r] for r in market.unit_resource.tolist()]
    decided = market.rules.commitment is not None
    commitments = [
        (r.commitment or Commitment()) if decided and r.kind == "generator" else None for r in resources
    ]
    stores = [(u, u + 1, r.storage) for u, r in enumerate(resources) if r.storage and market.sell[u]]
    return fleet_of(commitments, market.min_mw), stores_of(stores)


def state_after(market: Market, outcome: Outcome | None, t: int = -1) -> tuple[Fleet, Stores]:
    """As interval t of an outcome ends. Whatever joined the market later is as the scenario describes it."""
    fleet, stores = first_state(market)
    if outcome is None:
        return fleet, stores
    details = details_of(outcome)
    known = details.hours_in_state[t] > 0
    fleet = replace(
        fleet,
        was_on=np.where(known, details.committed[t] == 1, fleet.was_on),
        hours_in_state=np.where(known, details.hours_in_state[t], fleet.hours_in_state),
        was_above_mw=np.where(known, details.above_mw[t], fleet.was_above_mw),
    )
    charge = np.where(known[stores.seller], details.stored_mwh[t, stores.seller], stores.initial_mwh)
    return fleet, replace(stores, initial_mwh=charge)


def planned_state(market: Market, day_ahead: Outcome, instant: datetime) -> tuple[Fleet, Stores]:
    """Where a day-ahead schedule puts the units and the stores at an instant of its day.

    At the day's very start, units are as in its first interval.
    """
    elapsed = (instant - day_ahead.auction.intervals[0]) / timedelta(minutes=day_ahead.auction.minutes)
    t = max(int(np.ceil(elapsed)) - 1, 0)
    fleet, stores = state_after(market, day_ahead, t)
    to_come = stores.gain(day_ahead.mw[[t]])[0] * (t + 1 - elapsed) * day_ahead.hours
    return fleet, replace(stores, initial_mwh=np.clip(stores.initial_mwh - to_come, 0, stores.capacity_mwh))


def state_before(
    market: Market, auction: Auction, day_ahead: Outcome | None, previous: Outcome | None
) -> tuple[Fleet, Stores]:
    """As an auction's delivery begins. `day_ahead` is the whole day's, and given only in real time."""
    if previous is None and day_ahead is not None:
        return planned_state(market, day_ahead, auction.intervals[0])
    return state_after(market, previous)


def stored_before(
    market: Market, auction: Auction, day_ahead: Outcome | None, previous: Outcome | None
) -> Floats:
    """[U] Each store's charge as an auction's delivery begins, at its seller; NaN for other units."""
    stored = np.full(len(market.units), np.nan)
    day_ahead = day_ahead.widened(market) if day_ahead and auction.kind == "real-time" else None
    _, stores = state_before(market, auction, day_ahead, previous and previous.widened(market))
    stored[stores.seller] = stores.initial_mwh
    return stored
