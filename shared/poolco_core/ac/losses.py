"""Marginal losses at an AC operating point."""

from typing import Any

import numpy as np
from scipy.sparse.linalg import splu

from poolco_core.arrays import Bools, Floats
from poolco_core.grid import Grid


def delivery_factors(grid: Grid, jacobian: Any, regulated: Bools, live: Bools) -> Floats:
    """[B] The MW that reach an island's reference bus for one more MW injected at each bus.

    Buses that are `regulated` hold their voltage, and the rest their reactive power. The factors are the
    weights under which the power flow equations cancel, so that no change of state alters their sum.
    """
    buses = len(grid.bus_ids)
    is_reference = np.isin(np.arange(buses), grid.reference_bus)
    adrift = np.bincount(grid.island, regulated)[grid.island] == 0
    unknown = np.flatnonzero(np.append(live & ~is_reference, live & ~regulated & ~(adrift & is_reference)))
    weights = np.append(is_reference | ~live, np.zeros(buses)).astype(np.float64)
    if len(unknown):
        transposed = jacobian.T.tocsr()[unknown]
        try:
            weights[unknown] = splu(transposed[:, unknown].tocsc()).solve(-(transposed @ weights))
        except RuntimeError:
            # At the very limit of voltage stability, losses cannot be told from congestion.
            return np.ones(buses)
    factors: Floats = weights[:buses]
    return factors
