"""A market's published history as series, read through the ISO's API with the caller's own key.

price, volume, load    The day-ahead price, demand served, and the load forecast
congestion:LINE        The share of the day's intervals in which the line was at its limit
abp, abp:BIDDER        The average price of disclosed offers: all of them, or one pseudonym's
price:BUS              One bus's day-ahead price; read only if it is named
real-time-price        The mean over each day-ahead interval; read only if it is named
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from statistics import fmean
from typing import Any, TypeVar
from urllib.parse import quote
from zoneinfo import ZoneInfo

from poolco.bid_prices import average_bid_prices
from poolco.errors import Conflict, InvalidInput, NotFound, TooLarge
from poolco.schemas.base import Page
from poolco.schemas.bids import Disclosure
from poolco.schemas.forecasting import MOST_COLUMNS, TimeSeries
from poolco.schemas.markets import AuctionDetail, ClockState, HistoryPoint, MarketDescription
from poolco_runtime.peers import Peers

Item = TypeVar("Item", HistoryPoint, Disclosure)
_Column = dict[datetime, float | None]

_REAL_TIME = "real-time-price"


@dataclass(frozen=True)
class _Market:
    peers: Peers
    id: str
    key: str

    def get(self, path: str, params: dict[str, Any] | None = None) -> bytes:
        # A dot is escaped too, or an id of ".." would lead out of the market's routes.
        url = f"/v1/markets/{quote(self.id, safe='').replace('.', '%2E')}/{path}".removesuffix("/")
        return self.peers.call("iso", "GET", url, key=self.key, params=params)

    def pages(self, path: str, page_type: type[Page[Item]], params: dict[str, Any]) -> Iterator[Item]:
        cursor: dict[str, str] = {}
        while True:
            page = page_type.model_validate_json(self.get(path, params | cursor))
            yield from page.items
            if page.next is None:
                return
            cursor = {"cursor": page.next}

    def history(self, since: datetime, **params: str) -> list[HistoryPoint]:
        return list(
            self.pages("history", Page[HistoryPoint], {"from": since.isoformat(), "limit": 10_000, **params})
        )


def read_market(
    peers: Peers, market: str, key: str, days: int, names: Collection[str], everything: bool
) -> TimeSeries:
    """Price, volume, load and the named columns; with `everything`, all congestion and bids too."""
    iso = _Market(peers, market, key)
    zone = ZoneInfo(ClockState.model_validate_json(iso.get("clock")).timezone)
    latest = Page[HistoryPoint].model_validate_json(iso.get("history", {"last": 1})).items
    if not latest:
        raise InvalidInput("too_little_history", "No day-ahead auction has been settled yet.", "market")
    next_day = latest[-1].interval.astimezone(zone).date() + timedelta(days=1)
    since = datetime.combine(next_day - timedelta(days=days), time(), zone)
    points = iso.history(since)
    columns: dict[str, _Column] = {
        "price": {point.interval: point.price for point in points},
        "volume": {point.interval: point.mw for point in points},
        "load": {point.interval: point.load_forecast_mw for point in points} | _load_on(iso, next_day),
    }
    optional = _congestion(points, zone)
    if everything or any(name.startswith("abp") for name in names):
        optional |= _bid_prices(iso, since)
    columns |= {name: column for name, column in optional.items() if everything or name in names}
    for name in names:
        if name == _REAL_TIME:
            columns[name] = _means(iso.history(since, kind="real-time"), points)
        elif name.startswith("price:"):
            columns[name] = {p.interval: p.price for p in iso.history(since, bus=name.removeprefix("price:"))}
        elif name.startswith("congestion:") and name.removeprefix("congestion:") in _lines(iso):
            columns.setdefault(name, {point.interval: 0 for point in points})
        elif name not in columns:
            offered = ", ".join([*list(columns | optional)[:30], "price:BUS", _REAL_TIME])
            detail = (
                f"The market has published no {name!r}. It has {offered}; and abp, once bids are disclosed."
            )
            raise InvalidInput("missing_column", detail)
    if len(columns) > MOST_COLUMNS:
        raise TooLarge("too_many_columns", f"The market has over {MOST_COLUMNS} series. Name those you want.")
    times = tuple(columns["load"])
    values = {name: tuple(map(column.get, times)) for name, column in columns.items()}
    return TimeSeries.model_construct(time=times, columns=values, timezone=zone.key)


def _load_on(iso: _Market, day: date) -> _Column:
    """Nothing, from one day's gate until the next auction opens."""
    try:
        auction = AuctionDetail.model_validate_json(iso.get(f"auctions/da-{day}"))
    except (NotFound, Conflict):
        return {}
    return dict(zip(auction.intervals, auction.load_forecast_mw, strict=True))


def _lines(iso: _Market) -> set[str]:
    network = MarketDescription.model_validate_json(iso.get("")).network
    return {line.id for line in network.lines} if network else set()


def _congestion(points: Sequence[HistoryPoint], zone: ZoneInfo) -> dict[str, _Column]:
    day_of = {point.interval: point.interval.astimezone(zone).date() for point in points}
    lengths = Counter(day_of.values())
    counts = Counter((line, day_of[point.interval]) for point in points for line in point.congested_lines)
    return {
        f"congestion:{line}": {interval: counts[line, day] / lengths[day] for interval, day in day_of.items()}
        for line in sorted({line for line, _ in counts})
    }


def _bid_prices(iso: _Market, since: datetime) -> dict[str, _Column]:
    columns: dict[str, _Column] = defaultdict(dict)
    first_gate = since - timedelta(days=1)
    for disclosure in iso.pages("disclosures", Page[Disclosure], {"from": first_gate.isoformat()}):
        for bidder, prices in average_bid_prices(disclosure).items():
            columns["abp" if bidder is None else f"abp:{bidder}"].update(prices)
    return dict(sorted(columns.items()))


def _means(real_time: Sequence[HistoryPoint], day_ahead: Sequence[HistoryPoint]) -> _Column:
    """Each day-ahead interval's mean over the real-time intervals that overlap it."""
    tick = timedelta(minutes=5)
    prices = {
        point.interval + n * tick: point.price
        for point in real_time
        for n in range(point.minutes // 5)
        if point.price is not None
    }
    spans = {p.interval: [p.interval + n * tick for n in range(p.minutes // 5)] for p in day_ahead}
    return {
        start: fmean(prices[t] for t in span)
        for start, span in spans.items()
        if all(t in prices for t in span)
    }
