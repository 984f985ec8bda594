"""When a market's auctions open and close, and which intervals they cover."""

from bisect import bisect_right
from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from itertools import count, takewhile
from math import gcd
from zoneinfo import ZoneInfo

from poolco.errors import InvalidInput, NotFound
from poolco.schemas.results import Auction
from poolco.schemas.rules import Clock, Rules

DAY = timedelta(days=1)
LAST_DAY = date(2999, 1, 1)


class Timeline:
    """The auctions of one market, worked out from its clock and rules.

    A day's day-ahead auction opens at 00:00 on the day before. Its real-time auctions open at the
    day-ahead gate, and each closes as its delivery begins.
    """

    def __init__(self, clock: Clock, rules: Rules) -> None:
        if clock.start is None:
            raise InvalidInput("missing_field", "The clock needs a first day of delivery.", "clock.start")
        self.zone = ZoneInfo(clock.timezone)
        self.first_day = clock.start
        self.last_day = clock.start + DAY * (clock.days - 1) if clock.days else LAST_DAY
        self.begins_at = self.midnight(clock.start - DAY)
        self.ends_at = self.midnight(self.last_day + DAY) if clock.days else None
        self._gate = clock.day_ahead_gate
        self._rules = rules
        self.day_ahead = lru_cache(maxsize=8)(self._day_ahead)
        self.real_time = lru_cache(maxsize=4)(self._real_time)

    def midnight(self, day: date) -> datetime:
        """The UTC instant at which a local day begins."""
        return datetime.combine(day, time(), self.zone).astimezone(UTC)

    def day_of(self, instant: datetime) -> date:
        return instant.astimezone(self.zone).date()

    def auction(self, auction_id: str) -> Auction:
        """The auction with this id, whether it has opened yet or not."""
        try:
            if auction_id.startswith("da-"):
                day = date.fromisoformat(auction_id[3:])
            else:
                day = self.day_of(datetime.strptime(auction_id, "rt-%Y%m%dT%H%M%z"))
        except (ValueError, OverflowError):
            day = date.max
        if self.first_day <= day <= self.last_day:
            if self.day_ahead(day).id == auction_id:
                return self.day_ahead(day)
            for auction in self.real_time(day):
                if auction.id == auction_id:
                    return auction
        raise NotFound("unknown_auction", f"This market has no auction {auction_id!r}.")

    def gates(self, after: Auction | None = None) -> Iterator[Auction]:
        """The auctions in the order in which they close, from the first or from the one following `after`."""
        first = self.day_of(after.closes_at) if after else self.first_day - DAY
        days = takewhile(lambda day: day <= self.last_day, (first + DAY * n for n in count()))
        for day in days:
            closing = self._closing_on(day)
            yield from closing[bisect_right(closing, gate_order(after), key=gate_order) if after else 0 :]

    def open_at(self, now: datetime, after: Auction | None = None) -> list[Auction]:
        """The auctions that have opened by `now`, in gate order, given that `after` was the last to close."""
        horizon = self.midnight(self.day_of(now) + 2 * DAY)
        coming = takewhile(lambda auction: auction.closes_at < horizon, self.gates(after))
        return [auction for auction in coming if auction.opens_at <= now]

    def day_ahead_of(self, auction: Auction) -> Auction:
        """The day-ahead auction for the same day of delivery."""
        return self.day_ahead(self.day_of(auction.intervals[0]))

    def previous(self, auction: Auction) -> Auction | None:
        """The auction of the same kind whose delivery ends as this one's begins."""
        before = auction.intervals[0] - timedelta(seconds=1)
        day = self.day_of(before)
        if day < self.first_day:
            return None
        if auction.kind == "day-ahead":
            return self.day_ahead(day)
        earlier = self.real_time(day)
        return earlier[bisect_right(earlier, before, key=lambda other: other.closes_at) - 1]

    def disclosed_at(self, auction: Auction) -> datetime | None:
        """When the auction's bids are published, if ever."""
        hours = self._rules.disclosure_hours
        return None if hours is None else auction.closes_at + timedelta(hours=hours)

    def _closing_on(self, day: date) -> list[Auction]:
        today = self.real_time(day) if day >= self.first_day else ()
        tomorrow = [self.day_ahead(day + DAY)] if day < self.last_day else []
        return sorted([*today, *tomorrow], key=gate_order)

    def _day_ahead(self, day: date) -> Auction:
        minutes = self._rules.day_ahead_minutes
        return Auction(
            id=f"da-{day}",
            kind="day-ahead",
            opens_at=self.midnight(day - DAY),
            closes_at=datetime.combine(day - DAY, self._gate, self.zone).astimezone(UTC),
            intervals=_steps(self.midnight(day), self.midnight(day + DAY), minutes),
            minutes=minutes,
        )

    def _real_time(self, day: date) -> tuple[Auction, ...]:
        if self._rules.real_time == "none":
            return ()
        span, end = self._rules.real_time_minutes, self.midnight(day + DAY)
        # Each interval must lie within one day-ahead interval, to have one award to be settled against.
        minutes = gcd(span, self._rules.day_ahead_minutes)
        return tuple(
            Auction(
                id=f"rt-{start:%Y%m%dT%H%M}Z",
                kind="real-time",
                opens_at=self.day_ahead(day).closes_at,
                closes_at=start,
                intervals=_steps(start, min(start + timedelta(minutes=span), end), minutes),
                minutes=minutes,
            )
            for start in _steps(self.midnight(day), end, span)
        )


def gate_order(auction: Auction) -> tuple[datetime, bool]:
    """Sorts auctions as they close. Where two gates coincide, real time goes first."""
    return auction.closes_at, auction.kind == "day-ahead"


def places_in(day_ahead: Auction, auction: Auction) -> list[int]:
    """For each of `auction`'s intervals, the number of the day-ahead interval that holds it."""
    length = timedelta(minutes=day_ahead.minutes)
    return [(start - day_ahead.intervals[0]) // length for start in auction.intervals]


def _steps(start: datetime, end: datetime, minutes: int) -> tuple[datetime, ...]:
    step = timedelta(minutes=minutes)
    return tuple(start + step * n for n in range(-((start - end) // step)))
