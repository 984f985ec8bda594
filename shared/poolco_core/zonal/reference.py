"""Zonal clearing written out plainly in cvxpy, which market splitting is tested against."""

import cvxpy as cp
import numpy as np

from poolco_core.book import Book
from poolco_core.zonal.zones import Zones


def reference_objective(book: Book, zones: Zones) -> float | None:
    """The least as-bid cost of a book of one interval. None if its firm rows cannot be met."""
    sign, each_zone = book.sign[book.unit], np.arange(len(zones.ids))[:, None]
    taken = cp.Variable(len(book.mw), bounds=[book.mw * book.firm, book.mw])
    flow = cp.Variable(len(zones.interface_ids), bounds=[-zones.reverse_limit_mw, zones.limit_mw])
    net_sales = (sign * (each_zone == zones.of_bus[book.bus[book.unit]])) @ taken
    net_exports = (1.0 * (each_zone == zones.from_zone) - (each_zone == zones.to_zone)) @ flow
    cost = (sign * book.price) @ taken + (0.5 * np.abs(book.slope)) @ cp.square(taken)
    problem = cp.Problem(cp.Minimize(cost), [net_sales == net_exports])
    problem.solve(cp.CLARABEL)
    return None if taken.value is None else float(problem.value)
