"""Redispatch with compensation, for a schedule that anyone sends."""

from collections.abc import Iterator

import numpy as np

from poolco.errors import InvalidInput
from poolco.schemas.congestion import Adjustment, Redispatch, RedispatchedFlow, RedispatchRequest, Relief
from poolco_congestion.grids import grid_of
from poolco_congestion.positions import read_positions
from poolco_core.arrays import Floats
from poolco_core.redispatch import Schedule, compensation, least_cost_payment, redispatch


def adjust(request: RedispatchRequest) -> Redispatch:
    schedule = _schedule(request)
    final = redispatch(schedule)
    paid = _payments(request, schedule, final)
    rows = (
        Adjustment(
            interval=t, resource=p.resource, side=p.side, cleared_mw=before, mw=after, compensation=money
        )
        for t, columns in enumerate(zip(schedule.mw.tolist(), final.tolist(), paid, strict=True))
        for p, before, after, money in zip(request.schedule, *columns, strict=True)
    )
    return Redispatch(
        schedules=tuple(rows), flows=tuple(_flows(schedule, final)), totals=tuple(_totals(schedule, final))
    )


def _schedule(request: RedispatchRequest) -> Schedule:
    positions = request.schedule
    for i, p in enumerate(positions if request.method == "least-cost" else ()):
        if p.side == "sell" and not p.segments and None in (p.increment_price, p.decrement_price):
            detail = (
                "Least cost needs each seller's `segments`, or its `increment_price` and `decrement_price`."
            )
            raise InvalidInput("missing_field", detail, f"schedule[{i}].segments")
    grid = grid_of(request)
    book, mw = read_positions(request, grid)
    return Schedule(
        book=book,
        grid=grid,
        mw=mw,
        weight=np.array([p.weight for p in positions], np.float64),
        owner=np.unique([p.coordinator or p.resource for p in positions], return_inverse=True)[1],
        method=request.method,
        balanced=request.balanced_coordinators,
        secure=request.security == "n-1",
    )


def _payments(request: RedispatchRequest, schedule: Schedule, final: Floats) -> list[list[float | None]]:
    price = np.broadcast_to(np.reshape(request.price or 0.0, (-1, 1)), final.shape)
    if request.method == "least-cost":
        paid = least_cost_payment(schedule.book, schedule.mw, final, price)
    else:
        paid = compensation(request.compensation, schedule.book, schedule.mw, final, price)
    known = [
        request.price is not None and (request.method == "least-cost" or p.side == "buy" or bool(p.segments))
        for p in request.schedule
    ]
    rows = (paid.round(9) + 0.0).tolist()
    return [[money if is_known else None for money, is_known in zip(row, known, strict=True)] for row in rows]


def _flows(schedule: Schedule, final: Floats) -> Iterator[RedispatchedFlow]:
    grid = schedule.grid
    before, after = (
        grid.flows(schedule.book.injection(mw, len(grid.bus_ids))).round(9).tolist()
        for mw in (schedule.mw, final)
    )
    for t, columns in enumerate(zip(before, after, strict=True)):
        for line, cleared_mw, mw in zip(grid.network.lines, *columns, strict=True):
            yield RedispatchedFlow(
                interval=t, line=line.id, mw=mw, limit_mw=line.limit_mw, cleared_mw=cleared_mw
            )


def _totals(schedule: Schedule, final: Floats) -> Iterator[Relief]:
    book = schedule.book
    cut = np.maximum(schedule.mw - final, 0)
    offered = ~np.isnan(book.terms["increment_price"]) & (schedule.method == "least-cost")
    spilled = np.maximum(np.minimum(book.firm_mw, schedule.mw) - final, 0)
    for t, change in enumerate((final - schedule.mw) * book.sign):
        shifted = np.bincount(schedule.owner, change) * schedule.balanced
        yield Relief(
            interval=t,
            redispatched_mw=round(cut[t] @ book.sell, 9),
            shed_mw=round(cut[t] @ (~book.sell & ~offered[t]), 9),
            spilled_mw=round(spilled[t].sum(), 9),
            unbalanced_mw=round(np.maximum(shifted, 0).sum(), 6),
        )
