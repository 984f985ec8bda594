"""What a coupled clearing is given, for T intervals, U units and K reserve products."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from poolco.schemas.designs import Commitment, CommitmentRules, ReserveProduct, Storage
from poolco_core.arrays import Bools, Floats, Ints
from poolco_core.book import Book
from poolco_core.coupled.shifts import following, preceding
from poolco_core.grid import Grid


@dataclass(frozen=True, eq=False)
class Fleet:
    """[U] How each unit may start, stop and move. A limit that does not apply is infinite."""

    committed: Bools
    """The auction decides when these run. Any other unit runs whenever it bids."""
    must_run: Bools
    quick_start: Bools
    min_up_hours: Floats
    min_down_hours: Floats
    ramp_up: Floats
    """MW an hour, of output above the minimum."""
    ramp_down: Floats
    startup_mw: Floats
    shutdown_mw: Floats
    warm_hours: Floats
    """[U, W] A start after less than this long off costs `warm_share` of a cold one."""
    warm_share: Floats
    was_on: Bools
    hours_in_state: Floats
    was_above_mw: Floats
    """Output above the minimum just before the first interval; NaN if unknown."""

    def startup_share(self, hours_off: Floats) -> Floats:
        """[…, U] The share of a cold start's cost that is due after so long off."""
        shares: Floats = np.where(hours_off[..., None] < self.warm_hours - 1e-9, self.warm_share, 1)
        return np.asarray(shares.min(axis=-1, initial=1))


def fleet_of(commitments: Sequence[Commitment | None], min_mw: Floats) -> Fleet:
    """The fleet in its initial state. None stands for a unit that is not committed."""
    units = [unit or Commitment() for unit in commitments]

    def column(values: Sequence[float | None], missing: float = np.inf) -> Floats:
        return np.array([missing if value is None else value for value in values], np.float64)

    warm = np.zeros((2, len(units), max((len(unit.warm_starts) for unit in units), default=0)))
    for u, unit in enumerate(units):
        for w, start in enumerate(unit.warm_starts):
            warm[:, u, w] = start.within_hours, start.share
    was_on = np.array([unit.initial.running for unit in units], np.bool_)
    return Fleet(
        committed=np.array([unit is not None for unit in commitments], np.bool_),
        must_run=np.array([unit.must_run for unit in units], np.bool_),
        quick_start=np.array([unit.quick_start for unit in units], np.bool_),
        min_up_hours=column([unit.min_up_hours for unit in units]),
        min_down_hours=column([unit.min_down_hours for unit in units]),
        ramp_up=column([unit.ramp_up_mw_per_hour for unit in units]),
        ramp_down=column([unit.ramp_down_mw_per_hour for unit in units]),
        startup_mw=column([unit.startup_mw for unit in units]),
        shutdown_mw=column([unit.shutdown_mw for unit in units]),
        warm_hours=warm[0],
        warm_share=warm[1],
        was_on=was_on,
        hours_in_state=column([unit.initial.hours for unit in units]),
        was_above_mw=np.maximum(column([unit.initial.mw for unit in units], np.nan) - min_mw, 0),
    )


@dataclass(frozen=True, eq=False)
class Stores:
    """[S] Each storage resource."""

    seller: Ints
    """The unit that discharges it."""
    buyer: Ints
    """The unit that charges it."""
    capacity_mwh: Floats
    charge_efficiency: Floats
    discharge_efficiency: Floats
    initial_mwh: Floats
    final_mwh: Floats
    """The least charge after the last interval. It gives way only at the price cap."""
    final_room_mwh: Floats
    """The least room after the last interval. It gives way only at the price floor."""

    def gain(self, mw: Floats) -> Floats:
        """[T, S] The charge that awards [T, U] add in an hour."""
        return mw[:, self.buyer] * self.charge_efficiency - mw[:, self.seller] / self.discharge_efficiency


def stores_of(stores: Sequence[tuple[int, int, Storage]] = ()) -> Stores:
    """From each store's selling unit, buying unit and description."""
    fields = ("capacity_mwh", "charge_efficiency", "discharge_efficiency", "initial_mwh", "final_mwh")
    return Stores(
        seller=np.array([seller for seller, _, _ in stores], np.int64),
        buyer=np.array([buyer for _, buyer, _ in stores], np.int64),
        final_room_mwh=np.zeros(len(stores)),
        **{name: np.array([getattr(store, name) for _, _, store in stores], np.float64) for name in fields},
    )


@dataclass(frozen=True, eq=False)
class Reserves:
    ids: tuple[str, ...]
    up: Bools
    """[K]"""
    requirement_mw: Floats
    """[T, K]"""
    shortage_price: Floats
    """[K] Infinite where the requirement must be met."""
    duration_hours: Floats
    """[K]"""
    limit_mw: Floats
    """[K, U] The most that each unit may hold, whatever it offers."""
    uses_ramp: bool = False
    """Upward reserve also counts against the ramp into its interval, as in the PGLib-UC model."""


def reserves_of(
    products: Sequence[ReserveProduct], requirement_mw: Floats, eligible: Bools, fleet: Fleet
) -> Reserves:
    """`eligible` is [K, U]."""
    up = np.array([product.direction == "up" for product in products], np.bool_)
    limit_mw = np.where(eligible, np.inf, 0)
    for k, product in enumerate(products):
        if product.response_minutes:
            ramp = fleet.ramp_up if up[k] else fleet.ramp_down
            limit_mw[k] = np.minimum(limit_mw[k], ramp * product.response_minutes / 60)
    prices = [np.inf if product.shortage_price is None else product.shortage_price for product in products]
    return Reserves(
        ids=tuple(product.id for product in products),
        up=up,
        requirement_mw=requirement_mw,
        shortage_price=np.array(prices, np.float64),
        duration_hours=np.array([product.duration_minutes / 60 for product in products], np.float64),
        limit_mw=limit_mw,
    )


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
