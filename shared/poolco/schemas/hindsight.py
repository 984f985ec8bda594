"""What would have come of other bids."""

from poolco.schemas.base import Record
from poolco.schemas.results import Entry, Result


class WhatIf(Record):
    """A finished auction cleared again with some bids changed. Nothing is settled by it."""

    result: Result
    settlement: tuple[Entry, ...]
    profit: float
    actual_profit: float


class MarkupProfit(Record):
    markup: float
    profit: float


class Regret(Record):
    """What the best markup on true cost would have earned, with everyone else's bids as they were."""

    participant: str
    actual_profit: float
    best_markup: float
    best_profit: float
    regret: float
    """`best_profit` less `actual_profit`, or zero if the actual bids did better."""
    curve: tuple[MarkupProfit, ...]
