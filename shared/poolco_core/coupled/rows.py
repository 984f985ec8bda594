"""The parts of a `Result` that only a coupled clearing has."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from poolco_core.arrays import TOLERANCE_MW, Bools
from poolco_core.coupled.solution import Details, as_bid
from poolco_core.results import Clearing


def result_fields(clearing: Clearing, products: Sequence[str], units: Bools) -> dict[str, Any]:
    """The objective, reserve prices, and the reserve awards of `units` [U]."""
    details = Details.of(clearing.dispatch.extras)
    prices = {
        "price": details.reserve_price,
        "requirement_mw": details.requirement_mw,
        "shortfall_mw": details.shortfall_mw,
    }
    held = (details.reserve_mw * units).reshape(clearing.book.intervals, -1)
    names = {
        "product": [product for product in products for _ in clearing.resources],
        "resource": list(clearing.resources) * len(products),
    }
    return {
        "objective": float(
            as_bid(clearing.book, products, clearing.hours, clearing.dispatch.mw, details).sum()
        ),
        "reserve_prices": clearing.rows(
            np.ones(details.reserve_price.shape, np.bool_), {"product": products}, prices
        ),
        "reserve_awards": clearing.rows(held > TOLERANCE_MW, names, {"mw": held}),
    }
