"""A match and what came of it, as they are stored and as they travel between workers."""

from typing import Literal

from poolco.schemas.base import Model, Record
from poolco.schemas.lab import Entrant, Score
from poolco.schemas.scenario import Scenario


class Match(Model):
    version: Literal[1] = 1
    arena: int
    draw: int
    """Which of the tournament's seeds it has, from 0."""
    rules: str | None
    scenario: Scenario
    """With the match's seed, days and rules."""
    seats: dict[str, Entrant | None]
    """A seat with no entrant keeps its own agent, or else bids truthfully."""
    ideal: bool = False
    """Everyone bids truthfully under nodal prices, which is the yardstick of efficiency."""


class Totals(Record):
    """Of the whole market, per day."""

    day_ahead_mwh: float
    day_ahead_value: float
    """Those MWh at their prices."""
    served_mwh: float
    consumers_paid: float
    producers_profit: float
    production_cost: float
    welfare: float
    """True benefit less true cost, with fixed demand worth the price cap."""


class Played(Record):
    version: Literal[1] = 1
    scores: tuple[Score, ...] = ()
    totals: Totals | None = None
    void: str | None = None
