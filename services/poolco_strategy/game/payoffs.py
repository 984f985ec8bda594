"""The payoffs of the markup game, from the clearing, redispatch and settlement that the ISO itself runs."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from datetime import datetime
from functools import cached_property

import numpy as np

from poolco.errors import InvalidInput
from poolco.schemas.base import LARGEST
from poolco.schemas.results import Auction
from poolco.schemas.trouble import Incident
from poolco_core.arrays import TOLERANCE_MW, Bools, Floats
from poolco_core.book import Book
from poolco_core.dispatch import Dispatch
from poolco_core.market import Market, conditions, profits_of, run_auction, truthful_book
from poolco_core.market.carrying import is_coupled
from poolco_core.market.conditions import Conditions
from poolco_core.market.physical import physical_book
from poolco_core.market.settling import amounts
from poolco_core.market.solving import solve
from poolco_core.market.task import Task
from poolco_core.redispatch import redispatch
from poolco_core.settlement import pro_rata
from poolco_strategy.game.cells import marked_up_copies

_ROWS_AT_ONCE = 130_000
"""Cells are cleared in books of about this many rows, which fit a processor's cache."""


@dataclass(frozen=True)
class Results:
    """Of N cells, for P players."""

    profit: Floats
    """[N, P] An hour."""
    mw: Floats
    """[N, P] Sold, after redispatch."""
    price: Floats
    """[N] Averaged over buses by demand; NaN where nothing traded."""
    congested: Bools


class _Cells(Task):
    """An auction of one interval, with a book that holds that interval many times over."""

    @cached_property
    def conditions(self) -> Conditions:
        hour = vars(conditions(self.market, self.auction))
        count = self.book.intervals
        return Conditions(**{name: np.broadcast_to(a, (count, *a.shape[1:])) for name, a in hour.items()})


class MarkupMarket:
    """One day-ahead interval of a market, in which each player marks up all its producers."""

    def __init__(self, market: Market, players: Sequence[str], interval: datetime | None = None) -> None:
        self.market = market = _without_storage(market)
        self.clearings = 0
        self.auction = _auction_of(market, interval)
        self.seats = [_seat(market, name, number) for number, name in enumerate(players)]
        self.holds = (market.unit_owner[:, None] == self.seats).astype(np.float64)
        """[U, P]"""
        self.marks = self.holds * market.is_producer[:, None]
        rules, scenario = market.rules, market.scenario
        self.one_by_one = bool(is_coupled(market) or rules.mitigation or scenario.rights)
        """These designs take a whole auction for each cell."""
        # The price limits must wait until the markups are on.
        unlimited = rules.model_copy(update={"price_floor": -LARGEST, "price_cap": LARGEST})
        free = Market(scenario.model_copy(update={"rules": unlimited}))
        self.hour = physical_book(free, self.auction, truthful_book(free, self.auction), None)
        """Everyone's true curves."""

    def payoffs(self, cells: Floats) -> Floats:
        """[N, P] from N cells of markups [N, P]."""
        return self.results(cells).profit

    def results(self, cells: Floats) -> Results:
        self.clearings += len(cells)
        markups = cells @ self.marks.T + ~self.marks.any(axis=1)
        if self.one_by_one:
            parts = [self._whole_auction(markup) for markup in markups]
        else:
            size = 1 + _ROWS_AT_ONCE // max(len(self.hour.mw), self.hour.units, 1)
            parts = [self._together(markups[first : first + size]) for first in range(0, len(cells), size)]
        return Results(
            **{f.name: np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(Results)}
        )

    def _together(self, markups: Floats) -> Results:
        """The steps of `run_auction` up to the ledger, so that money is not rounded to cents."""
        market = self.market
        book = marked_up_copies(self.hour, markups, market.rules.price_floor, market.rules.price_cap)
        solved = solve(_Cells(market, self.auction, book, None, None), redispatch)
        task, dispatch, mw = solved.task, solved.dispatch, solved.mw
        money = amounts(task, dispatch, mw, solved.moved_pay)
        if "compensation" in money and self.holds[~market.sell].any():
            money["uplift"] = pro_rata(-money["compensation"].sum(axis=1), mw * market.is_load)
        cost = market.true_curves.money(mw) * task.conditions.cost_factor * book.sign
        return self._results((sum(money.values()) / task.hours - cost) @ self.holds, book, dispatch, mw)

    def _whole_auction(self, markup: Floats) -> Results:
        placed = truthful_book(self.market, self.auction, markup=markup)
        outcome = run_auction(self.market, self.auction, placed)
        profit = profits_of(self.market, outcome)[None, self.seats] / outcome.hours
        return self._results(profit, outcome.book, outcome.dispatch, outcome.mw)

    def _results(self, profit: Floats, book: Book, dispatch: Dispatch, mw: Floats) -> Results:
        buys = ~book.sell
        bought = dispatch.mw[:, buys]
        paid, total = np.nansum(bought * dispatch.price[:, book.bus[buys]], axis=1), bought.sum(axis=1)
        price = np.divide(paid, total, out=np.full(len(mw), np.nan), where=total > TOLERANCE_MW)
        congested = np.asarray((np.abs(mw - dispatch.mw) > TOLERANCE_MW).any(axis=1))
        for binding in (dispatch.line_price, dispatch.extras.get("interface_price")):
            if binding is not None:
                congested |= (np.abs(binding) > 1e-6).any(axis=1)
        return Results(profit, mw @ self.marks, price, congested)


def _without_storage(market: Market) -> Market:
    """A store has no true curve to bid, and would only tie the cells together as if they were hours."""
    if not market.is_kind("storage").any():
        return market
    participants = tuple(
        owner.model_copy(update={"resources": tuple(r for r in owner.resources if r.kind != "storage")})
        for owner in market.scenario.participants
    )
    stores = {resource.id for resource in market.resources if resource.kind == "storage"}
    # An incident keeps its place in the list, which seeds its draws.
    harmless = Incident(kind="load-shock", factor=1.0)
    incidents = tuple(
        harmless if i.kind != "line-outage" and i.target in stores else i for i in market.scenario.incidents
    )
    return Market(market.scenario.model_copy(update={"participants": participants, "incidents": incidents}))


def _auction_of(market: Market, interval: datetime | None) -> Auction:
    timeline = market.timeline
    day = timeline.first_day if interval is None else timeline.day_of(interval)
    auction = timeline.day_ahead(min(max(day, timeline.first_day), timeline.last_day))
    start = interval or auction.intervals[0]
    if start not in auction.intervals:
        detail = f"No day-ahead interval starts then. The market's first day is {timeline.first_day}."
        raise InvalidInput("unknown_interval", detail, "interval")
    return auction.model_copy(update={"intervals": (start,)})


def _seat(market: Market, name: str, number: int) -> int:
    field = f"players[{number}]"
    if name not in market.participant_index:
        raise InvalidInput("unknown_participant", f"The scenario has no participant {name!r}.", field)
    if not market.is_producer[market.units_of(name)].any():
        raise InvalidInput("no_producer", f"{name!r} has no generator whose cost could be marked up.", field)
    return market.participant_index[name]
