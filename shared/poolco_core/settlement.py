"""What energy is paid under each pricing rule, in money an hour [T, U], positive to the unit."""

import numpy as np

from poolco_core.arrays import TOLERANCE_MW, Floats, Ints
from poolco_core.book import Book


def at_price(book: Book, mw: Floats, price: Floats) -> Floats:
    """Sellers get, and buyers pay, their own `price` [T, U] for `mw`."""
    return book.sign * mw * price


def as_bid(book: Book, mw: Floats, firm_mw: Floats, price: Floats, island: Ints) -> Floats:
    """Sellers get the area under their offers, and the buyers of each `island` [T, U] pay its average.

    `firm_mw` was sold in an earlier auction and stands in the book at no price. Whatever part of it is
    not delivered is bought back at `price`, which buyers also pay if they take nothing more in all.
    """
    more_mw = mw - firm_mw
    earned = np.where(book.sell, book.area(mw) + np.minimum(more_mw, 0) * price, 0)
    bought_mw = np.where(book.sell, 0, more_mw)
    pool = island + (island.max(initial=0) + 1) * np.arange(len(mw))[:, None]
    cost, volume = (np.bincount(pool.ravel(), values.ravel())[pool] for values in (earned, bought_mw))
    average = np.divide(cost, volume, out=price.copy(), where=volume > TOLERANCE_MW)
    paid: Floats = earned - bought_mw * average
    return paid


def pro_rata(money: Floats, *weights: Floats) -> Floats:
    """Share each interval's `money` [T] by the first of the `weights` [T, U] that is not all zero there."""
    shares = np.zeros_like(weights[0])
    for weight in reversed(weights):
        total = weight.sum(axis=1, keepdims=True)
        np.divide(weight, total, out=shares, where=total > TOLERANCE_MW)
    return money[:, None] * shares
