"""The parts of a `Result` that only a coupled clearing has. Any other clearing gets none of them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from poolco_core.arrays import Floats
from poolco_core.coupled.shifts import preceding
from poolco_core.coupled.solution import Details, as_bid
from poolco_core.results import Clearing, Row


def public_fields(clearing: Clearing, products: Sequence[str]) -> dict[str, Any]:
    """The reserve prices, and the objective with start-up, no-load and reserve offers in it."""
    if not Details.are_in(clearing.dispatch.extras):
        return {}
    details = Details.of(clearing.dispatch.extras)
    columns = {
        "price": details.reserve_price,
        "requirement_mw": details.requirement_mw,
        "shortfall_mw": details.shortfall_mw,
    }
    every = np.ones(details.reserve_price.shape, np.bool_)
    asked = as_bid(clearing.book, products, clearing.hours, clearing.dispatch.mw, details)
    return {
        "objective": float(asked.sum()),
        "reserve_prices": clearing.rows(every, {"product": products}, columns),
    }


def schedule_columns(clearing: Clearing) -> dict[str, Floats]:
    if not Details.are_in(clearing.dispatch.extras):
        return {}
    details = Details.of(clearing.dispatch.extras)
    # A store's buying side comes straight after its selling side, and shows the same charge.
    stored = np.fmax(details.stored_mwh, preceding(details.stored_mwh.T, np.nan).T)
    return {"committed": details.committed, "stored_mwh": stored}


def reserve_awards(clearing: Clearing, products: Sequence[str], units: slice) -> list[Row]:
    if not products:
        return []
    held = Details.of(clearing.dispatch.extras).reserve_mw[:, :, units].reshape(clearing.book.intervals, -1)
    resources = list(clearing.resources[units])
    names = {"product": [name for name in products for _ in resources], "resource": resources * len(products)}
    return clearing.rows(held > 1e-6, names, {"mw": held})
