"""A baseline that never learns."""

from typing import Annotated

from pydantic import Field

from poolco.schemas.bids import Bid
from poolco.schemas.strategy import Markup
from poolco.schemas.turns import View
from poolco.strategy import Strategy
from poolco_strategy.offers import marked_up_bids


class FixedMarkup(Strategy):
    """Offers each generator at a fixed multiple of its marginal cost. Loads bid truthfully."""

    observes = ()

    def __init__(self, markup: Annotated[Markup, Field(description="The factor on marginal cost.")] = 1.1):
        self.markup = markup

    def bid(self, view: View) -> list[Bid]:
        return marked_up_bids(view, [self.markup] * len(view.auction.intervals))


STRATEGY = FixedMarkup
