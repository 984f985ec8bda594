"""What makes a bid valid in a given auction."""

from collections.abc import Sequence

from poolco.errors import Forbidden, InvalidInput
from poolco.schemas.base import Side
from poolco.schemas.bids import Bid, Segment
from poolco.schemas.resources import Resource
from poolco.schemas.results import Auction
from poolco.schemas.rules import Rules
from poolco_core.arrays import Floats
from poolco_core.market.conditions import conditions
from poolco_core.market.model import Market

SLACK = 1e-6
"""How far a sum of MW may stray past a limit through rounding."""


def check_bid(
    market: Market, auction: Auction | None, bid: Bid, participant: str, day_ahead_mw: Floats | None = None
) -> Side:
    """Refuse a bid that cannot stand, or return its side.

    `auction` is None for a standing bid. A `residual` real-time auction needs `day_ahead_mw` [T, U],
    since limits apply to the sum of both sales.
    """
    r = market.resource_index.get(bid.resource)
    if r is None:
        raise InvalidInput("unknown_resource", f"This market has no resource {bid.resource!r}.", "resource")
    if market.owner_of(bid.resource) != participant:
        raise Forbidden("not_your_resource", f"{bid.resource!r} belongs to another participant.", "resource")
    resource = market.resources[r]
    side = _side(bid, resource)
    if auction and auction.kind == "real-time" and resource.kind == "virtual":
        raise InvalidInput("virtual_in_real_time", "Virtual bids are made day-ahead only.", "resource")
    check_curve(bid.segments, side, market.rules.price_floor, market.rules.price_cap)
    places = interval_numbers(auction, bid) if auction else _no_intervals(bid)
    _check_quantity(market, auction, bid, market.unit_index[bid.resource, side], places, day_ahead_mw)
    _check_terms(bid, resource, side, market.rules)
    return side


def check_curve(segments: Sequence[Segment], side: Side, floor: float, cap: float) -> None:
    """An offer's prices never fall, a bid's never rise, fixed demand is first, and all are within limits."""
    sign = 1 if side == "sell" else -1
    last: float | None = None
    for i, segment in enumerate(segments):
        if segment.price is None:
            _check_fixed(segment, side, last, i)
            continue
        for name, price in (("price", segment.price), ("price_end", segment.price_end)):
            if price is None:
                continue
            if not floor <= price <= cap:
                limit = (
                    f"above the cap, {_shown(cap)}" if price > cap else f"below the floor, {_shown(floor)}"
                )
                detail = f"The price {_shown(price)} is {limit}."
                raise InvalidInput("price_out_of_range", detail, f"segments[{i}].{name}")
            # A marginal curve computed piece by piece can step back by a rounding error.
            if last is not None and sign * (price - last) < -1e-9:
                rule = "An offer's prices cannot fall" if side == "sell" else "A bid's prices cannot rise"
                verb = "asks" if side == "sell" else "bids"
                detail = f"{rule}: segment {i} {verb} {_shown(price)} after {_shown(last)}."
                raise InvalidInput("bid_not_monotonic", detail, f"segments[{i}].{name}")
            last = price


def interval_numbers(auction: Auction, bid: Bid) -> Sequence[int]:
    """The places among the auction's intervals of those that the bid covers."""
    if bid.intervals is None:
        return range(len(auction.intervals))
    places: list[int] = []
    for i, start in enumerate(bid.intervals):
        place, rest = divmod((start - auction.intervals[0]).total_seconds(), 60 * auction.minutes)
        if rest or not 0 <= place < len(auction.intervals):
            first, last = (f"{auction.intervals[n]:%Y-%m-%dT%H:%M:%SZ}" for n in (0, -1))
            detail = (
                f"No interval of this auction starts at {start:%Y-%m-%dT%H:%M:%SZ}. "
                f"They start every {auction.minutes} minutes from {first} to {last}."
            )
            raise InvalidInput("unknown_interval", detail, f"intervals[{i}]")
        if place in places:
            raise InvalidInput("duplicate_interval", "This interval is listed twice.", f"intervals[{i}]")
        places.append(int(place))
    return places


def _no_intervals(bid: Bid) -> Sequence[int]:
    if bid.intervals is not None:
        raise InvalidInput("standing_bid_has_intervals", "A standing bid covers every interval.", "intervals")
    return ()


def _side(bid: Bid, resource: Resource) -> Side:
    sides = resource.sides
    if bid.side is None and len(sides) == 2:
        detail = f"A {resource.kind} resource must say whether it will `sell` or `buy`."
        raise InvalidInput("missing_field", detail, "side")
    if bid.side is not None and bid.side not in sides:
        raise InvalidInput(
            "wrong_side", f"{resource.id!r} is a {resource.kind}: it cannot {bid.side}.", "side"
        )
    return bid.side or sides[0]


