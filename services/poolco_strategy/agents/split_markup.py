"""The statistical bidder of Peng and Tomsovic (2003), section V."""

from collections import defaultdict
from statistics import fmean
from typing import Annotated

from pydantic import Field

from poolco.schemas.base import Id
from poolco.schemas.bids import Bid, Segment
from poolco.schemas.strategy import Markup
from poolco.schemas.turns import Outlook, View
from poolco_strategy.history import HistoryDays, Learner, Row, local_hour
from poolco_strategy.offers import marked_up, offer_bids, split_offer

SENSITIVITY = 0.275
"""Δk per unit of the probability of congestion. Equation 24."""


class SplitMarkup(Learner):
    """Bids k − Δk below its planned output and k + Δk above, where Δk grows with the chance of congestion.

    The cleared output stays where it was, and compensation for a move either way grows. The chance is the
    share of recent days on which that hour was congested, and the planned output is what the plain markup
    would sell at that hour's mean price. Until it has seen `min_days` it bids the plain markup.
    """

    def __init__(
        self,
        markup: Annotated[Markup, Field(description="k, the factor on marginal cost.")] = 1.1,
        sensitivity: Annotated[
            float, Field(ge=0, le=100, description="Δk at certain congestion.")
        ] = SENSITIVITY,
        lines: Annotated[tuple[Id, ...], Field(description="The lines that count; none for all.")] = (),
        min_days: Annotated[int, Field(ge=1, le=366, description="The days it watches first.")] = 3,
        history_days: HistoryDays = 28,
    ):
        super().__init__(max(history_days, min_days))
        self.markup, self.sensitivity, self.lines, self.min_days = markup, sensitivity, set(lines), min_days

    def bid(self, view: View) -> list[Bid]:
        by_hour: dict[int, list[Row]] = defaultdict(list)
        if self.days_seen(view) >= self.min_days:
            for start, row in self.settled().items():
                by_hour[local_hour(view, start)].append(row)

        def offer(outlook: Outlook, t: int) -> list[Segment]:
            plain = marked_up(view, outlook, t, self.markup)
            past = by_hour[local_hour(view, view.auction.intervals[t])]
            prices = [row.price for row in past if row.price is not None]
            spread = self.sensitivity * fmean(map(self._congested, past)) if prices else 0
            if not spread:
                return plain
            lower, upper = max(self.markup - spread, 0), self.markup + spread
            return split_offer(view, outlook, t, _sold_mw(plain, fmean(prices)), lower, upper)

        return offer_bids(view, offer)

    def _congested(self, row: Row) -> bool:
        if self.lines:
            return not self.lines.isdisjoint(row.congested_lines)
        return row.redispatched or bool(row.congested_lines)


def _sold_mw(offer: list[Segment], price: float) -> float:
    sold = 0.0
    for segment in offer:
        first = segment.price or 0.0
        last = first if segment.price_end is None else segment.price_end
        if price >= first:
            sold += segment.mw * (1 if price >= last else (price - first) / (last - first))
    return sold


STRATEGY = SplitMarkup
