"""From a resource's true cost or benefit to a bid."""

from collections import defaultdict
from datetime import datetime

from poolco.schemas.bids import Bid, Segment
from poolco.schemas.designs import ReserveOffer
from poolco.schemas.resources import Curve, Resource
from poolco.schemas.rules import Rules
from poolco.schemas.turns import Outlook, View

Piece = tuple[float, float, float]
"""Part of a marginal curve: its width in MW, and its price at each end."""


def marginal_pieces(curve: Curve, start_mw: float, end_mw: float) -> list[Piece]:
    """The marginal cost or benefit between two outputs."""
    if end_mw <= start_mw:
        return []
    if not curve.steps:
        slope = 2 * curve.quadratic
        return [(end_mw - start_mw, curve.linear + slope * start_mw, curve.linear + slope * end_mw)]
    pieces, low = [], 0.0
    for number, step in enumerate(curve.steps, 1):
        high = end_mw if number == len(curve.steps) else low + step.mw
        if (width := min(high, end_mw) - max(low, start_mw)) > 0:
            pieces.append((width, step.price, step.price))
        low = high
    return pieces


def cost_segments(
    resource: Resource, rules: Rules, end_mw: float, factor: float = 1.0, start_mw: float = 0.0
) -> list[Segment]:
    """The true curve times `factor`, held within the market's price limits."""
    if resource.kind == "load" and resource.benefit is None:
        return [Segment(mw=end_mw - start_mw, price=None)] if end_mw > start_mw else []
    segments = []
    for mw, first, last in marginal_pieces(resource.cost or resource.benefit or Curve(), start_mw, end_mw):
        for width, price, end in clipped(
            (mw, first * factor, last * factor), rules.price_floor, rules.price_cap
        ):
            segments.append(Segment(mw=width, price=price, price_end=None if end == price else end))
    return segments


def cost_bids(view: View, outlook: Outlook, markup: float = 1.0) -> list[Bid]:
    """Bid all that a generator or load has at `markup` times its true curve.

    Under unit commitment a generator also asks its true start-up and no-load costs, and where there
    are reserves it offers all that it can at no charge beyond its lost sales.
    Storage and virtual resources have no such curve, and get no bid.
    """
    resource, rules = outlook.resource, view.rules
    if len(resource.sides) == 2:
        return []
    residual = rules.real_time == "residual" and outlook.day_ahead_mw is not None
    awarded = outlook.day_ahead_mw if residual and outlook.day_ahead_mw else [0.0] * len(outlook.available_mw)
    alike: dict[tuple[float, float, float], list[datetime]] = defaultdict(list)
    for interval, *key in zip(
        view.auction.intervals, awarded, outlook.available_mw, outlook.cost_factor, strict=True
    ):
        alike[key[0], key[1], key[2]].append(interval)

    thermal = resource.kind == "generator"
    committed = thermal and rules.commitment is not None
    bids = []
    for (start_mw, end_mw, fuel), intervals in alike.items():
        segments = cost_segments(resource, rules, end_mw, fuel * markup, start_mw)
        reserves = [ReserveOffer(product=product.id, mw=end_mw, price=0) for product in rules.reserves]
        bids.append(
            Bid(
                resource=resource.id,
                segments=tuple(segments or [Segment(mw=0, price=rules.price_cap)]),
                intervals=tuple(intervals) if len(alike) > 1 else None,
                startup_cost=resource.commitment.startup_cost if committed and resource.commitment else None,
                no_load_cost=max(resource.cost.constant * fuel, 0) if committed and resource.cost else None,
                reserves=tuple(reserves) if thermal else (),
            )
        )
    return bids


def clipped(piece: Piece, floor: float, cap: float) -> list[Piece]:
    """Flatten the parts of a piece that lie outside the limits, leaving the rest on its line."""
    mw, first, last = piece
    if floor <= min(first, last) and max(first, last) <= cap:
        return [piece]
    if first == last or max(first, last) <= floor or min(first, last) >= cap:
        price = min(max(first, floor), cap)
        return [(mw, price, price)]
    start, end = min(max(first, floor), cap), min(max(last, floor), cap)
    before, after = mw * (start - first) / (last - first), mw * (last - end) / (last - first)
    pieces = [(before, start, start), (mw - before - after, start, end), (after, end, end)]
    return [piece for piece in pieces if piece[0] > 0]
