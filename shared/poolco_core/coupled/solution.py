"""What a coupled clearing finds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields

import numpy as np

from poolco_core.arrays import Bools, Floats
from poolco_core.book import Book
from poolco_core.dispatch import Dispatch

LIMITS = ("capacity", "minimum", "ramp up", "ramp down", "charge", "room for charge", "final charge")
"""A resource's own limits. The last is a store's final charge at its seller, and final room at its buyer."""


@dataclass(frozen=True, eq=False)
class Details:
    """What a `Dispatch` carries in its extras: [T, U] unless stated. A store's figures are its seller's."""

    committed: Floats
    """1 where a unit under commitment is on and 0 where it is off; NaN for other units."""
    barred: Floats
    """1 on the side of a store that was shut so that it would not flow both ways at once."""
    hours_in_state: Floats
    above_mw: Floats
    """Output above the minimum, before any cut."""
    cut_mw: Floats
    commitment_cost: Floats
    """Start-up and no-load offers that fall due, in money."""
    stored_mwh: Floats
    """At the end of the interval; NaN for units that store nothing."""
    reserve_mw: Floats
    """[T, K, U]"""
    reserve_price: Floats
    """[T, K]"""
    requirement_mw: Floats
    """[T, K]"""
    bus_value: Floats
    """[T, B] The price, given also where nothing trades."""
    limit_value: Floats
    """[T, 7, U] What one more unit of each of a resource's own limits would be worth; see `LIMITS`."""

    @classmethod
    def of(cls, extras: Mapping[str, Floats]) -> "Details":
        arrays = {field.name: extras.get(_key(field.name)) for field in fields(cls)}
        intervals, units = extras[_key("committed")].shape
        for name, count in (("reserve_mw", extras["reserve_price"].shape[1]), ("limit_value", len(LIMITS))):
            layers = np.array([extras[f"unit:{name}:{i}"] for i in range(count)])
            arrays[name] = layers.reshape(count, intervals, units).transpose(1, 0, 2)
        return cls(**{name: np.asarray(values) for name, values in arrays.items()})

    @staticmethod
    def are_in(extras: Mapping[str, Floats]) -> bool:
        return _key("committed") in extras

    @classmethod
    def blank(cls, dispatch: Dispatch) -> "Details":
        """For a dispatch in which nothing was coupled."""
        (intervals, units), zeros = dispatch.mw.shape, np.zeros(dispatch.mw.shape)
        return cls(
            **dict.fromkeys(("barred", "hours_in_state", "above_mw", "cut_mw", "commitment_cost"), zeros),
            **dict.fromkeys(("committed", "stored_mwh"), zeros + np.nan),
            **dict.fromkeys(("reserve_price", "requirement_mw"), zeros[:, :0]),
            reserve_mw=np.zeros((intervals, 0, units)),
            bus_value=np.nan_to_num(dispatch.price),
            limit_value=np.zeros((intervals, len(LIMITS), units)),
        )

    def extras(self) -> dict[str, Floats]:
        """Each array has two dimensions, so that a unit that joins later is one more column."""
        extras = {_key(name): values for name, values in vars(self).items() if values.ndim == 2}
        for name, values in (("reserve_mw", self.reserve_mw), ("limit_value", self.limit_value)):
            extras |= {f"unit:{name}:{i}": values[:, i] for i in range(values.shape[1])}
        return extras

    def on(self, book: Book) -> Bools:
        """[T, U] Where each unit runs."""
        return np.asarray((book.max_mw > 0) & (self.committed != 0))

    @property
    def shortfall_mw(self) -> Floats:
        """[T, K]"""
        missing = self.requirement_mw - self.reserve_mw.sum(axis=2)
        return np.where(missing > 1e-5, missing, 0)


def _key(name: str) -> str:
    return name if name in ("reserve_price", "requirement_mw", "bus_value") else f"unit:{name}"


def as_bid(book: Book, products: Sequence[str], hours: float, mw: Floats, details: Details) -> Floats:
    """[T, U] The money that each award asks, with start-up, no-load and reserves; negative for a buyer."""
    asked = book.sign * book.area(mw)
    for k, product in enumerate(products):
        asked += details.reserve_mw[:, k] * np.nan_to_num(book.terms.get(f"reserve_price:{product}", 0))
    return np.asarray(hours * asked + details.commitment_cost)
