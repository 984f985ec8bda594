"""The runner's calls to the ISO."""

import asyncio
from collections.abc import AsyncIterator, Sequence

import httpx

from poolco.errors import Unavailable
from poolco.schemas.base import Page
from poolco.schemas.bids import Bid
from poolco.schemas.markets import AgentCall, AgentKeys, AgentKeysRequest, Attachment, BidBatch, Pass
from poolco.schemas.turns import Turn
from poolco_runtime.runtime import Runtime


class Iso:
    def __init__(self, runtime: Runtime) -> None:
        self.runtime = runtime
        self.slots = asyncio.Semaphore(8)

    async def calls(self) -> AsyncIterator[AgentCall]:
        settings = self.runtime.settings
        headers = {"authorization": f"Bearer {settings.secret}"}
        try:
            async with (
                httpx.AsyncClient(timeout=60, trust_env=False) as http,
                http.stream("GET", settings.url_of("iso") + "/v1/agents/calls", headers=headers) as stream,
            ):
                stream.raise_for_status()
                async for line in stream.aiter_lines():
                    if line.startswith("data:"):
                        yield AgentCall.model_validate_json(line[5:])
        except httpx.HTTPError as error:
            raise Unavailable("service_unavailable", "The iso service cannot be reached.") from error

    async def desks(self, attachments: Sequence[str]) -> dict[str, "Desk"]:
        request = AgentKeysRequest(attachments=tuple(attachments))
        answer = await self.runtime.peers.acall("iso", "POST", "/v1/agents/keys", request)
        return {name: Desk(self, key) for name, key in AgentKeys.model_validate_json(answer).keys.items()}

    async def attached(self) -> set[str]:
        found: set[str] = set()
        params = {"limit": "1000"}
        while True:
            body = await self.runtime.peers.acall("iso", "GET", "/v1/agents", params=params)
            page = Page[Attachment].model_validate_json(body)
            found |= {attachment.id for attachment in page.items}
            if page.next is None:
                return found
            params["cursor"] = page.next


class Desk:
    def __init__(self, iso: Iso, key: str) -> None:
        self.iso, self.key = iso, key

    async def turn(self, call: AgentCall, cursor: str | None, observes: Sequence[str]) -> Turn:
        params = {"observes": ",".join(observes)} | ({"cursor": cursor} if cursor else {})
        return Turn.model_validate_json(await self._send("GET", call, "turn", None, params))

    async def place(self, call: AgentCall, bids: Sequence[Bid]) -> None:
        await self._send("POST", call, "bids/batch", BidBatch(bids=tuple(bids), round=call.round))

    async def pass_turn(self, call: AgentCall, error: str | None) -> None:
        await self._send("POST", call, "pass", Pass(round=call.round, error=error))

    async def _send(self, method, call, path, body, params=None):  # type: ignore[no-untyped-def]
        async with self.iso.slots:
            path = f"/v1/markets/{call.market}/auctions/{call.auction}/{path}"
            return await self.iso.runtime.peers.acall("iso", method, path, body, key=self.key, params=params)
