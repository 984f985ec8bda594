"""The competitive benchmark."""

from poolco.costs import cost_bids
from poolco.schemas.bids import Bid
from poolco.schemas.turns import View
from poolco.strategy import Strategy


class Truthful(Strategy):
    """Bids all that each resource has, a day ahead, at its true cost or benefit."""

    observes = ()

    def bid(self, view: View) -> list[Bid]:
        return [bid for outlook in view.resources for bid in cost_bids(view, outlook)]


STRATEGY = Truthful
