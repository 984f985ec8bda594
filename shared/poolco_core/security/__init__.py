"""Whether flows are within their limits, with the grid intact (N-0) and after any one line trips (N-1)."""

from poolco_core.security.limits import FLOW_TOLERANCE_MW, INTACT, Limits, breaches, broken_limits, overloaded
from poolco_core.security.outages import outage_factors, splits

__all__ = [
    "FLOW_TOLERANCE_MW",
    "INTACT",
    "Limits",
    "breaches",
    "broken_limits",
    "outage_factors",
    "overloaded",
    "splits",
]
