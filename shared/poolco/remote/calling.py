"""The platform's side: one guarded call to a strategy service, and a strategy made of such calls."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cache
from uuid import uuid4

import httpx
from pydantic import JsonValue, ValidationError

from poolco.errors import InvalidInput, TooLarge, Unavailable, from_validation
from poolco.remote.signing import HEADER, sign
from poolco.schemas.bids import Bid
from poolco.schemas.remote import StrategyCall, StrategyReply
from poolco.schemas.turns import Turn, View
from poolco.strategy import Strategy

MAX_REPLY_BYTES = 4 * 2**20

_tls = cache(httpx.create_ssl_context)


def parse_url(url: str) -> httpx.URL:
    try:
        parsed = httpx.URL(url)
    except httpx.InvalidURL as error:
        raise InvalidInput("invalid_url", f"This is not a URL: {error}", "url") from None
    if parsed.scheme not in ("http", "https") or not parsed.host or (parsed.port or 0) > 65535:
        raise InvalidInput("invalid_url", "Give an address such as http://host:9000/bids.", "url")
    if parsed.userinfo:
        raise InvalidInput("invalid_url", "A URL may hold no user or password: calls are signed.", "url")
    return parsed


def require_allowed(url: httpx.URL, hosts: str) -> None:
    """`hosts` lists `host` or `host:port`, with commas between. Names are matched as they are written."""
    host = f"[{url.host}]" if ":" in url.host else url.host
    port = url.port or (443 if url.scheme == "https" else 80)
    if not {host, f"{host}:{port}"} & {entry.strip().lower() for entry in hosts.split(",")}:
        detail = f"Calls to {host}:{port} are not allowed. The operator lists hosts in POOLCO_STRATEGY_HOSTS."
        raise InvalidInput("host_not_allowed", detail, "url")


@dataclass(frozen=True)
class StrategyService:
    url: httpx.URL
    secret: str = field(repr=False)
    timeout_seconds: float

    def call(self, body: bytes) -> StrategyReply:
        """Blocks. The deadline covers the whole exchange, however slowly the reply trickles in."""
        # A loop in a thread of its own can be cut off at any point, and works where a loop already runs.
        with ThreadPoolExecutor(1) as thread:
            reply = thread.submit(asyncio.run, self._exchange(body)).result()
        try:
            return StrategyReply.model_validate_json(reply)
        except ValidationError as invalid:
            error = from_validation(invalid.errors())
            if invalid.errors()[0]["type"] in ("json_invalid", "model_type") and error.field is None:
                raise InvalidInput("invalid_reply", 'The reply must be JSON such as {"bids": []}.') from None
            raise error from None

    async def _exchange(self, body: bytes) -> bytes:
        headers = {
            HEADER: sign(self.secret, body),
            "Content-Type": "application/json",
            "Accept-Encoding": "identity",
        }
        try:
            async with (
                asyncio.timeout(self.timeout_seconds),
                httpx.AsyncClient(
                    verify=_tls(), timeout=None, trust_env=False, follow_redirects=False
                ) as http,
                http.stream("POST", self.url, content=body, headers=headers) as response,
            ):
                _require_success(response.status_code)
                reply = bytearray()
                async for chunk in response.aiter_raw():
                    reply += chunk
                    if len(reply) > MAX_REPLY_BYTES:
                        raise TooLarge("reply_too_large", f"The reply is over {MAX_REPLY_BYTES >> 20} MB.")
                return bytes(reply)
        except TimeoutError:
            raise Unavailable(
                "reply_late", f"No whole reply came within {self.timeout_seconds:g} s."
            ) from None
        except httpx.ConnectError as error:
            raise Unavailable("unreachable", f"The service cannot be reached: {error}") from None
        except httpx.HTTPError as error:
            raise Unavailable("reply_broken", f"The reply broke off ({type(error).__name__}).") from None


def _require_success(status: int) -> None:
    if status in (401, 403):
        raise InvalidInput("signature_refused", f"The service answered {status}: is the secret the same?")
    if 300 <= status < 400:
        raise InvalidInput(
            "reply_redirects", f"The service answered {status}, and redirects are not followed."
        )
    if status != 200:
        raise InvalidInput("reply_failed", f"The service answered {status}, not 200.")


class RemoteStrategy(Strategy):
    """Hands each turn to a service, and keeps its state for it."""

    def __init__(self, service: StrategyService) -> None:
        self.service = service
        self._seat: JsonValue = uuid4().hex
        self._state: JsonValue = None

    def bid(self, view: View) -> list[Bid]:
        return self.play(Turn(view=view))

    def play(self, turn: Turn) -> list[Bid]:
        reply = self.service.call(self.call_for(turn).model_dump_json(exclude={"cursor"}).encode())
        self._state = reply.state
        return list(reply.bids)

    def call_for(self, turn: Turn) -> StrategyCall:
        name = f"{self._seat}/{turn.view.auction.id}/{turn.view.auction.round}"
        return StrategyCall(**dict(turn), id=name, seat=str(self._seat), state=self._state)

    def save(self) -> JsonValue:
        return {"seat": self._seat, "state": self._state}

    def restore(self, state: JsonValue) -> None:
        if isinstance(state, dict):
            self._seat, self._state = state["seat"], state["state"]
