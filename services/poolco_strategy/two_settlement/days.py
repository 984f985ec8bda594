"""The learner on a market's timeline: a period is a day of delivery, with both its settlements."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import AfterValidator, Field

from poolco.schemas.base import refuse
from poolco.schemas.results import Auction
from poolco.schemas.rules import Rules
from poolco_core.arrays import Floats
from poolco_strategy.two_settlement.learner import SigmoidLearner


def _ordered(span: tuple[float, float]) -> tuple[float, float]:
    if span[0] > span[1]:
        refuse("min_above_max", f"A range is [least, most], and {span[0]:g} is above {span[1]:g}.")
    return span


_Share = Annotated[float, Field(ge=0, le=1)]
_Margin = Annotated[float, Field(ge=0, le=0.999)]
Shares = Annotated[tuple[_Share, _Share], AfterValidator(_ordered)]
Margins = Annotated[tuple[_Margin, _Margin], AfterValidator(_ordered)]
Learns = Annotated[bool, Field(description="If not, it chooses at random within its ranges for ever.")]
ExplorationDays = Annotated[
    float, Field(ge=1, le=10_000, description="Z, the days of random bids that it first learns from.")
]


class Learning(NamedTuple):
    """One trader's settings."""

    ranges: tuple[tuple[float, float], ...]
    learns: bool
    exploring: int


def learner_of(traders: Sequence[Learning]) -> SigmoidLearner:
    ranges, learns, exploring = map(np.array, zip(*traders, strict=True))
    low, high = ranges.astype(float).transpose(2, 0, 1)
    return SigmoidLearner(low, high, learns, exploring)


@dataclass
class _Day:
    starts: float
    ends: float
    """POSIX times."""
    has_real_time: bool
    chosen_after: int
    choice: Floats
    reward: Floats


class TradingDays:
    """N traders' parameters for each day that is under way, and what that day has earned so far.

    A day-ahead gate closes before the day before has ended, so two days can be under way at once.
    """

    def __init__(self, traders: Sequence[Learning]) -> None:
        self.learner = learner_of(traders)
        self._days: list[_Day] = []

    def begin(self, auction: Auction, rules: Rules, draws: Floats) -> Floats:
        """[N, K] Choose the parameters for a day-ahead auction's day."""
        starts, ends = _span(auction)
        choice = self.learner.choose(draws)
        day = _Day(
            starts, ends, rules.real_time != "none", int(self.learner.periods), choice, np.zeros(len(choice))
        )
        self._days = [*(other for other in self._days if other.starts != starts), day]
        return choice

    def choice_in(self, auction: Auction) -> Floats | None:
        """None if the traders joined after the day's day-ahead auction."""
        day = self._day_of(auction)
        return day.choice if day else None

    def earn(self, auction: Auction, profit: Floats) -> None:
        """Add a settled auction's profit [N] to its day's reward, and learn from the day if it is over."""
        if day := self._day_of(auction):
            day.reward = day.reward + profit
            if _span(auction)[1] == day.ends and (auction.kind == "real-time") == day.has_real_time:
                self.learner.learn(day.choice, day.reward, day.chosen_after)
                self._days = [other for other in self._days if other.starts > day.starts]

    def save(self) -> dict[str, Any]:
        days = [{**vars(d), "choice": d.choice.tolist(), "reward": d.reward.tolist()} for d in self._days]
        return {"learner": self.learner.save() if len(self.learner.learners) else None, "days": days}

    def restore(self, state: dict[str, Any]) -> None:
        if state["learner"]:
            self.learner.restore(state["learner"])
        self._days = [
            _Day(
                **{**day, "choice": np.array(day["choice"], float), "reward": np.array(day["reward"], float)}
            )
            for day in state["days"]
        ]

    def _day_of(self, auction: Auction) -> _Day | None:
        starts = auction.intervals[0].timestamp()
        return next((day for day in self._days if day.starts <= starts < day.ends), None)


def _span(auction: Auction) -> tuple[float, float]:
    return auction.intervals[0].timestamp(), auction.intervals[-1].timestamp() + 60 * auction.minutes
