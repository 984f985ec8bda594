"""Everything that comes of one auction, as arrays."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from poolco.schemas.designs import Mitigation
from poolco.schemas.results import Auction, Certificate, Result
from poolco_core.arrays import TOLERANCE_MW, Bools, Floats
from poolco_core.book import Book
from poolco_core.dispatch import Dispatch
from poolco_core.ledger import Ledger
from poolco_core.market.bids import has_bid
from poolco_core.market.model import Market
from poolco_core.market.timeline import places_in

BY_UNIT = ("mw", "day_ahead_mw", "redispatch_pay", "cost_per_hour", "cost")
BY_INTERVAL = ("scale", "flow_mw", "lines_out", "load_forecast_mw")


@dataclass(frozen=True, eq=False)
class Outcome:
    auction: Auction
    placed: Book
    """The bids as they were made."""
    scale: Floats
    """[T] The factor put on offers to meet the consumers' cap."""
    book: Book
    """The curves that were cleared, after kept bids, actual quantities, minimum outputs and mitigation."""
    dispatch: Dispatch
    """Before redispatch."""
    mw: Floats
    """[T, U] After redispatch."""
    day_ahead_mw: Floats
    """[T, U] What `mw` is settled against: zero in a day-ahead auction."""
    flow_mw: Floats
    """[T, L] After redispatch."""
    lines_out: Bools
    load_forecast_mw: Floats
    redispatch_pay: Floats
    """[T, U] What the redispatch earns an hour, before that of the day-ahead auction is taken off."""
    cost_per_hour: Floats
    """[T, U] The true cost of `mw`, or its true benefit as a negative cost."""
    cost: Floats
    """[T, U] The true cost that this auction adds, in money."""
    ledger: Ledger
    certificate: Certificate
    mitigations: tuple[Mitigation, ...] = ()

    @property
    def hours(self) -> float:
        """The length of an interval."""
        return self.auction.minutes / 60

    @cached_property
    def takes_part(self) -> Bools:
        """[T, U] Where a unit has a bid, or a day-ahead award to settle against."""
        return has_bid(self.book) | has_bid(self.placed) | (self.day_ahead_mw > TOLERANCE_MW)

    @cached_property
    def public_results(self) -> dict[bool, Result]:
        """What every reader sees of the result, with all flows or not: built once, and shared by all."""
        return {}

    def during(self, auction: Auction) -> "Outcome":
        """A day-ahead outcome cut to a real-time auction's intervals. Its ledger is left whole."""
        places = places_in(self.auction, auction)
        placed = self.placed.take(places)
        return replace(
            self,
            placed=placed,
            book=placed if self.book is self.placed else self.book.take(places),
            dispatch=self.dispatch.take(places),
            **{name: getattr(self, name)[places] for name in (*BY_UNIT, *BY_INTERVAL)},
        )

    def widened(self, market: Market) -> "Outcome":
        """The outcome with empty columns for the participants who have joined since."""
        units, resources, participants = len(market.units), len(market.resources), len(market.participant_ids)
        accounts = self.ledger.participants
        if units == self.book.units and all(cents.shape[1] == participants for cents in accounts.values()):
            return self

        def book(narrow: Book) -> Book:
            return replace(narrow, sell=market.sell, bus=market.bus, terms=_pad(narrow.terms, units, np.nan))

        by_unit = {name: values for name, values in self.dispatch.extras.items() if name.startswith("unit:")}
        dispatch = replace(
            self.dispatch,
            mw=_pad({"mw": self.dispatch.mw}, units)["mw"],
            extras={**self.dispatch.extras, **_pad(by_unit, units)},
        )
        ledger = Ledger(
            _pad(self.ledger.resources, resources), _pad(accounts, participants), self.ledger.operator
        )
        columns = _pad({name: getattr(self, name) for name in BY_UNIT}, units)
        return replace(
            self, placed=book(self.placed), book=book(self.book), dispatch=dispatch, ledger=ledger, **columns
        )


def _pad(arrays: Mapping[str, Any], width: int, value: float = 0) -> dict[str, Any]:
    return {
        name: np.pad(array, ((0, 0), (0, width - array.shape[1])), constant_values=value)
        for name, array in arrays.items()
    }
