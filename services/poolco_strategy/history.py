"""What a learning bidder remembers of the day-ahead market: a row for each recent interval."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, datetime, timedelta
from statistics import fmean
from typing import Annotated, Literal
from zoneinfo import ZoneInfo

from pydantic import BaseModel, Field, JsonValue

from poolco.bid_prices import average_bid_price
from poolco.schemas.bids import Bid, DisclosedBid, Disclosure, Segment
from poolco.schemas.forecasting import TimeSeries
from poolco.schemas.turns import Report, Turn, View
from poolco.strategy import Strategy
from poolco_strategy.offers import sells_at_cost

HistoryDays = Annotated[int, Field(ge=3, le=366, description="How many recent days it learns from.")]


class Row(BaseModel):
    price: float | None = None
    """The mean over the buses of the bidder's sellers."""
    load: float | None = None
    """As forecast a day ahead."""
    congested_lines: tuple[str, ...] = ()
    redispatched: bool = False
    settled: bool = False
    offered: tuple[float, float] | None = None
    """The bidder's MW on offer, and their average price."""
    markup: float | None = None
    rivals: float | None = None
    """The average price of everyone else's offers, once they are disclosed."""


class Memory(BaseModel):
    version: Literal[1] = 1
    rows: dict[datetime, Row] = {}
    hindsight: dict[int, list[float]] = {}
    """By local hour, what each of a bidder's candidate markups would have earned."""


class Learner(Strategy):
    """A strategy that keeps the last `history_days` of what its reports tell it."""

    def __init__(self, history_days: int) -> None:
        self.history_days = history_days
        self.memory = Memory()
        self.view: View | None = None

    def play(self, turn: Turn) -> list[Bid]:
        # A report does not say where the participant's resources are, nor what they cost.
        self.view = turn.view
        return super().play(turn)

    def observe(self, report: Report) -> None:
        sellers = [outlook for outlook in self.view.resources if sells_at_cost(outlook)] if self.view else []
        buses = {outlook.resource.bus for outlook in sellers}
        local, full = defaultdict(list), defaultdict(list)
        for price in report.result.prices:
            if price.bus in buses and price.price is not None:
                local[price.interval].append(price.price)
        for flow in report.result.flows:
            full[flow.interval].append(flow.line)
        names = {outlook.resource.id for outlook in sellers}
        offered = offers_by_interval(
            [bid for bid in report.bids if bid.resource in names], report.auction.intervals
        )

        for start, total, load in zip(
            report.auction.intervals, report.result.totals, report.load_forecast_mw, strict=True
        ):
            planned = self.memory.rows.get(start, Row())
            self.memory.rows[start] = Row(
                price=fmean(local[start]) if local[start] else total.price,
                load=load,
                congested_lines=tuple(full[start]),
                redispatched=total.redispatched_mw > 0,
                settled=True,
                offered=offered.get(start),
                # A bid that came late or was mitigated is no evidence about the markup that was meant.
                markup=planned.markup if _same_offer(planned.offered, offered.get(start)) else None,
            )
        oldest = report.auction.intervals[-1] - timedelta(days=self.history_days)
        self.memory.rows = {start: row for start, row in self.memory.rows.items() if start > oldest}

    def save(self) -> JsonValue:
        return self.memory.model_dump(mode="json", exclude_defaults=True) | {"version": self.memory.version}

    def restore(self, state: JsonValue) -> None:
        self.memory = Memory.model_validate(state)

    def settled(self) -> dict[datetime, Row]:
        return {start: row for start, row in self.memory.rows.items() if row.settled}

    def days_seen(self, view: View) -> int:
        return len({local_day(view, start) for start in self.settled()})

    def series(self, view: View, columns: Sequence[str], *, with_auction: bool = False) -> TimeSeries:
        """Fields of the settled rows, for the forecasting service; and the load of the open auction."""
        rows = self.settled()
        if with_auction:
            coming = zip(view.auction.intervals, view.load_forecast_mw, strict=True)
            rows |= {start: Row(load=load) for start, load in coming}
        values = {name: tuple(getattr(row, name) for row in rows.values()) for name in columns}
        return TimeSeries(time=tuple(rows), columns=values, timezone=view.timezone)

    def others_bids(self, disclosure: Disclosure) -> list[DisclosedBid] | None:
        """All but the bidder's own offers, which it knows by size and price; None if it has forgotten."""
        starts = sorted({start for bid in disclosure.bids for start in bid.intervals})
        if not starts or any(start not in self.memory.rows for start in starts):
            return None
        by_bidder = defaultdict(list)
        for bid in disclosure.bids:
            if bid.side == "sell":
                by_bidder[bid.bidder].append(bid)
        own = {start: offered for start in starts if (offered := self.memory.rows[start].offered)}

        def unlikeness(bidder: str) -> float:
            theirs = offers_by_interval(by_bidder[bidder], starts)
            pairs = (zip(offer, theirs.get(start, (0, 0)), strict=True) for start, offer in own.items())
            return sum(abs(a - b) / (1 + abs(a)) for pair in pairs for a, b in pair)

        me = min(by_bidder, key=unlikeness, default=None) if own else None
        return [bid for bid in disclosure.bids if bid.bidder != me or bid.side == "buy"]


def offers_by_interval(
    bids: Iterable[Bid | DisclosedBid], intervals: Sequence[datetime]
) -> dict[datetime, tuple[float, float]]:
    """The MW that these bids offer in each interval, and their average price."""
    curves: dict[datetime, list[Segment]] = defaultdict(list)
    for bid in bids:
        for start in bid.intervals or intervals:
            curves[start] += bid.segments
    return {
        start: (sum(segment.mw for segment in curve), price)
        for start, curve in curves.items()
        if (price := average_bid_price(curve)) is not None
    }


def local_day(view: View, start: datetime) -> date:
    return start.astimezone(ZoneInfo(view.timezone)).date()


def local_hour(view: View, start: datetime) -> int:
    return start.astimezone(ZoneInfo(view.timezone)).hour


def _same_offer(one: tuple[float, float] | None, other: tuple[float, float] | None) -> bool:
    return one is not None and other is not None and abs(one[1] - other[1]) <= 1e-6 * (1 + abs(one[1]))
