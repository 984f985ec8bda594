"""Headless runs, tournaments and comparisons of market rules."""

from datetime import date, datetime
from typing import Annotated, Literal, Self

from pydantic import Field, JsonValue, model_validator

from poolco.schemas.base import AuctionKind, Id, Job, Model, Money, Record, Seed, refuse, refuse_repeats
from poolco.schemas.resources import Agent
from poolco.schemas.scenario import Scenario

Days = Annotated[int, Field(strict=True, ge=1, le=366)]
MOST_SEATS = 20


class RunRequest(Model):
    scenario: Scenario
    seed: Seed | None = None
    """In place of the scenario's."""
    days: Days | None = None
    """By default the scenario's, or else 7."""


class RunSeries(Record):
    """One kind of auction over a run. Each list has a value per interval."""

    kind: AuctionKind
    intervals: tuple[datetime, ...]
    price: tuple[float | None, ...]
    """The mean of bus prices, weighted by demand served."""
    mw: tuple[float, ...]
    redispatched_mw: tuple[float, ...]
    shed_mw: tuple[float, ...]
    mean_price: float | None
    """Weighted by demand served."""


class RunStanding(Record):
    participant: str
    strategy: str | None
    net_sales_mwh: float
    paid: Money
    profit: Money


class RunResult(Record):
    version: Literal[1] = 1
    name: str
    pricing: str
    seed: int
    first_day: date
    last_day: date
    timezone: str
    auctions: int
    served_mwh: float
    redispatched_mwh: float
    shed_mwh: float
    series: tuple[RunSeries, ...]
    standings: tuple[RunStanding, ...]
    """Best first, and then the operator."""
    congested_hours: dict[str, float]
    """By line, busiest first, in the day-ahead auctions."""


class Entrant(Model):
    id: Id
    agent: Agent | None = None
    """Left out, a person or a program bids with a key, which takes a live tournament."""


class Arena(Model):
    """A scenario, and the participants whose seats the entrants take."""

    scenario: Scenario
    seats: tuple[Id, ...] = Field(default=(), max_length=MOST_SEATS)
    """Left out, every participant that owns generators, wind or solar, and nothing else."""


class Tournament(Model):
    """Every entrant takes every seat once, in each scenario, with each seed and under each set of rules."""

    version: Literal[1] = 1
    """The version of this format."""
    name: Id = "tournament"
    scenarios: tuple[Arena, ...] = Field(min_length=1, max_length=20)
    entrants: tuple[Entrant, ...] = Field(default=(), max_length=50)
    seeds: Annotated[int, Field(strict=True, ge=1, le=1000)] = 5
    """How many seeds each scenario is played with, counting up from its own."""
    days: Days = 7
    rules: dict[Id, dict[Id, JsonValue]] = Field(default_factory=dict, max_length=10)
    """Sets of rules to compare, by name. Each holds the rules that replace the scenario's."""

    @model_validator(mode="after")
    def _has_something_to_compare(self) -> Self:
        refuse_repeats(((f"entrants[{i}].id", e.id) for i, e in enumerate(self.entrants)), "contestant")
        if not self.entrants and not self.rules:
            refuse("missing_field", "Give entrants, or sets of `rules` to compare.", "entrants")
        return self


class Comparison(Tournament):
    """A tournament among rules. With no entrants, the scenarios' own agents bid."""

    name: Id = "comparison"
    rules: dict[Id, dict[Id, JsonValue]] = Field(
        default={pricing: {"pricing": pricing} for pricing in ("uniform", "pay-as-bid", "lmp")},
        min_length=1,
        max_length=10,
    )
    """Left out: uniform, pay-as-bid and nodal pricing."""


class Estimate(Record):
    """A mean over seeds, and its 95 % confidence interval, which takes at least two."""

    mean: float
    low: float | None = None
    high: float | None = None


class Rank(Record):
    """An entrant's place. Money is per day and seat."""

    rank: int
    entrant: str
    profit: Estimate
    truthful_profit: float
    """What bidding at cost would have earned in the same seats, against the same rivals."""
    gain: Estimate
    """Profit less truthful profit, by which entrants are ranked."""
    relative: float | None
    """Profit as a multiple of truthful profit, where that is positive."""
    matches: int
    forfeits: int


class Measures(Record):
    """How the market did under one set of rules. Each is null where nothing traded."""

    price: Estimate | None
    """Day-ahead, weighted by demand served."""
    consumer_cost: Estimate | None
    """All that loads pay, per MWh served."""
    producer_profit: Estimate | None
    """Per day."""
    efficiency: Estimate | None
    """1 if no welfare is lost beside truthful bidding under nodal prices. Only where rules are compared."""


class Table(Record):
    rules: str | None
    """The name of the set of rules; null for the scenarios' own."""
    leaderboard: tuple[Rank, ...]
    measures: Measures
    change: Measures | None = None
    """Less those of the first set of rules, seed by seed, which gives narrower intervals."""


class Score(Record):
    """One entrant in one match. Money is per day."""

    entrant: str
    seat: str
    profit: float
    truthful_profit: float
    forfeit: str | None = None
    """Why it forfeited, if it did."""


class MatchRecord(Record):
    scenario: int
    """Its place in the tournament's list, from 0."""
    seed: int
    rules: str | None
    scores: tuple[Score, ...]
    void: str | None = None
    """Why the market could not be run. No match with this scenario and seed then counts."""
    market: str | None = None
    """In a live tournament, where it was played."""


class TournamentResult(Record):
    version: Literal[1] = 1
    name: str
    scenarios: tuple[str, ...]
    seeds: int
    days: int
    tables: tuple[Table, ...]
    matches: tuple[MatchRecord, ...]


class LiveSeat(Record):
    entrant: str
    participant: str
    api_key: str | None
    """Shown only here, and only for an entrant with no agent."""


class LiveMatch(Record):
    market: str
    seats: tuple[LiveSeat, ...]


class LiveTournament(Record):
    job: Job
    """Waits until every market has finished. Its result is a `TournamentResult`."""
    matches: tuple[LiveMatch, ...]
