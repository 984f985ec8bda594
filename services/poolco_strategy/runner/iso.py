"""The runner's line to the ISO. It hears of calls with the service key, and acts with each agent's own."""

import asyncio
from collections.abc import AsyncIterator, Sequence

import httpx

from poolco import AsyncClient
from poolco.client.conversation import refusal, unreachable
from poolco.client.streams import SILENCE_SECONDS, Frames
from poolco.schemas.base import Page
from poolco.schemas.bids import Bid
from poolco.schemas.markets import AgentCall, AgentKeys, AgentKeysRequest, Attachment
from poolco.schemas.turns import Turn
from poolco.strategy import Topic
from poolco_runtime.runtime import Runtime

_REQUESTS_AT_ONCE = 16
"""More would only queue at the ISO, and httpx slows with the square of its own queue."""


class Iso:
    def __init__(self, runtime: Runtime, http: httpx.AsyncClient) -> None:
        self._runtime, self._http = runtime, http
        self._url = runtime.settings.url_of("iso")
        self._slots = asyncio.Semaphore(_REQUESTS_AT_ONCE)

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

    async def desks(self, attachments: Sequence[str]) -> dict[str, "Desk"]:
        request = AgentKeysRequest(attachments=tuple(attachments))
        answer = await self._runtime.peers.acall("iso", "POST", "/v1/agents/keys", request)
        return {
            attachment: Desk(key, AsyncClient(self._url, key, retries=2, http=self._http), self._slots)
            for attachment, key in AgentKeys.model_validate_json(answer).keys.items()
        }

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


class Desk:
    """What one agent does in the market, as any participant would."""

    def __init__(self, key: str, client: AsyncClient, slots: asyncio.Semaphore) -> None:
        self.key, self._client, self._slots = key, client, slots

    async def turn(self, call: AgentCall, cursor: str | None, observes: Sequence[Topic]) -> Turn:
        async with self._slots:
            return await self._client.turn(call.market, call.auction, cursor=cursor, observes=observes)

    async def place(self, call: AgentCall, bids: Sequence[Bid]) -> None:
        async with self._slots:
            await self._client.place_bids(call.market, call.auction, bids, round=call.round)

    async def pass_turn(self, call: AgentCall, error: str | None) -> None:
        async with self._slots:
            await self._client.pass_turn(call.market, call.auction, round=call.round, error=error)
