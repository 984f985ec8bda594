"""Several learners in one market, through PettingZoo's parallel API."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np
from gymnasium.spaces import Box, Space
from pettingzoo import ParallelEnv

from poolco.formats.bundled import load_bundled
from poolco.schemas.scenario import Scenario
from poolco_lab.environments.episode import BOUND, FEATURES, Episode, Vector
from poolco_strategy.offers import markup_range
from poolco_strategy.two_settlement.bidding import HOURS

_Infos = dict[str, dict[str, Any]]


class MarketEnv(ParallelEnv):  # type: ignore[misc]
    """The participants named in `seats` are the agents; the scenario's own agents bid for the rest.

    A step is a day-ahead auction, or one round of a sequential one. An action is 24 numbers from −1 to 1,
    which set each local hour's markup between `min_markup` and `max_markup`. The reward is the profit
    settled before the next step, real time included. An episode is truncated after `days`.
    """

    metadata: ClassVar[dict[str, Any]] = {"name": "poolco_market_v0", "render_modes": []}
    render_mode = None

    def __init__(
        self,
        scenario: Scenario | str,
        seats: Sequence[str],
        *,
        days: int | None = None,
        min_markup: float = 1.0,
        max_markup: float = 3.0,
    ) -> None:
        """`scenario` may be the name of a bundled one."""
        self.scenario = load_bundled(scenario) if isinstance(scenario, str) else scenario
        self.possible_agents = list(dict.fromkeys(seats))
        self.agents: list[str] = []
        size = len(FEATURES) * HOURS
        self.observation_spaces = {seat: Box(-BOUND, BOUND, (size,)) for seat in self.possible_agents}
        self.action_spaces = {seat: Box(-1, 1, (HOURS,)) for seat in self.possible_agents}
        self._days, self._markups = days, markup_range(min_markup, max_markup)
        self._seeds = np.random.default_rng(self.scenario.seed)
        self._episode = self._begin(None)

    def observation_space(self, agent: str) -> Space[Any]:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> Space[Any]:
        return self.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[dict[str, Vector], _Infos]:
        """`seed` becomes the market's, and fixes those of the episodes that follow without one."""
        if seed is not None:
            self._seeds = np.random.default_rng(seed)
        self._episode = self._begin(int(self._seeds.integers(2**53) if seed is None else seed))
        self.agents = list(self.possible_agents)
        return self._observations(), self._infos()

    def step(
        self, actions: Mapping[str, Any]
    ) -> tuple[dict[str, Vector], dict[str, float], dict[str, bool], dict[str, bool], _Infos]:
        rewards, over = self._episode.step(actions), self._episode.is_over
        self.agents = [] if over else list(self.possible_agents)
        terminated, truncated = dict.fromkeys(rewards, False), dict.fromkeys(rewards, over)
        return self._observations(), rewards, terminated, truncated, self._infos()

    def _begin(self, seed: int | None) -> Episode:
        return Episode(self.scenario, self.possible_agents, self._markups, seed, self._days)

    def _observations(self) -> dict[str, Vector]:
        return {seat: self._episode.observe(seat) for seat in self.possible_agents}

    def _infos(self) -> _Infos:
        """Names the auction and the round that the next step bids in."""
        auction = self._episode.simulation.auction
        coming = {"auction": auction.id, "round": auction.round} if auction else {}
        return {seat: dict(coming) for seat in self.possible_agents}
