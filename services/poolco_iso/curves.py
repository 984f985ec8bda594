"""One interval's bids as a supply curve and a demand curve."""

import numpy as np

from poolco.schemas.markets import CurvePoint, Curves
from poolco_core.arrays import Floats
from poolco_core.market import Market, Outcome, clearing_of
from poolco_core.results import published


def curves_of(market: Market, outcome: Outcome, interval: int) -> Curves:
    book, rules = outcome.book.take([interval]), market.rules
    sells = book.sell[book.unit]
    limit = np.where(sells, rules.price_floor, rules.price_cap)
    first, last = (np.where(book.firm, limit, price) for price in (book.price, book.price_end))
    [price] = published(clearing_of(market, outcome).total_columns()["price"][[interval]])
    return Curves(
        interval=outcome.auction.intervals[interval],
        supply=_stacked(book.mw[sells], first[sells], last[sells], 1),
        demand=_stacked(book.mw[~sells], -first[~sells], -last[~sells], -1),
        mw=round(float(outcome.dispatch.mw[interval] @ ~book.sell), 9),
        price=price,
    )


def _stacked(mw: Floats, low: Floats, high: Floats, sign: int) -> tuple[CurvePoint, ...]:
    """Adds up, at each price, rows whose price rises from `low` to `high`."""
    if not len(mw):
        return ()
    sloped = high - low > 1e-6
    prices, place = np.unique(np.concatenate([low, high[sloped]]), return_inverse=True)
    starts, ends = place[: len(mw)], place[len(mw) :]
    jump = np.bincount(starts[~sloped], mw[~sloped], len(prices))
    per_price = mw[sloped] / (high - low)[sloped]
    rate = np.cumsum(
        np.bincount(starts[sloped], per_price, len(prices)) - np.bincount(ends, per_price, len(prices))
    )
    after = np.cumsum(jump + np.append(0, rate[:-1] * np.diff(prices)))
    corners = zip(
        published(np.column_stack([after - jump, after]).ravel()),
        published(sign * prices.repeat(2)),
        strict=True,
    )
    return tuple(CurvePoint(mw=total, price=price) for total, price in dict.fromkeys(corners))
