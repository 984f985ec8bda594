"""Congestion management: mending a cleared schedule that the grid cannot carry, and paying for the moves."""

from poolco_core.redispatch.payments import compensation, least_cost_payment
from poolco_core.redispatch.relief import redispatch
from poolco_core.redispatch.schedule import Schedule, needs_redispatch

__all__ = ["Schedule", "compensation", "least_cost_payment", "needs_redispatch", "redispatch"]
