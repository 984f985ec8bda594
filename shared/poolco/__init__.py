"""What a client of a Poolco market imports.

Each name is loaded when it is first used, so the command and the pytest plugin start at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from poolco.client import AsyncClient as AsyncClient
    from poolco.client import Client as Client
    from poolco.costs import cost_bids as cost_bids
    from poolco.errors import PoolcoError as PoolcoError
    from poolco.remote.serving import serve_strategy as serve_strategy
    from poolco.schemas.bids import Bid as Bid
    from poolco.schemas.bids import Segment as Segment
    from poolco.schemas.results import Auction as Auction
    from poolco.schemas.results import Entry as Entry
    from poolco.schemas.results import Result as Result
    from poolco.schemas.scenario import Scenario as Scenario
    from poolco.schemas.turns import Report as Report
    from poolco.schemas.turns import View as View
    from poolco.strategy import Strategy as Strategy

_HOMES = {
    "AsyncClient": "client",
    "Auction": "schemas.results",
    "Bid": "schemas.bids",
    "Client": "client",
    "Entry": "schemas.results",
    "PoolcoError": "errors",
    "Report": "schemas.turns",
    "Result": "schemas.results",
    "Scenario": "schemas.scenario",
    "Segment": "schemas.bids",
    "Strategy": "strategy",
    "View": "schemas.turns",
    "cost_bids": "costs",
    "serve_strategy": "remote.serving",
}

if not TYPE_CHECKING:
    __all__ = list(_HOMES)

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'poolco' has no attribute {name!r}")
        return getattr(import_module(f"poolco.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
