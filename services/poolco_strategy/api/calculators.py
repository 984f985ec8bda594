"""The bidding methods as calculators. Each loads its mathematics when it is first asked."""

import asyncio
from datetime import UTC, datetime

from starlette.responses import Response

from poolco.schemas.base import Job
from poolco.schemas.conjecture import ConjectureOffer, ConjectureRequest
from poolco.schemas.games import GameRequest, GameSolution
from poolco.schemas.pay_as_bid import PayAsBidOffer, PayAsBidRequest
from poolco_runtime.web import ANY_KEY, Call, Router, allow
from poolco_strategy.api.threads import calculated
from poolco_strategy.hosting import HttpForecaster
from poolco_strategy.tasks import find_equilibria

router = Router(prefix="/v1/strategy", tags=["strategy"])


class GameJob(Job):
    result: GameSolution | None = None  # type: ignore[assignment]


@router.post("/pay-as-bid", response_model=PayAsBidOffer)
@allow(*ANY_KEY)
async def pay_as_bid(call: Call, body: PayAsBidRequest) -> Response:
    """Price each step of a pay-as-bid offer, given the distribution of the clearing price."""

    def work() -> PayAsBidOffer:
        from poolco_strategy.pay_as_bid.calculator import price_offer

        return price_offer(body, HttpForecaster(call.runtime, call.key))

    return await calculated(work)


@router.post("/conjecture", response_model=ConjectureOffer)
@allow(*ANY_KEY)
async def conjecture(call: Call, body: ConjectureRequest) -> Response:
    """Choose a markup, given how rivals and the price are thought to respond to it."""

    def work() -> ConjectureOffer:
        from poolco_strategy.conjecture.calculator import choose_markup

        return choose_markup(body, HttpForecaster(call.runtime, call.key))

    return await calculated(work)


@router.post("/equilibria", status_code=202, response_model=GameJob)
@allow(*ANY_KEY)
async def equilibria(call: Call, body: GameRequest) -> Response:
    """Start a search for the equilibria of a markup game. One that cannot be played is refused at once."""

    def check() -> None:
        from poolco_strategy.game.calculator import markup_market
        from poolco_strategy.game.size import effort

        effort(body, markup_market(body, datetime.now(UTC).date()))

    await asyncio.to_thread(check)
    return await call.submit(find_equilibria, body)
