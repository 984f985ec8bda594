"""The two clients: all that differs between them is how they wait."""

import asyncio
import time
from collections.abc import AsyncIterator, Iterator
from typing import Any, Self, TypeVar

import httpx

from poolco.client.analysing import Analysing
from poolco.client.conversation import Conversation, Request, path
from poolco.client.operating import Operating
from poolco.client.streams import SILENCE_SECONDS, Place
from poolco.client.trading import Trading
from poolco.errors import InvalidInput
from poolco.schemas.events import Event

T = TypeVar("T")


class _Routes(Trading, Operating, Analysing):
    def __init__(self, url: str, key: str | None, timeout: float, retries: int) -> None:
        if not url.startswith(("http://", "https://")):
            raise InvalidInput("invalid_url", f"{url!r} must begin with http:// or https://.", "url")
        if key is not None and not (key.strip() and key.isascii() and key.strip().isprintable()):
            raise InvalidInput("invalid_key", "A key is one line of printable ASCII.", "key")
        super().__init__(url, retries)
        self._headers = {} if key is None else {"Authorization": f"Bearer {key.strip()}"}
        self._timeout = timeout

    def _arguments(self, sent: Request) -> dict[str, Any]:
        return {
            "method": sent.method,
            "url": self.url + sent.path,
            "params": sent.query or None,
            "content": sent.content,
            "headers": {**self._headers, **sent.headers},
            "timeout": httpx.Timeout(self._timeout, read=self._timeout + sent.held_seconds),
        }

    def _stream_arguments(self, market: str, place: Place) -> dict[str, Any]:
        route = path("markets", market, "events", "stream")
        return self._arguments(Request("GET", route, headers=place.connect(), held_seconds=SILENCE_SECONDS))


class Client(_Routes):
    """Calls a Poolco server.

        with Client("http://127.0.0.1:8000", key) as client:
            client.place_bid(market, "day-ahead", {"resource": "G1", "segments": [{"mw": 80, "price": 25}]})

    A call that gets no answer within `timeout` seconds, or a 429, 502, 503 or 504, is tried `retries` more
    times, and takes effect once. Lists are read to their end. A refusal raises a `PoolcoError`.
    `http` lends the client a connection pool, which it then leaves open.
    """

    def __init__(
        self,
        url: str,
        key: str | None = None,
        *,
        timeout: float = 30,
        retries: int = 8,
        http: httpx.Client | None = None,
    ) -> None:
        super().__init__(url, key, timeout, retries)
        self._http, self._owns_http = http or httpx.Client(), http is None

    def follow(self, market: str, *, after: int = 0) -> Iterator[Event]:
        """Every event after this id, each once, waiting for new ones and reconnecting as needed."""
        place = Place(self.url, after, self._retries)
        while True:
            try:
                with self._http.stream(**self._stream_arguments(market, place)) as response:
                    if response.is_success:
                        for chunk in response.iter_bytes():
                            yield from place.read(chunk)
                    else:
                        response.read()
                time.sleep(place.pause_after(response))
            except httpx.TransportError as error:
                time.sleep(place.pause_after(error))

    def close(self) -> None:
        if self._owns_http:
            self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _hold(self, conversation: Conversation[T]) -> T:
        answer: object = None
        while True:
            try:
                step = conversation.send(answer)
            except StopIteration as end:
                return end.value  # type: ignore[no-any-return]
            if not isinstance(step, Request):
                time.sleep(step)
                continue
            try:
                answer = self._http.request(**self._arguments(step))
            except httpx.TransportError as error:
                answer = error


class AsyncClient(_Routes):
    """`Client` for asyncio: the same methods, awaited."""

    def __init__(
        self,
        url: str,
        key: str | None = None,
        *,
        timeout: float = 30,
        retries: int = 8,
        http: httpx.AsyncClient | None = None,
    ) -> None:
        super().__init__(url, key, timeout, retries)
        self._http, self._owns_http = http or httpx.AsyncClient(), http is None

    async def follow(self, market: str, *, after: int = 0) -> AsyncIterator[Event]:
        """Every event after this id, each once, waiting for new ones and reconnecting as needed."""
        place = Place(self.url, after, self._retries)
        while True:
            try:
                async with self._http.stream(**self._stream_arguments(market, place)) as response:
                    if response.is_success:
                        async for chunk in response.aiter_bytes():
                            for event in place.read(chunk):
                                yield event
                    else:
                        await response.aread()
                await asyncio.sleep(place.pause_after(response))
            except httpx.TransportError as error:
                await asyncio.sleep(place.pause_after(error))

    async def close(self) -> None:
        if self._owns_http:
            await self._http.aclose()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def _hold(self, conversation: Conversation[T]) -> T:
        answer: object = None
        while True:
            try:
                step = conversation.send(answer)
            except StopIteration as end:
                return end.value  # type: ignore[no-any-return]
            if not isinstance(step, Request):
                await asyncio.sleep(step)
                continue
            try:
                answer = await self._http.request(**self._arguments(step))
            except httpx.TransportError as error:
                answer = error
