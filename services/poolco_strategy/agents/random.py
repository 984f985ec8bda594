"""A baseline with no judgement."""

from typing import Annotated

import numpy as np
from pydantic import Field

from poolco.errors import InvalidInput
from poolco.schemas.bids import Bid
from poolco.schemas.strategy import Markup
from poolco.schemas.turns import View
from poolco.strategy import Strategy
from poolco_strategy.offers import marked_up_bids


class RandomMarkup(Strategy):
    """Draws one markup for each day-ahead auction, uniformly, from the market's seed. Loads bid truthfully."""

    observes = ()

    def __init__(
        self,
        min_markup: Annotated[Markup, Field(description="The least factor on marginal cost.")] = 1.0,
        max_markup: Annotated[Markup, Field(description="The greatest.")] = 1.5,
    ):
        if min_markup > max_markup:
            detail = f"min_markup {min_markup:g} is above max_markup {max_markup:g}."
            raise InvalidInput("min_above_max", detail, "min_markup")
        self.min_markup, self.max_markup = min_markup, max_markup

    def bid(self, view: View) -> list[Bid]:
        markup = np.random.default_rng(view.seed).uniform(self.min_markup, self.max_markup)
        return marked_up_bids(view, [markup] * len(view.auction.intervals))


STRATEGY = RandomMarkup
