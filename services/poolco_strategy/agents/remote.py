"""An outside program in an agent's seat."""

from typing import Annotated

from pydantic import Field

from poolco.registry import Service
from poolco.remote.calling import RemoteStrategy, StrategyService, parse_url, require_allowed
from poolco.schemas.base import AuctionKind
from poolco.strategy import Topic


class Remote(RemoteStrategy):
    """Posts each turn, signed, to a service in any language, and places the bids in its reply."""

    def __init__(
        self,
        strategy_hosts: Service[str],
        url: Annotated[
            str, Field(max_length=2000, description="Its host must be one that the operator allows.")
        ],
        secret: Annotated[str, Field(min_length=1, max_length=200, description="Signs each call.")],
        auctions: Annotated[tuple[AuctionKind, ...], Field(description="Where it is called.")] = (
            "day-ahead",
        ),
        observes: Annotated[tuple[Topic, ...], Field(description="What it is told of.")] = ("day-ahead",),
        timeout_seconds: Annotated[float, Field(gt=0, le=600, description="The deadline of a call.")] = 10,
    ):
        address = parse_url(url)
        require_allowed(address, strategy_hosts)
        super().__init__(StrategyService(address, secret, timeout_seconds))
        self.auctions, self.observes = auctions, observes


STRATEGY = Remote
