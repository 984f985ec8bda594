"""A strategy whose bids show what it has been told, and which misbehaves on cue."""

import threading

from poolco.schemas.bids import Bid, Segment
from poolco.strategy import Strategy

MAY_GO_ON = threading.Event()


class Scripted(Strategy):
    """Asks 10 plus the number of reports that it has seen."""

    auctions = ("day-ahead", "real-time")

    def __init__(self, on_second_day: str = ""):
        self.on_second_day, self.seen = on_second_day, []

    def observe(self, report):
        self.seen.append(report.auction.id)

    def bid(self, view):
        trouble = self.on_second_day if view.auction.id == "da-2025-06-02" else ""
        if trouble == "raise":
            raise ZeroDivisionError("no luck")
        if trouble == "stall":
            MAY_GO_ON.wait(60)
        if trouble == "nonsense":
            return ["not a bid"]
        segment = Segment(mw=9999 if trouble == "overbid" else 300, price=10 + len(self.seen))
        return [Bid(resource=view.resources[0].resource.id, segments=[segment])]

    def save(self):
        return self.seen

    def restore(self, state):
        self.seen = state
