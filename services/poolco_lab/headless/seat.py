"""One participant's strategy, and what it has yet to be told."""

from collections import deque

from poolco.schemas.turns import Turn, View
from poolco.strategy import Strategy
from poolco_core.market import Market, Outcome, disclosure_of, report_of


class Seat:
    def __init__(self, market: Market, participant: str, strategy: Strategy) -> None:
        self.participant, self.strategy = participant, strategy
        self._market = market
        self._unreported: list[Outcome] = []
        self._sealed: deque[Outcome] = deque()

    def note(self, outcome: Outcome) -> None:
        kind, observes = outcome.auction.kind, self.strategy.observes
        if kind in observes:
            self._unreported.append(outcome)
        if (
            kind == "day-ahead"
            and "disclosures" in observes
            and self._market.rules.disclosure_hours is not None
        ):
            self._sealed.append(outcome)

    def turn(self, view: View) -> Turn:
        """The view, with each report and disclosure that is new."""
        reports = [report_of(self._market, outcome, self.participant) for outcome in self._unreported]
        self._unreported.clear()
        disclosures = []
        while self._sealed:
            disclosed_at = self._market.timeline.disclosed_at(self._sealed[0].auction)
            if disclosed_at is None or disclosed_at > view.auction.closes_at:
                break
            disclosures.append(disclosure_of(self._market, self._sealed.popleft()))
        return Turn(view=view, reports=tuple(reports), disclosures=tuple(disclosures))
