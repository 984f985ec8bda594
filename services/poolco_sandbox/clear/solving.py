"""Clearing a file's auction by the rules that a market would use."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from poolco.schemas.results import Certificate, Check, Result
from poolco.schemas.rules import Rules
from poolco_core.arrays import Floats, Ints
from poolco_core.certificate import certificate, clearing_checks
from poolco_core.components import energy_component
from poolco_core.dispatch import Dispatch, joined
from poolco_core.pricing import clear, models_network
from poolco_core.results import Clearing
from poolco_sandbox.clear.auctions import FileAuction

_ROWS_AT_ONCE = 100_000

Track = Callable[[Sequence[Ints]], Iterable[Ints]]
"""Goes through batches of intervals, and may show its progress."""


class Cleared(NamedTuple):
    auction: FileAuction
    dispatch: Dispatch
    mw: Floats
    """[T, U] After redispatch."""
    certificate: Certificate


def clear_auction(auction: FileAuction, rules: Rules, track: Track = iter) -> Cleared:
    """Clear, redispatch where the pricing rule ignores the lines, and certify."""
    whole, grid = auction.book, auction.grid
    size = 1 if auction.reactive else max(1, _ROWS_AT_ONCE * whole.intervals // max(len(whole.mw), 1))
    batches = np.split(np.arange(whole.intervals), range(size, whole.intervals, size))
    parts, finals = [], []
    checks: list[Check] = []
    for batch in track(batches):
        book = whole if len(batches) == 1 else whole.take(batch)
        reactive = auction.reactive and auction.reactive.take(batch)
        dispatch = clear(book, grid, rules, reactive)
        mw = dispatch.mw
        # Where a generator's two sides tie at the margin, it has sold to itself.
        if grid and (to_itself := mw[:, auction.twins].min(axis=1, keepdims=True)).any():
            mw[:, auction.twins] -= to_itself
            dispatch = (
                dispatch
                if reactive
                else replace(dispatch, energy=energy_component(book, grid, mw, dispatch.price))
            )
        if grid and not models_network(rules):
            from poolco_core.redispatch import Schedule, redispatch

            alike = np.ones(book.units), np.zeros(book.units, np.int64)
            mw = redispatch(Schedule(book, grid, mw, *alike, secure=rules.security == "n-1"))
        checks += clearing_checks(book, dispatch, grid, rules, mw, reactive)
        parts.append(dispatch)
        finals.append(mw)
    return Cleared(auction, joined(parts, batches), np.vstack(finals), certificate(checks))


def result_of(cleared: Cleared) -> Result:
    """A case lists every resource in every hour, and a table only the curves that it holds."""
    auction, dispatch, mw, certified = cleared
    book, grid, flow_mw = auction.book, auction.grid, dispatch.flow_mw
    if grid and not np.array_equal(mw, dispatch.mw):
        flow_mw = grid.flows(book.injection(mw, len(grid.bus_ids)))
    clearing = Clearing(auction.intervals, auction.resources, book, dispatch, grid, mw, flow_mw)
    sells, buys = auction.twins
    shown = np.ones(mw.shape, np.bool_) if grid else book.max_mw > 0
    shown[:, buys] = False
    before, after = dispatch.mw.copy(), mw.copy()
    before[:, sells] -= before[:, buys]
    after[:, sells] -= after[:, buys]
    return clearing.result(
        objective=clearing.objective() + auction.constant_cost * book.intervals,
        schedules=clearing.schedules(shown, cleared_mw=before, mw=after),
        certificate=certified,
    )
