"""From a strategy's decision in each interval to the bids that carry it."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Annotated

from pydantic import Field

from poolco.costs import cost_bids, cost_segments
from poolco.errors import InvalidInput
from poolco.schemas.bids import Bid, Segment
from poolco.schemas.strategy import Markup, MarkupRange
from poolco.schemas.turns import Outlook, View

Offer = Callable[[Outlook, int], Sequence[Segment]]
"""A seller's curve in the interval of that number."""

MinMarkup = Annotated[Markup, Field(description="The least factor on marginal cost.")]
MaxMarkup = Annotated[Markup, Field(description="The greatest factor on marginal cost.")]


def markup_range(min_markup: float, max_markup: float) -> MarkupRange:
    """From two parameters, since in a population one of the form {min, max} is drawn at random."""
    if min_markup > max_markup:
        detail = f"min_markup {min_markup:g} is above max_markup {max_markup:g}."
        raise InvalidInput("min_above_max", detail, "min_markup")
    return MarkupRange(min=min_markup, max=max_markup)


def sells_at_cost(outlook: Outlook) -> bool:
    """Whether the resource only sells, and so has a cost to mark up."""
    return outlook.resource.sides == ("sell",)


def capacity_mw(outlook: Outlook, interval: int) -> float:
    return min(outlook.available_mw[interval], outlook.resource.max_mw)


def marked_up(
    view: View,
    outlook: Outlook,
    interval: int,
    markup: float,
    start_mw: float = 0,
    end_mw: float | None = None,
) -> list[Segment]:
    """A seller's marginal cost between two outputs, times `markup`."""
    end_mw = capacity_mw(outlook, interval) if end_mw is None else end_mw
    factor = outlook.cost_factor[interval] * markup
    return cost_segments(outlook.resource, view.rules, end_mw, factor, start_mw)


def split_offer(
    view: View, outlook: Outlook, interval: int, split_mw: float, lower: float, upper: float
) -> list[Segment]:
    """Marginal cost times `lower` up to `split_mw`, and times `upper` beyond."""
    below = marked_up(view, outlook, interval, lower, end_mw=split_mw)
    return rising([*below, *marked_up(view, outlook, interval, upper, start_mw=split_mw)])


def rising(segments: Sequence[Segment]) -> list[Segment]:
    """The curve with each price raised to the highest before it, as an offer's prices cannot fall."""
    curve, highest = [], -float("inf")
    for segment in segments:
        price = max(segment.price or 0.0, highest)
        highest = price if segment.price_end is None else max(segment.price_end, price)
        curve.append(Segment(mw=segment.mw, price=price, price_end=highest if highest > price else None))
    return curve


def offer_bids(view: View, offer: Offer) -> list[Bid]:
    """Bids in which sellers take their curves from `offer`, and all else is truthful.

    Intervals with the same curve share a bid.
    """
    bids = []
    number = {start: t for t, start in enumerate(view.auction.intervals)}
    for outlook in view.resources:
        truthful = cost_bids(view, outlook)
        if not sells_at_cost(outlook):
            bids += truthful
            continue
        for bid in truthful:
            alike: dict[tuple[Segment, ...], list[datetime]] = defaultdict(list)
            for start in bid.intervals or view.auction.intervals:
                alike[tuple(offer(outlook, number[start])) or bid.segments].append(start)
            for segments, starts in alike.items():
                intervals = tuple(starts) if len(alike) > 1 else bid.intervals
                bids.append(bid.model_copy(update={"segments": segments, "intervals": intervals}))
    return bids


def marked_up_bids(view: View, markups: Sequence[float]) -> list[Bid]:
    """Bids in which every seller asks `markups[t]` times its marginal cost in interval t."""
    if len(set(markups)) == 1:
        return [
            bid
            for outlook in view.resources
            for bid in cost_bids(view, outlook, markups[0] if sells_at_cost(outlook) else 1.0)
        ]
    return offer_bids(view, lambda outlook, t: marked_up(view, outlook, t, markups[t]))
