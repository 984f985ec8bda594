"""The markup game: each player offers all its units at one multiple of their marginal cost."""

from datetime import datetime
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from poolco.schemas.base import Id, Instant, Model, Record, refuse_repeats
from poolco.schemas.scenario import Scenario
from poolco.schemas.strategy import MarkupRange


class GameRequest(Model):
    scenario: Scenario
    players: tuple[Id, ...] = Field(min_length=1)
    """Participants that choose a markup. The others bid their true curves."""
    markup: MarkupRange = MarkupRange()
    interval: Instant | None = None
    """The day-ahead interval whose load, availability and outages hold; left out, the market's first."""
    points: Annotated[int, Field(strict=True, ge=3)] | None = None
    """The markups that each player's search scans: by default 201, or fewer where clearing is slow."""
    tolerance: Annotated[float, Field(strict=True, gt=0, le=1)] = 0.001
    """The most regret, as a share of a player's profit, that counts as an equilibrium."""
    max_equilibria: int = Field(default=5, strict=True, ge=1, le=20)
    best_responses: bool = True
    """With two players, also trace their best responses and the boundary of congestion."""

    @model_validator(mode="after")
    def _has_distinct_players(self) -> Self:
        refuse_repeats(((f"players[{i}]", name) for i, name in enumerate(self.players)), "player")
        return self


class Play(Record):
    markup: float
    probability: float


class PlayerOutcome(Record):
    """Money is for one hour."""

    id: str
    strategy: tuple[Play, ...]
    expected_profit: float
    regret: float
    """The most that the player could gain by another markup, measured on a finer grid than was searched."""
    best_markup: float
    """The markup that gains that much."""
    expected_mw: float
    """Sold, after redispatch."""


class Equilibrium(Record):
    kind: Literal["pure", "mixed"]
    players: tuple[PlayerOutcome, ...]
    converged: bool
    """Whether every regret is within the tolerance. If not, this is only the nearest that the search came."""
    expected_price: float | None
    """Averaged over buses by demand; null where nothing trades."""
    congestion_probability: float


class Response(Record):
    rival_markup: float
    markup: float
    profit: float
    congested: bool


class Jump(Record):
    """Where a best response breaks, as the rival's markup rises."""

    rival_markup: float
    from_markup: float
    to_markup: float


class BestResponse(Record):
    player: str
    points: tuple[Response, ...]
    jumps: tuple[Jump, ...]


class GameSolution(Record):
    equilibria: tuple[Equilibrium, ...]
    """Pure ones first, and then by joint profit. A game may have others."""
    converged: bool
    method: str
    interval: datetime
    points: int
    regret_points: int
    """The size of the grid on which regret was measured."""
    clearings: int
    """How many times the market was cleared."""
    best_responses: tuple[BestResponse, ...] = ()
    congestion_boundary: tuple[tuple[float, float], ...] = ()
    """Pairs of the two players' markups at which a line just reaches its limit."""
    notes: tuple[str, ...] = ()
