"""The equilibrium of the game that a bidder believes it is in."""

from datetime import date
from functools import lru_cache
from math import exp, log

from poolco.errors import InvalidInput, PoolcoError
from poolco.formats.expand import expand
from poolco.schemas.games import GameRequest, Play
from poolco.schemas.resources import Curve, Participant, Resource
from poolco.schemas.rules import Clock
from poolco.schemas.scenario import Scenario
from poolco.schemas.strategy import MarkupRange
from poolco.schemas.turns import View
from poolco_core.market import Market
from poolco_strategy.game.calculator import solve_game

_ANY_DAY = date(2025, 1, 1)
"""Beliefs describe one hour, so their date does not matter."""
_MOST_WORK = 1e8
"""A gate is waiting, so a bidder's game must be far smaller than a job's may be."""
_SIMPLER_RULES = {"flow": "dc", "commitment": None, "reserves": (), "mitigation": None}
"""For the same reason it is played without these."""


class Beliefs:
    """A network and other participants. The bidder's resources, the rules and the load come from a view."""

    def __init__(
        self, scenario: Scenario, rivals: tuple[str, ...], markups: MarkupRange, points: int, load_step: float
    ) -> None:
        try:
            self.market = Market(expand(scenario, _ANY_DAY))
        except PoolcoError as error:
            raise error.within("beliefs") from None
        for number, name in enumerate(rivals):
            if name not in self.market.participant_index:
                detail = f"`beliefs` has no participant {name!r}."
                raise InvalidInput("unknown_participant", detail, f"rivals[{number}]")
        self.rivals, self.markups, self.points, self.load_step = rivals, markups, points, load_step

    def strategies(self, view: View) -> list[tuple[Play, ...]]:
        """The bidder's part of the equilibrium in each interval."""
        hours = [self._hour(view, t) for t in range(len(view.auction.intervals))]
        solved = {
            hour: dict(_solve(self._game(view, *hour).model_dump_json())) for hour in dict.fromkeys(hours)
        }
        return [solved[hour][view.participant] for hour in hours]

    def _hour(self, view: View, t: int) -> tuple[float, tuple[Resource, ...]]:
        """The system's load and the bidder's resources, rounded so that like hours share one game."""
        load = view.load_forecast_mw[t]
        level = exp(round(log(load) / self.load_step) * self.load_step) if load > 0 else 0
        own = (
            _steady(o.resource, float(f"{o.available_mw[t]:.2g}"), float(f"{o.cost_factor[t]:.2g}"))
            for o in view.resources
        )
        return level, tuple(own)

    def _game(self, view: View, load_mw: float, own: tuple[Resource, ...]) -> GameRequest:
        mine = {resource.id for resource in own}
        others = {
            participant.id: [resource for resource in participant.resources if resource.id not in mine]
            for participant in self.market.scenario.participants
            if participant.id != view.participant
        }
        believed_mw = sum(r.max_mw for resources in others.values() for r in resources if r.kind == "load")
        scale = max(load_mw - sum(r.max_mw for r in own if r.kind == "load"), 0) / (believed_mw or 1)
        holdings = {
            name: tuple(_steady(r, r.max_mw * (scale if r.kind == "load" else 1), 1) for r in resources)
            for name, resources in others.items()
        } | {view.participant: own}
        if view.rules.commitment:
            # A unit that can be turned off need not run at its minimum.
            holdings = {
                n: tuple(r.model_copy(update={"min_mw": 0}) for r in rs) for n, rs in holdings.items()
            }
        # In order of name, so that bidders who share beliefs solve one game and play one equilibrium.
        scenario = Scenario(
            rules=view.rules.model_copy(update=_SIMPLER_RULES),
            clock=Clock(start=_ANY_DAY),
            network=self.market.network,
            participants=tuple(Participant(id=name, resources=holdings[name]) for name in sorted(holdings)),
        )
        return GameRequest(
            scenario=scenario,
            players=tuple(sorted({view.participant, *self.rivals})),
            markup=self.markups,
            points=self.points,
            tolerance=0.01,
            max_equilibria=1,
            best_responses=False,
        )


@lru_cache(maxsize=256)
def _solve(request: str) -> tuple[tuple[str, tuple[Play, ...]], ...]:
    solution = solve_game(GameRequest.model_validate_json(request), _ANY_DAY, most_work=_MOST_WORK)
    return tuple((player.id, player.strategy) for player in solution.equilibria[0].players)


def _steady(resource: Resource, max_mw: float, cost_factor: float) -> Resource:
    """The resource with this capacity and level of cost, and no series."""
    cost = resource.cost and Curve(
        constant=resource.cost.constant * cost_factor,
        linear=resource.cost.linear * cost_factor,
        quadratic=resource.cost.quadratic * cost_factor,
        steps=tuple(
            step.model_copy(update={"price": step.price * cost_factor}) for step in resource.cost.steps
        ),
    )
    no_series = {"forecast": None, "actual": None, "fuel": None, "forecast_error": 0}
    sizes = {"max_mw": max_mw, "min_mw": min(resource.min_mw, max_mw)}
    return resource.model_copy(update={"cost": cost, **sizes, **no_series})
