"""What a clearing method returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from poolco.schemas.results import SolverReport
from poolco_core.arrays import Floats, Ints

DISPATCH_ARRAYS = ("mw", "price", "energy", "loss", "flow_mw", "line_price")


@dataclass(frozen=True, eq=False)
class Dispatch:
    """Awards and prices for T intervals, U units, B buses (one, on a single node) and L lines."""

    mw: Floats
    """[T, U] Awards, positive on both sides."""
    price: Floats
    """[T, B] Per MWh; NaN where nothing traded."""
    energy: Floats
    """[T, B] The energy component. Congestion is what remains of the price after it and `loss`."""
    solver: SolverReport
    loss: Floats | None = None
    """[T, B] The loss component, under AC flow."""
    flow_mw: Floats | None = None
    """[T, L] From the methods that model the network."""
    line_price: Floats | None = None
    """[T, L] Shadow prices, positive where a line binds forward and negative where it binds backward."""
    extras: Mapping[str, Floats] = field(default_factory=dict)
    """Arrays that only some methods give, each with T rows: commitment, charge, reserves, voltages.
    The name of one that is [T, U] begins with `unit:`."""

    def take(self, intervals: Sequence[int] | Ints) -> "Dispatch":
        """A dispatch whose interval i is this one's `intervals[i]`."""
        places = np.asarray(intervals)
        arrays = {
            name: array[places] for name in DISPATCH_ARRAYS if (array := getattr(self, name)) is not None
        }
        return replace(self, **arrays, extras={name: array[places] for name, array in self.extras.items()})


def joined(parts: Sequence[Dispatch], intervals: Sequence[Ints]) -> Dispatch:
    """One dispatch from several by the same method, each of which covers its own `intervals`."""
    first = parts[0]
    if len(parts) == 1:
        return first
    arrays: dict[str, Any] = {
        name: np.concatenate([getattr(part, name) for part in parts])
        for name in DISPATCH_ARRAYS
        if getattr(first, name) is not None
    }
    extras = {name: np.concatenate([part.extras[name] for part in parts]) for name in first.extras}
    return replace(first, **arrays, extras=extras).take(np.argsort(np.concatenate(intervals)))
