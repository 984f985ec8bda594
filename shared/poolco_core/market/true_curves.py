"""Every unit's true cost or benefit, as columns."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from poolco.schemas.base import Side
from poolco.schemas.resources import Curve, Resource
from poolco_core.arrays import TOLERANCE_MW, Floats, Ints


@dataclass(frozen=True, eq=False)
class TrueCurves:
    """A row per piece: between `low_mw` and `high_mw` the marginal price is `linear + slope · output`.

    `linear` is NaN for a load with no benefit, which is fixed demand. A unit's last piece has no end.
    """

    unit: Ints
    low_mw: Floats
    high_mw: Floats
    linear: Floats
    slope: Floats
    constant: Floats
    """[U] Counts while the unit runs."""

    def money(self, mw: Floats) -> Floats:
        """[T, U] The cost or benefit, an hour, of outputs [T, U]."""
        end = np.clip(mw[:, self.unit], self.low_mw, self.high_mw)
        by_piece = (end - self.low_mw) * (np.nan_to_num(self.linear) + self.slope * (end + self.low_mw) / 2)
        if len(self.unit) > len(self.constant):
            by_piece = np.add.reduceat(by_piece, np.searchsorted(self.unit, range(mw.shape[1])), axis=1)
        total: Floats = by_piece + self.constant * (mw > TOLERANCE_MW)
        return total


def true_curves(resources: Sequence[Resource], sides: Sequence[Side]) -> TrueCurves:
    """From each unit's resource and side. A battery's cost falls on its sales."""
    rows: list[tuple[float, ...]] = []
    constants = []
    for u, (resource, side) in enumerate(zip(resources, sides, strict=True)):
        curve = (resource.cost if side == "sell" else resource.benefit) or _FREE
        constants.append(curve.constant)
        if not curve.steps:
            fixed = resource.kind == "load" and resource.benefit is None
            rows.append((u, 0, np.inf, np.nan if fixed else curve.linear, 2 * curve.quadratic))
        low = 0.0
        for number, step in enumerate(curve.steps, 1):
            high = np.inf if number == len(curve.steps) else low + step.mw
            rows.append((u, low, high, step.price, 0))
            low = high
    unit, *columns = np.array(rows, float).reshape(-1, 5).T
    low_mw, high_mw, linear, slope = columns
    return TrueCurves(unit.astype(np.int64), low_mw, high_mw, linear, slope, np.array(constants, float))


_FREE = Curve()
