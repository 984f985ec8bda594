"""What a client of a Poolco market imports."""

from poolco.client import AsyncClient, Client
from poolco.costs import cost_bids
from poolco.errors import PoolcoError
from poolco.schemas.bids import Bid, Segment
from poolco.schemas.results import Auction, Entry, Result
from poolco.schemas.scenario import Scenario
from poolco.schemas.turns import Report, View
from poolco.strategy import Strategy

__all__ = [
    "AsyncClient",
    "Auction",
    "Bid",
    "Client",
    "Entry",
    "PoolcoError",
    "Report",
    "Result",
    "Scenario",
    "Segment",
    "Strategy",
    "View",
    "cost_bids",
]
