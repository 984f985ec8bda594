"""Strategies, as the strategy service lists and tries them."""

from typing import Annotated

from pydantic import Field, JsonValue

from poolco.schemas.base import AuctionKind, Record

Markup = Annotated[float, Field(strict=True, ge=0.01, le=1000)]
"""A factor on marginal cost."""


class StrategyInfo(Record):
    name: str
    description: str
    auctions: tuple[AuctionKind, ...]
    """The kinds of auction that it bids in."""
    observes: tuple[str, ...]
    parameters: dict[str, JsonValue]
    """A JSON Schema."""
