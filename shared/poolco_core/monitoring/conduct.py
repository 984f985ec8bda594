"""The conduct test, which compares offers with reference levels (Peng's thesis, section 5.2)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from poolco.schemas.designs import Threshold
from poolco_core.arrays import Bools, Floats
from poolco_core.book import Book

_INSIDE_MW = 1e-6


class Conduct(NamedTuple):
    """[T, U] Each offer and its reference level, per MWh, where the offer is furthest past its threshold."""

    failed: Bools
    offer: Floats
    reference: Floats


def allowance(start: Floats, threshold: Threshold, tolerance: float) -> Floats:
    """The greatest rise from `start` that does not cross the threshold."""
    return np.maximum(np.minimum(np.abs(start) * threshold.share, threshold.per_mwh), tolerance)


def conduct_test(offers: Book, references: Book, threshold: Threshold, tolerance: float) -> Conduct:
    """Tests each curve that has a reference, at every corner of either curve."""
    tested = references.max_mw > 0
    worst = np.full(tested.shape, -np.inf)
    offer, reference = np.zeros(tested.shape), np.zeros(tested.shape)
    for applies, asked, level in _comparisons(offers.only(tested), references):
        beyond = np.where(applies, asked - level - allowance(level, threshold, tolerance), -np.inf)
        further = beyond > worst
        offer[further], reference[further], worst[further] = asked[further], level[further], beyond[further]
    return Conduct(worst > 1e-6, offer, reference)


def _comparisons(offers: Book, references: Book) -> Iterator[tuple[Bools, Floats, Floats]]:
    for book in (offers, references):
        for position in range(int(book.position.max(initial=-1)) + 1):
            row = book.position == position
            for inside in (book.start_mw + _INSIDE_MW, book.start_mw + book.mw):
                mw = book.total(inside * row)
                yield mw > 0, offers.price_at(mw), references.price_at(mw)
    yield references.max_mw > 0, _full_hour(offers), _full_hour(references)


def _full_hour(book: Book) -> Floats:
    """[T, U] The price per MWh of starting and running for an hour at full output."""
    money = book.area(book.max_mw)
    for name in ("startup_cost", "no_load_cost"):
        money += np.nan_to_num(book.terms.get(name, 0))
    return np.divide(money, book.max_mw, out=np.zeros_like(money), where=book.max_mw > 0)
