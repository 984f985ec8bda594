"""Strategies, as the strategy service lists and tries them."""

from typing import Annotated, Self

from pydantic import Field, JsonValue, model_validator

from poolco.schemas.base import AuctionKind, Model, Record, refuse
from poolco.schemas.bids import Bid
from poolco.schemas.resources import Agent
from poolco.schemas.turns import Turn

Markup = Annotated[float, Field(strict=True, ge=0.01, le=1000)]
"""A factor on marginal cost."""


class MarkupRange(Model):
    min: Markup = 1
    max: Markup = 3

    @model_validator(mode="after")
    def _is_ordered(self) -> Self:
        if self.min > self.max:
            refuse("min_above_max", f"min {self.min:g} is above max {self.max:g}.", "min")
        return self


class StrategyInfo(Record):
    name: str
    description: str
    auctions: tuple[AuctionKind, ...]
    """The kinds of auction that it bids in."""
    observes: tuple[str, ...]
    parameters: dict[str, JsonValue]
    """A JSON Schema."""


class SuggestionRequest(Model):
    """What would this strategy bid in this turn? Nothing is placed."""

    agent: Agent
    turn: Turn
    state: JsonValue = None
    """From the last suggestion, so that the strategy keeps what it has learned."""


class Suggestion(Record):
    bids: tuple[Bid, ...]
    state: JsonValue = None


class AgentCheck(Model):
    agents: tuple[Agent, ...] = Field(max_length=50_000)


class CheckedAgents(Record):
    auctions: tuple[tuple[AuctionKind, ...], ...]
    """The kinds of auction that each agent bids in."""
