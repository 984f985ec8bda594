"""The runner's line to the ISO. It hears of calls with the service key, and acts with each agent's own."""

import asyncio
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager

import httpx

from poolco import AsyncClient
from poolco.client.conversation import refusal, unreachable
from poolco.client.streams import SILENCE_SECONDS, Frames
from poolco.schemas.base import Page
from poolco.schemas.markets import AgentCall, AgentKeys, AgentKeysRequest, Attachment
from poolco_runtime.runtime import Runtime

_CONNECTIONS = 16
"""More requests at once would only queue at the ISO."""


class Iso:
    def __init__(self, runtime: Runtime) -> None:
        self._runtime, self._url = runtime, runtime.settings.url_of("iso")
        tls = httpx.create_ssl_context()
        # A client for each connection, since one pool rescans all its connections at every request.
        # A proxy named in the environment is for the outside world, and must not see the keys.
        self._clients = [httpx.AsyncClient(trust_env=False, verify=tls) for _ in range(1 + _CONNECTIONS)]
        self._http = self._clients[0]
        self._free: asyncio.LifoQueue[httpx.AsyncClient] = asyncio.LifoQueue()
        for http in self._clients[1:]:
            self._free.put_nowait(http)

    async def aclose(self) -> None:
        for http in self._clients:
            await http.aclose()

    @asynccontextmanager
    async def acting_as(self, key: str) -> AsyncIterator[AsyncClient]:
        """A participant's client, once a connection is free."""
        http = await self._free.get()
        try:
            yield AsyncClient(self._url, key, retries=2, http=http)
        finally:
            self._free.put_nowait(http)

    async def calls(self) -> AsyncIterator[AgentCall]:
        """Those that wait now and then each new one, in all markets, until the connection ends."""
        headers = {"authorization": f"Bearer {self._runtime.settings.secret}"}
        url, frames = f"{self._url}/v1/agents/calls", Frames()
        try:
            async with self._http.stream("GET", url, headers=headers, timeout=SILENCE_SECONDS) as response:
                if not response.is_success:
                    await response.aread()
                    raise refusal(response)
                async for chunk in response.aiter_bytes():
                    for data in frames.feed(chunk):
                        yield AgentCall.model_validate_json(data)
        except httpx.TransportError as error:
            raise unreachable("the ISO", error) from error

    async def keys(self, attachments: Sequence[str]) -> dict[str, str]:
        request = AgentKeysRequest(attachments=tuple(attachments))
        answer = await self._runtime.peers.acall("iso", "POST", "/v1/agents/keys", request)
        return AgentKeys.model_validate_json(answer).keys

    async def attached(self) -> set[str]:
        found: set[str] = set()
        params = {"limit": "1000"}
        while True:
            answer = await self._runtime.peers.acall("iso", "GET", "/v1/agents", params=params)
            page = Page[Attachment].model_validate_json(answer)
            found |= {attachment.id for attachment in page.items}
            if page.next is None:
                return found
            params["cursor"] = page.next
