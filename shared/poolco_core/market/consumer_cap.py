"""The cap on what consumers may be asked in a sequential auction (Sakk, Thomas and Zimmerman)."""

from dataclasses import replace

import numpy as np

from poolco_core.arrays import Bools, Floats
from poolco_core.dispatch import Dispatch
from poolco_core.market.dispatching import cleared
from poolco_core.market.physical import scaled_offers
from poolco_core.market.task import Task

_HALVINGS = 30


def cleared_under_cap(task: Task) -> tuple[Task, Dispatch, Floats]:
    """Clear with each interval's offers scaled down just enough to meet the cap; and that scale [T]."""
    sequential = task.market.rules.sequential
    cap = sequential.cap_in(task.auction.round) if sequential and task.day_ahead is None else None
    book = task.book
    if sequential is None or cap is None:
        return task, cleared(task), np.ones(book.intervals)

    def clear_at(scale: Floats) -> tuple[Task, Dispatch, Floats]:
        scaled = replace(task, book=scaled_offers(book, scale))
        return scaled, cleared(scaled), scale

    def fitting(asked: Floats) -> Floats:
        return np.divide(cap, asked, out=np.ones_like(asked), where=asked > cap)

    def breached(attempt: tuple[Task, Dispatch, Floats], slack: float = 1e-7) -> Bools:
        return np.asarray(attempt[0].book.area(attempt[1].mw) @ book.sell > cap * (1 + slack))

    if sequential.cap_on == "sum-of-prices":
        offered = book.max_mw
        average = np.divide(book.area(offered), offered, out=np.zeros_like(offered), where=offered > 0)
        return clear_at(fitting(average @ book.sell))

    attempt = clear_at(np.ones(book.intervals))
    if not breached(attempt).any():
        return attempt
    attempt = clear_at(fitting(book.area(attempt[1].mw) @ book.sell))
    if not breached(attempt).any():
        return attempt
    # Cheaper offers have drawn in more demand, so the scale has to be searched for.
    low, high = np.where(breached(attempt), 0, attempt[2]), attempt[2]
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        over = breached(clear_at(middle), slack=0)
        low, high = np.where(over, low, middle), np.where(over, middle, high)
    return clear_at(low)
