"""The one interface for bidders: built-in agents, headless runs and your own code."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Literal

from pydantic import JsonValue

from poolco.schemas.base import AuctionKind
from poolco.schemas.bids import Bid, Disclosure
from poolco.schemas.turns import Report, Turn, View

Topic = Literal["day-ahead", "real-time", "disclosures"]


class Strategy(ABC):
    """Decides one participant's bids. A scenario's `parameters` are the constructor's keyword arguments.

    class Markup(Strategy):
        def bid(self, view):
            return [bid for outlook in view.resources for bid in cost_bids(view, outlook, markup=1.1)]
    """

    auctions: tuple[AuctionKind, ...] = ("day-ahead",)
    """The kinds of auction that it bids in. A resource with no real-time bid keeps its day-ahead one."""

    observes: tuple[Topic, ...] = ("day-ahead",)
    """What it is told of: the reports of these kinds of auction, and disclosed bids."""

    @abstractmethod
    def bid(self, view: View) -> Iterable[Bid] | None:
        """The bids to place, all or none. Nothing is a pass, which leaves earlier bids standing."""

    def observe(self, report: Report) -> None:  # noqa: B027
        """Learn from a settled auction. Called once for each, in order, before the next `bid`."""

    def observe_disclosure(self, disclosure: Disclosure) -> None:  # noqa: B027
        """Learn from the published bids of a day-ahead auction."""

    def save(self) -> JsonValue:
        """What has been learned, to be given to `restore` after a restart."""
        return None

    def restore(self, state: JsonValue) -> None:  # noqa: B027
        """Take up what `save` returned."""

    def play(self, turn: Turn) -> list[Bid]:
        """Observe what is new in `turn`, then bid."""
        for report in turn.reports:
            if report.auction.kind in self.observes:
                self.observe(report)
        if "disclosures" in self.observes:
            for disclosure in turn.disclosures:
                self.observe_disclosure(disclosure)
        return list(self.bid(turn.view) or ()) if turn.view.auction.kind in self.auctions else []
