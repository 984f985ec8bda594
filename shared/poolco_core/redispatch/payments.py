"""What a unit is paid for being moved, on top of the price of its final output."""

from collections.abc import Callable

import numpy as np

from poolco.schemas.rules import Compensation
from poolco_core.arrays import Floats
from poolco_core.book import Book


def _lost_profit(book: Book, cleared_mw: Floats, final_mw: Floats, price: Floats) -> Floats:
    """The area between the bid curve and the clearing price over the move."""
    return book.area(final_mw) - book.area(cleared_mw) - price * (final_mw - cleared_mw)


def _marginal_bid(book: Book, cleared_mw: Floats, final_mw: Floats, price: Floats) -> Floats:
    """Peng and Tomsovic (2003), equation 9: the gap between the price and the bid at the final output."""
    return -(final_mw - cleared_mw) * (price - book.price_at(final_mw))


def _quadratic(book: Book, cleared_mw: Floats, final_mw: Floats, price: Floats) -> Floats:
    """Their equation 15, which equals equation 9 for a unit that cleared on the margin."""
    return book.slope_at(final_mw) * (final_mw - cleared_mw) ** 2


_RULES: dict[Compensation, Callable[[Book, Floats, Floats, Floats], Floats]] = {
    "lost-profit": _lost_profit,
    "marginal-bid": _marginal_bid,
    "quadratic": _quadratic,
}


def compensation(
    rule: Compensation, book: Book, cleared_mw: Floats, final_mw: Floats, price: Floats
) -> Floats:
    """[T, U] Money an hour, paid to each seller that least curtailment moved. It is never a charge.

    A buyer that is shed pays for less energy, and gets nothing more.
    """
    if rule == "none" or np.array_equal(cleared_mw, final_mw):
        return np.zeros(cleared_mw.shape)
    amount = _RULES[rule](book, cleared_mw, final_mw, np.nan_to_num(price))
    return np.where(book.sell & (amount > 0), amount, 0.0)


def least_cost_payment(book: Book, cleared_mw: Floats, final_mw: Floats, price: Floats) -> Floats:
    """[T, U] Money an hour, which makes each move settle at its incremental or decremental bid.

    A buyer that named no price for its move was shed, and gets nothing.
    """
    injected = book.sign * (final_mw - cleared_mw)
    stated = np.where(
        injected > 0, book.terms.get("increment_price", np.nan), book.terms.get("decrement_price", np.nan)
    )
    on_curve = np.where(book.sell, _lost_profit(book, cleared_mw, final_mw, np.nan_to_num(price)), 0.0)
    return np.where(np.isnan(stated), on_curve, (stated - np.nan_to_num(price)) * injected)
