"""What passes between the platform and a strategy service."""

from typing import Literal

from pydantic import Field, JsonValue

from poolco.schemas.base import Model
from poolco.schemas.bids import Bid
from poolco.schemas.turns import Turn


class StrategyCall(Turn):
    """Posted to the service at each auction."""

    version: Literal[1] = 1
    id: str
    """A call that is repeated has the same id, and should get the same reply."""
    seat: str
    """The same in every call for one participant in one market or match."""
    state: JsonValue = None
    """Whatever the last reply gave, so the service need store nothing."""


class StrategyReply(Model):
    bids: tuple[Bid, ...] = Field(max_length=50_000)
    """None is a pass."""
    state: JsonValue = None
