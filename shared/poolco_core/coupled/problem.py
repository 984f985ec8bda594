"""What a coupled clearing is given, for T intervals, U units and K reserve products."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from poolco.schemas.designs import CommitmentRules
from poolco_core.arrays import Bools, Floats, Ints
from poolco_core.book import Book
from poolco_core.coupled.assets import Fleet, Reserves, Stores
from poolco_core.coupled.shifts import following, preceding
from poolco_core.grid import Grid


@dataclass(frozen=True, eq=False)
class Problem:
    """A committed unit's firm rows are its minimum output, taken only while it is on."""

    book: Book
    hours: float
    """The length of an interval."""
    floor: float
    cap: float
    fleet: Fleet
    stores: Stores
    reserves: Reserves
    unit_names: Sequence[str]
    interval_names: Sequence[str]
    grids: Sequence[Grid] = ()
    """[T] Empty on a single node."""
    limited: bool = True
    """Keep lines within their limits. If not, the grids only say which buses can trade."""
    secure: bool = False
    rules: CommitmentRules = CommitmentRules()  # noqa: RUF009
    on: Bools | None = None
    """[T, U] A commitment that is already decided, as it is in real time."""
    optional: Bools | None = None
    """[U] With `on`: the units that may run as well, through all the intervals or none."""
    ceiling_mw: Floats | None = None
    """[T, U] With `on`: the most output and upward reserve, in place of start-up and shut-down limits."""

    @cached_property
    def offered(self) -> Bools:
        """[T, U]"""
        return self.book.max_mw > 0

    @cached_property
    def may_be_on(self) -> Bools:
        """[T, U]"""
        if self.on is None:
            return self.offered
        return self.on if self.optional is None else self.on | self.optional

    @cached_property
    def start_weight(self) -> Floats:
        """[U] The share of a start that counts in choosing it.

        Real time sees one auction, so it spreads a start over the minimum run, or an hour if that is longer.
        """
        run_hours = np.maximum(self.fleet.min_up_hours, 1)
        seen = np.minimum(self.hours * self.book.intervals / run_hours, 1)
        return np.ones_like(seen) if self.on is None else seen

    @cached_property
    def span_mw(self) -> Floats:
        """[T, U] The part of each curve above its minimum."""
        return self.book.total(self.book.mw * ~self.book.firm)

    @cached_property
    def no_load_cost(self) -> Floats:
        """[T, U] Money an hour."""
        return self.term("no_load_cost") * self.fleet.committed

    @cached_property
    def free_to_run(self) -> Bools:
        """[U] Units for which stopping could save nothing, and which are therefore never stopped."""
        burden = self.book.firm_mw + self.term("startup_cost") + self.no_load_cost
        return np.asarray(~burden.any(axis=0) & (self.fleet.min_up_hours + self.fleet.min_down_hours == 0))

    @cached_property
    def island(self) -> Ints:
        """[T, B]"""
        if not self.grids:
            return np.zeros((self.book.intervals, int(self.book.bus.max(initial=0)) + 1), np.int64)
        return np.array([grid.island for grid in self.grids])

    @cached_property
    def reserve_offer_mw(self) -> Floats:
        """[T, K, U]"""
        return np.minimum(self._by_product("reserve_mw"), self.reserves.limit_mw) * self.book.sell

    @cached_property
    def reserve_offer_price(self) -> Floats:
        """[T, K, U]"""
        return self._by_product("reserve_price")

    @cached_property
    def start_room_mw(self) -> Floats:
        """[T, U] How far above its minimum a unit may go as it starts."""
        return np.clip(self.fleet.startup_mw - self.book.firm_mw, 0, self.span_mw)

    @cached_property
    def stop_room_mw(self) -> Floats:
        """[T, U] How far above its minimum a unit may be just before it stops."""
        return np.clip(self.fleet.shutdown_mw - self.book.firm_mw, 0, self.span_mw)

    @cached_property
    def initial_above_mw(self) -> Floats:
        """[U] Where ramps begin. NaN if unknown, or if an outage or a shorter offer outruns the ramp."""
        above = np.where(self.fleet.was_on, self.fleet.was_above_mw, 0)
        lowest = above - self.hours * np.arange(1, self.book.intervals + 1)[:, None] * self.fleet.ramp_down
        if self.on is None:
            highest = np.where(following(self.offered, True), self.span_mw, self.stop_room_mw)
        else:
            highest = self.room_mw(self.may_be_on)
        return np.where((lowest > highest + 1e-9).any(axis=0), np.nan, above)

    @cached_property
    def cannot_stop_at_once(self) -> Bools:
        """[U] Units that begin above their shut-down limit."""
        room = np.maximum(self.fleet.shutdown_mw - self.book.firm_mw[0], 0)
        stuck: Bools = self.offered[0] & (self.initial_above_mw > room + 1e-6)
        return stuck

    @cached_property
    def final_mwh(self) -> Floats:
        """[S] The final charge asked for, or the most that each store's bids could buy."""
        stores = self.stores
        bought = self.book.max_mw[:, stores.buyer].sum(axis=0) * self.hours * stores.charge_efficiency
        return np.asarray(np.minimum(stores.final_mwh, stores.initial_mwh + bought))

    @cached_property
    def final_penalty(self) -> Floats:
        """[2, S] Per MWh of final charge, or room, that is missing: just inside the price limits."""
        stores = self.stores
        prices = [
            max(self.cap, 0) * stores.discharge_efficiency,
            max(-self.floor, 0) / stores.charge_efficiency,
        ]
        return 0.999 * np.array(prices)

    def term(self, name: str) -> Floats:
        """[T, U] A term of the bids, zero where they are silent."""
        return np.nan_to_num(self.book.terms.get(name, np.zeros_like(self.span_mw)))

    def room_mw(self, on: Bools) -> Floats:
        """[T, U] The most output above the minimum, with upward reserve, under a commitment."""
        if self.ceiling_mw is not None:
            return np.clip(self.ceiling_mw - self.book.firm_mw, 0, self.span_mw) * on
        room = np.where(preceding(on, self.fleet.was_on), self.span_mw, self.start_room_mw)
        return np.where(following(on, True), room, np.minimum(room, self.stop_room_mw)) * on

    def hours_in_state(self, on: Bools) -> Floats:
        """[T, U] How long each unit has been on, or off, as each interval ends."""
        elapsed = self.hours * np.arange(len(on))[:, None]
        changes = np.where(on != preceding(on, self.fleet.was_on), elapsed, -self.fleet.hours_in_state)
        return np.asarray(elapsed + self.hours - np.maximum.accumulate(changes))

    def stored_mwh(self, mw: Floats) -> Floats:
        """[T, S] The charge that awards [T, U] leave as each interval ends."""
        return np.asarray(self.stores.initial_mwh + self.hours * self.stores.gain(mw).cumsum(axis=0))

    def starts(self, on: Bools) -> Floats:
        """[T, U] The share of a cold start's cost that falls due, unless `on` had decided it already."""
        fleet = self.fleet
        share = fleet.startup_share(preceding(self.hours_in_state(on), fleet.hours_in_state))
        starts = on & ~preceding(on, fleet.was_on) & fleet.committed
        return np.asarray(share * (starts if self.on is None else starts & ~self.on))

    def _by_product(self, term: str) -> Floats:
        values = np.zeros((self.book.intervals, len(self.reserves.ids), self.book.units))
        for k, product in enumerate(self.reserves.ids):
            values[:, k] = self.term(f"{term}:{product}")
        return values