def _check_fixed(segment: Segment, side: Side, last: float | None, i: int) -> None:
    if side == "sell":
        detail = "An offer needs a price. To sell at any price, ask the floor."
        raise InvalidInput("price_required", detail, f"segments[{i}].price")
    if segment.price_end is not None:
        raise InvalidInput("price_required", "A slope needs a starting price.", f"segments[{i}].price")
    if last is not None:
        detail = f"Fixed demand must come first: segment {i} has no price, after {_shown(last)}."
        raise InvalidInput("bid_not_monotonic", detail, f"segments[{i}].price")


def _check_quantity(
    market: Market, auction: Auction | None, bid: Bid, u: int, places: Sequence[int], awarded: Floats | None
) -> None:
    resource = market.resources[market.unit_resource[u]]
    mw = bid.mw
    if market.rules.real_time != "residual":
        awarded = None
    if awarded is None and resource.min_mw <= mw <= resource.max_mw:
        return
    for t in places or (0,):
        sold = 0.0 if awarded is None else float(awarded[t, u])
        available = float(conditions(market, auction).available_mw[t, u]) if auction else resource.max_mw
        asked = f"{mw:,.10g} MW" + (f" on top of {sold:,.10g} MW day-ahead" if sold else "")
        most, least = max(resource.max_mw, available), min(resource.min_mw, available)
        if mw > 0 and sold + mw > most + SLACK:
            detail = f"The segments add up to {asked}, but {resource.id!r} has only {most:,.10g} MW."
            raise InvalidInput("mw_above_capacity", detail, "segments")
        if mw > 0 and sold + mw < least - SLACK:
            detail = f"The segments add up to {asked}, but {resource.id!r} cannot run below {least:,.10g} MW."
            raise InvalidInput("mw_below_minimum", detail, "segments")


def _check_terms(bid: Bid, resource: Resource, side: Side, rules: Rules) -> None:
    for name in ("startup_cost", "no_load_cost"):
        if getattr(bid, name) is not None and not (rules.commitment and resource.kind == "generator"):
            detail = f"Only a generator in a market with unit commitment can ask a `{name}`."
            raise InvalidInput("term_not_allowed", detail, name)
    for name in ("increment_price", "decrement_price"):
        if (price := getattr(bid, name)) is None:
            continue
        if rules.congestion != "least-cost" or side != "sell":
            detail = f"Only an offer in a market with least-cost redispatch can name `{name}`."
            raise InvalidInput("term_not_allowed", detail, name)
        if not rules.price_floor <= price <= rules.price_cap:
            raise InvalidInput("price_out_of_range", f"{_shown(price)} is outside the price limits.", name)
    up, down = bid.increment_price, bid.decrement_price
    if up is not None and down is not None and down > up:
        detail = f"The decrement price, {_shown(down)}, cannot exceed the increment price, {_shown(up)}."
        raise InvalidInput("bid_not_monotonic", detail, "decrement_price")
    _check_reserves(bid, resource, side, rules)


def _check_reserves(bid: Bid, resource: Resource, side: Side, rules: Rules) -> None:
    for i, offer in enumerate(bid.reserves):
        path = f"reserves[{i}]"
        if side != "sell" or resource.kind == "virtual":
            raise InvalidInput("term_not_allowed", "Reserves go with a physical offer to sell.", "reserves")
        if all(offer.product != product.id for product in rules.reserves):
            detail = f"This market has no reserve product {offer.product!r}."
            raise InvalidInput("unknown_product", detail, f"{path}.product")
        if any(offer.product == earlier.product for earlier in bid.reserves[:i]):
            raise InvalidInput("duplicate_id", f"{offer.product!r} is offered twice.", f"{path}.product")
        if offer.mw > resource.max_mw + SLACK:
            detail = f"{resource.id!r} has only {resource.max_mw:,.10g} MW."
            raise InvalidInput("mw_above_capacity", detail, f"{path}.mw")
        if not 0 <= offer.price <= rules.price_cap:
            detail = f"A reserve's price must lie between 0 and the cap, {_shown(rules.price_cap)}."
            raise InvalidInput("price_out_of_range", detail, f"{path}.price")


def _shown(price: float) -> str:
    """To the cent, unless that would hide the fault."""
    return f"{price:.2f}" if round(price, 2) == price else f"{price:.10g}"
