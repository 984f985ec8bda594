"""A baseline with no judgement."""

import numpy as np

from poolco.schemas.bids import Bid
from poolco.schemas.turns import View
from poolco.strategy import Strategy
from poolco_strategy.offers import MaxMarkup, MinMarkup, marked_up_bids, markup_range


class RandomMarkup(Strategy):
    """Draws a markup for each day-ahead auction, uniformly, from the market seed. Loads bid truthfully."""

    observes = ()

    def __init__(self, min_markup: MinMarkup = 1.0, max_markup: MaxMarkup = 1.5):
        self.markups = markup_range(min_markup, max_markup)

    def bid(self, view: View) -> list[Bid]:
        markup = np.random.default_rng(view.seed).uniform(self.markups.min, self.markups.max)
        return marked_up_bids(view, [markup] * len(view.auction.intervals))


STRATEGY = RandomMarkup
