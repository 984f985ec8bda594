"""The service's side: a Python strategy behind HTTP."""

import os
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass
from threading import Lock

import uvicorn
from pydantic import ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from poolco.errors import PoolcoError, TooLarge, Unauthorized, from_validation
from poolco.remote.signing import HEADER, is_signed
from poolco.schemas.remote import StrategyCall, StrategyReply
from poolco.strategy import Strategy

_MAX_CALL_BYTES = 64 * 2**20
_SEATS_KEPT = 1000


def serve_strategy(
    strategy: Callable[[], Strategy], *, port: int = 9000, host: str = "127.0.0.1", secret: str | None = None
) -> None:
    """Serve a strategy until interrupted: `serve_strategy(MyStrategy)`.

    `strategy` makes one instance for each seat that is played. `secret` defaults to the variable
    POOLCO_STRATEGY_SECRET; with neither, signatures are not checked.
    """
    uvicorn.run(
        strategy_app(strategy, secret or os.environ.get("POOLCO_STRATEGY_SECRET")), host=host, port=port
    )


def strategy_app(strategy: Callable[[], Strategy], secret: str | None) -> Starlette:
    """The service as an ASGI application, which answers a POST to any path."""
    seats = _Seats(strategy)

    async def answer(request: Request) -> Response:
        try:
            call = await _read(request, secret)
        except PoolcoError as error:
            return Response(error.problem().model_dump_json(), error.status, None, "application/problem+json")
        reply = await run_in_threadpool(seats.play, call)
        return Response(reply.model_dump_json(exclude_defaults=True), media_type="application/json")

    return Starlette(routes=[Route("/{path:path}", answer, methods=["POST"])])


async def _read(request: Request, secret: str | None) -> StrategyCall:
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > _MAX_CALL_BYTES:
            raise TooLarge("body_too_large", f"The call is over {_MAX_CALL_BYTES >> 20} MB.")
    if secret and not is_signed(secret, bytes(body), request.headers.get(HEADER, "")):
        raise Unauthorized("bad_signature", "The signature is missing, wrong, or over five minutes old.")
    try:
        return StrategyCall.model_validate_json(body)
    except ValidationError as error:
        raise from_validation(error.errors()) from None


@dataclass(frozen=True)
class _Played:
    strategy: Strategy
    call_id: str
    reply: StrategyReply


class _Seats:
    """Keeps each seat's strategy between calls. One that is lost is built again from the call's state."""

    def __init__(self, create: Callable[[], Strategy]) -> None:
        self._create = create
        self._played: OrderedDict[str, _Played] = OrderedDict()
        self._lock = Lock()

    def play(self, call: StrategyCall) -> StrategyReply:
        with self._lock:
            last = self._played.get(call.seat)
            if last and last.call_id == call.id:
                return last.reply
            self._played.pop(call.seat, None)
        if last and last.reply.state == call.state:
            strategy = last.strategy
        else:
            strategy = self._create()
            if call.state is not None:
                strategy.restore(call.state)
        reply = StrategyReply(bids=tuple(strategy.play(call)), state=strategy.save())
        with self._lock:
            self._played[call.seat] = _Played(strategy, call.id, reply)
            if len(self._played) > _SEATS_KEPT:
                self._played.popitem(last=False)
        return reply
