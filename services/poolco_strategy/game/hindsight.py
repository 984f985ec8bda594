"""What each markup would have earned against bids that have been disclosed."""

from collections.abc import Iterable

import numpy as np

from poolco.costs import marginal_pieces
from poolco.schemas.bids import DisclosedBid
from poolco.schemas.resources import Curve
from poolco.schemas.turns import View
from poolco_core.arrays import Floats
from poolco_core.book import book_of
from poolco_core.merit_order import merit_order
from poolco_strategy.game.cells import marked_up_copies
from poolco_strategy.offers import capacity_mw, sells_at_cost


def profits_against(view: View, t: int, others: Iterable[DisclosedBid], markups: Floats) -> Floats:
    """The hourly profit of the view's sellers, as they are in interval t, at each markup.

    The auction is cleared on one node, since pseudonyms hide where the others are.
    """
    own = [
        (mw, first * outlook.cost_factor[t], last * outlook.cost_factor[t], firm, True)
        for outlook in filter(sells_at_cost, view.resources)
        for capacity in [capacity_mw(outlook, t)]
        for least in [min(outlook.resource.min_mw, capacity)]
        for start, end, firm in ((0, least, True), (least, capacity, False))
        for mw, first, last in marginal_pieces(outlook.resource.cost or Curve(), start, end)
    ]
    theirs = [(s.mw, s.price, s.price_end, False, bid.side == "sell") for bid in others for s in bid.segments]
    mw, price, price_end, firm, sell = np.array([*own, *theirs], dtype=np.float64).reshape(-1, 5).T
    # On one node it does not matter whose a row is, so each is a unit of its own.
    hour = book_of(sell > 0, np.arange(len(mw)), mw, price, price_end=price_end, firm=firm > 0)
    mine, rules = np.arange(len(mw)) < len(own), view.rules
    book = marked_up_copies(hour, np.where(mine, markups[:, None], 1), rules.price_floor, rules.price_cap)
    dispatch = merit_order(book, rules.price_floor, rules.price_cap, rules.marginal_price)
    sold = dispatch.mw * mine
    revenue = book.area(sold) if rules.pricing == "pay-as-bid" else sold * np.nan_to_num(dispatch.price)
    profits: Floats = (revenue - hour.take([0] * len(markups)).area(sold)).sum(axis=1)
    return profits
