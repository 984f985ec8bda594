"""The strategies that an agent can have: listing, checking and trying them."""

import asyncio
import logging

from starlette.responses import Response

from poolco.errors import InvalidInput, NotFound, PoolcoError
from poolco.registry import create_strategy, describe_strategy, strategy_names
from poolco.schemas.base import Page
from poolco.schemas.strategy import AgentCheck, CheckedAgents, StrategyInfo, Suggestion, SuggestionRequest
from poolco_runtime.logs import note
from poolco_runtime.paging import Paging, page
from poolco_runtime.web import ANY_KEY, Call, Router, allow
from poolco_strategy.api.threads import calculated
from poolco_strategy.hosting import HttpForecaster, agent_services

router = Router(prefix="/v1/strategy", tags=["strategy"])


@router.get("/strategies")
@allow(*ANY_KEY)
async def list_strategies(paging: Paging) -> Page[StrategyInfo]:
    """Every installed strategy, with a JSON Schema of its parameters."""

    def loadable() -> list[StrategyInfo]:
        found = []
        for name in strategy_names():
            try:
                found.append(describe_strategy(name))
            except InvalidInput as error:
                note(error.detail, logging.WARNING, code=error.code)
        return found

    return page(await asyncio.to_thread(loadable), paging)


@router.get("/strategies/{name}")
@allow(*ANY_KEY)
async def get_strategy(name: str) -> StrategyInfo:
    try:
        return await asyncio.to_thread(describe_strategy, name)
    except InvalidInput as error:
        raise NotFound(error.code, error.detail) from None


@router.post("/agents/check")
@allow("operator", "service")
async def check_agents(call: Call, body: AgentCheck) -> CheckedAgents:
    """Refuse an agent whose strategy is unknown or whose parameters are wrong. The ISO asks this itself."""
    services = agent_services(call.runtime, call.key)

    def check() -> CheckedAgents:
        auctions = []
        for number, agent in enumerate(body.agents):
            try:
                auctions.append(create_strategy(agent, **services).auctions)
            except PoolcoError as error:
                raise error.within(f"agents[{number}]") from None
        return CheckedAgents(auctions=tuple(auctions))

    return await asyncio.to_thread(check)


@router.post("/suggestions", response_model=Suggestion)
@allow(*ANY_KEY)
async def suggest(call: Call, body: SuggestionRequest) -> Response:
    """The bids that a strategy would make in a turn, as read from an auction's `turn`. None is placed."""

    def work() -> Suggestion:
        try:
            strategy = create_strategy(body.agent, forecaster=HttpForecaster(call.runtime, call.key))
        except PoolcoError as error:
            raise error.within("agent") from None
        field = "state"
        try:
            if body.state is not None:
                strategy.restore(body.state)
            field = "turn"
            return Suggestion(bids=tuple(strategy.play(body.turn)), state=strategy.save())
        except PoolcoError:
            raise
        except Exception as error:
            detail = (
                f"The strategy could not use this {field} ({type(error).__name__}). Send it as you got it."
            )
            raise InvalidInput("strategy_failed", detail, field) from error

    return await calculated(work)
