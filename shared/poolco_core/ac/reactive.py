"""What a book's units do about reactive power."""

from dataclasses import dataclass, replace

import numpy as np

from poolco_core.arrays import Bools, Floats, Ints
from poolco_core.book import Book
from poolco_core.grid import Grid


@dataclass(frozen=True, eq=False)
class Reactive:
    min_mvar: Floats
    """[U] The range that each unit can inject at will while it is online. It may be infinite."""
    max_mvar: Floats
    mvar_per_mw: Floats
    """[U] Injected with each MW sold, or consumed with each MW bought."""
    online: Bools
    """[T, U]"""
    extra_load_mvar: Floats | None = None
    """[T, B] Demand on top of each bus's own `load_mvar`."""

    def range_mvar(self, book: Book, grid: Grid) -> tuple[Floats, Floats]:
        """[T, B] The least and the most that each bus's sources can inject together."""
        buses = len(grid.bus_ids)
        low, high = (np.where(self.online, mvar, 0) * book.sign for mvar in (self.min_mvar, self.max_mvar))
        return book.injection(low, buses), book.injection(high, buses)

    def fixed_mvar(self, book: Book, grid: Grid, mw: Floats) -> Floats:
        """[T, B] All other injection, at awards `mw` [T, U]."""
        load_mvar = np.array([bus.load_mvar for bus in grid.network.buses])
        extra = 0 if self.extra_load_mvar is None else self.extra_load_mvar
        mvar: Floats = book.injection(mw * self.mvar_per_mw, len(load_mvar)) - load_mvar - extra
        return mvar

    def take(self, intervals: Ints) -> "Reactive":
        extra = None if self.extra_load_mvar is None else self.extra_load_mvar[intervals]
        return replace(self, online=self.online[intervals], extra_load_mvar=extra)
