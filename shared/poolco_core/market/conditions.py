"""The state of the power system during an auction: load, availability, fuel prices and outages."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from functools import lru_cache
from hashlib import blake2b

import numpy as np

from poolco.schemas.results import Auction
from poolco.schemas.trouble import Incident
from poolco_core.arrays import Bools, Floats, Ints
from poolco_core.market.model import Market


@dataclass(frozen=True, eq=False)
class Conditions:
    """As expected, in a day-ahead auction; as they turn out, in real time."""

    available_mw: Floats
    """[T, U] Each unit's capacity, or its load."""
    is_actual: Bools
    """[T, U] Where `available_mw` replaces the bid quantity."""
    limit_mw: Floats
    """[T, U] What an outage leaves of a unit's capacity; infinite where there is none."""
    bid_factor: Floats
    """[T, U] A shock to a load that has no series, and so no demand but what it bids."""
    cost_factor: Floats
    """[T, U]"""
    lines_out: Bools
    """[T, L]"""
    load_forecast_mw: Floats
    """[T] The system's load, as forecast a day ahead."""


def seed_for(market: Market, *names: object) -> int:
    """A seed of 53 bits, so that JSON carries it exactly, fixed by the market's seed and these names."""
    digest = blake2b(repr((market.scenario.seed, *names)).encode(), digest_size=8).digest()
    return int.from_bytes(digest) >> 11


def series_at(market: Market, name: str, starts: Sequence[datetime], minutes: int) -> Floats:
    """[T] A series' mean over each interval."""
    series, timeline = market.scenario.series[name], market.timeline
    if series.start:
        offsets = [start - series.start for start in starts]
    else:
        origin = datetime.combine(timeline.first_day, time())
        offsets = [start.astimezone(timeline.zone).replace(tzinfo=None) - origin for start in starts]
    means, values = [], series.values
    for first in (offset // timedelta(minutes=1) for offset in offsets):
        if first % series.minutes + minutes <= series.minutes:
            means.append(values[first // series.minutes % len(values)])
        else:
            by_minute = (values[m // series.minutes % len(values)] for m in range(first, first + minutes))
            means.append(sum(by_minute) / minutes)
    return np.array(means)


@lru_cache(maxsize=8)
def conditions(market: Market, auction: Auction) -> Conditions:
    real_time = auction.kind == "real-time"
    shape = (len(auction.intervals), len(market.units))
    shaped = _shaping(market)
    forecast = _factors(market, shaped.forecast, auction, np.ones(shape))
    cost_factor = _factors(market, shaped.fuel, auction, np.ones(shape))
    share, is_actual = forecast.copy(), np.zeros(shape, np.bool_)
    if real_time:
        share = _factors(market, shaped.actual, auction, share) * _noise(market, shaped.error, auction)
        is_actual[:] = shaped.has_actual

    capacity_left, bid_factor = np.ones(shape), np.ones(shape)
    lines_out = np.zeros((shape[0], len(market.grid.line_ids) if market.grid else 0), np.bool_)
    for number, incident in enumerate(market.scenario.incidents):
        if not (incident.planned or real_time):
            continue
        when = np.array([_strikes(market, number, incident, start) for start in auction.intervals])
        if not when.any():
            continue
        if incident.kind == "line-outage" and market.grid:
            lines_out[when, market.grid.line_ids.index(incident.target or "")] = True
            continue
        hit, factor = when[:, None] & _targets(market, incident), incident.factor or 0.0
        if incident.kind == "unit-outage":
            capacity_left[hit] = np.minimum(capacity_left[hit], factor)
        elif incident.kind == "fuel-shock":
            cost_factor[hit] *= factor
        else:
            share[hit & shaped.has_series] *= factor
            bid_factor[hit & ~shaped.has_series] *= factor
            is_actual |= hit & shaped.has_series & real_time
            forecast[hit] *= factor if incident.planned else 1

    return Conditions(
        available_mw=market.max_mw * np.where(market.is_load, share, np.minimum(share, capacity_left)),
        is_actual=is_actual,
        limit_mw=np.where(capacity_left < 1, market.max_mw * capacity_left, np.inf),
        bid_factor=bid_factor,
        cost_factor=cost_factor,
        lines_out=lines_out,
        load_forecast_mw=(forecast * market.max_mw)[:, market.is_load].sum(axis=1),
    )


@dataclass(frozen=True, eq=False)
class _Shaping:
    """Which units follow which series."""

    forecast: dict[str, Ints]
    actual: dict[str, Ints]
    fuel: dict[str, Ints]
    error: Floats
    has_actual: Bools
    has_series: Bools


@lru_cache(maxsize=16)
def _shaping(market: Market) -> _Shaping:
    def followers(field: str) -> dict[str, Ints]:
        units = defaultdict(list)
        for u, r in enumerate(market.unit_resource.tolist()):
            if name := getattr(market.resources[r], field):
                units[name].append(u)
        return {name: np.array(members) for name, members in units.items()}

    has_actual = np.array([bool(r.actual or r.forecast_error) for r in market.resources], np.bool_)
    has_series = has_actual | np.array([bool(r.forecast) for r in market.resources], np.bool_)
    return _Shaping(
        forecast=followers("forecast"),
        actual=followers("actual"),
        fuel=followers("fuel"),
        error=market.column("forecast_error"),
        has_actual=has_actual[market.unit_resource],
        has_series=has_series[market.unit_resource],
    )


def _factors(market: Market, followers: dict[str, Ints], auction: Auction, factors: Floats) -> Floats:
    """`factors`, with the columns of the units that follow a series overwritten by it."""
    for name, units in followers.items():
        factors[:, units] = series_at(market, name, auction.intervals, auction.minutes)[:, None]
    return factors


def _noise(market: Market, error: Floats, auction: Auction) -> Floats | float:
    """Drawn per interval in unit order, so a participant that joins later changes no one else's draw."""
    if not error.any():
        return 1.0
    draws = [
        np.random.default_rng(seed_for(market, "noise", start.timestamp())).standard_normal(len(error))
        for start in auction.intervals
    ]
    return np.maximum(1 + error * np.array(draws), 0)


def _strikes(market: Market, number: int, incident: Incident, start: datetime) -> bool:
    if (incident.starts_at and start < incident.starts_at) or (
        incident.ends_at and start >= incident.ends_at
    ):
        return False
    hour = (start - market.timeline.begins_at) // timedelta(hours=1)
    return seed_for(market, "incident", number, hour) < incident.probability * 2**53


def _targets(market: Market, incident: Incident) -> Bools:
    if incident.target is not None:
        named: Bools = market.unit_resource == market.resource_index[incident.target]
        return named
    return market.is_load if incident.kind == "load-shock" else market.is_kind("generator")
