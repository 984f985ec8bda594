"""The physical side of a coupled problem as columns: U units, S stores and K reserve products."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from poolco.schemas.designs import Commitment, ReserveProduct, Storage
from poolco_core.arrays import Bools, Floats, Ints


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
