"""One learner in a market of built-in agents, through Gymnasium's API."""

from typing import Any

import gymnasium

from poolco.schemas.scenario import Scenario
from poolco_lab.environments.episode import Vector
from poolco_lab.environments.parallel import MarketEnv


class SeatEnv(gymnasium.Env[Vector, Vector]):
    """`MarketEnv` with one seat. It takes the same options."""

    def __init__(self, scenario: Scenario | str, seat: str, **options: Any) -> None:
        self._market, self._seat = MarketEnv(scenario, [seat], **options), seat
        self.observation_space = self._market.observation_space(seat)
        self.action_space = self._market.action_space(seat)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Vector, dict[str, Any]]:
        super().reset(seed=seed)
        observations, infos = self._market.reset(seed)
        return observations[self._seat], infos[self._seat]

    def step(self, action: Vector) -> tuple[Vector, float, bool, bool, dict[str, Any]]:
        seat = self._seat
        observations, rewards, terminated, truncated, infos = self._market.step({seat: action})
        return observations[seat], rewards[seat], terminated[seat], truncated[seat], infos[seat]


gymnasium.register("poolco/Seat-v0", f"{__name__}:SeatEnv")
