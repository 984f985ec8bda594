"""The market that `poolco up` was asked for: created once, and found again when the sandbox resumes."""

import hashlib
import secrets
from dataclasses import dataclass
from datetime import timedelta
from typing import Literal

import httpx
from pydantic import Field

from poolco.schemas.base import Record
from poolco.schemas.markets import CreatedMarket, MarketDescription
from poolco.schemas.scenario import Scenario
from poolco_runtime.cipher import Cipher
from poolco_runtime.peers import checked
from poolco_runtime.settings import Settings


class _Note(Record):
    """The ISO keeps only hashes of keys, so the keys to show again are kept here, encrypted."""

    version: Literal[1] = 1
    request: str = Field(default_factory=lambda: secrets.token_hex(16))
    """The idempotency key of the market's creation, so that a crash in between makes no second market."""
    market: CreatedMarket | None = None


@dataclass(frozen=True)
class OpenMarket:
    description: MarketDescription
    keys: dict[str, str]
    resumed: bool


async def open_market(settings: Settings, scenario: Scenario, head_start: timedelta | None) -> OpenMarket:
    """A new market is set going through its first `head_start` as fast as it can clear."""
    document = scenario.model_dump_json(exclude_defaults=True).encode()
    path = settings.folder("markets") / hashlib.sha256(document).hexdigest()[:24]
    cipher = Cipher(settings.secret)

    def keep(note: _Note) -> _Note:
        draft = path.with_suffix(".draft")
        draft.write_bytes(cipher.seal(note.model_dump_json().encode()))
        draft.replace(path)
        return note

    note = _Note.model_validate_json(cipher.open(path.read_bytes())) if path.exists() else keep(_Note())
    headers = {"authorization": f"Bearer {settings.operator_secret}", "content-type": "application/json"}
    async with httpx.AsyncClient(
        base_url=settings.url, headers=headers, timeout=None, trust_env=False
    ) as iso:
        resumed = note.market is not None
        if note.market and (await iso.get(f"/v1/markets/{note.market.id}")).status_code == 404:
            note, resumed = keep(_Note()), False
        if (market := note.market) is None:
            answer = await iso.post(
                "/v1/markets", content=document, headers={"idempotency-key": note.request}
            )
            market = CreatedMarket.model_validate_json(checked("iso", answer).content)
            keep(_Note(market=market))
        answer = checked("iso", await iso.get(f"/v1/markets/{market.id}"))
        description = MarketDescription.model_validate_json(answer.content)
        if head_start and not resumed:
            advance = {"to": (description.now + head_start).isoformat()}
            await iso.post(
                f"/v1/markets/{market.id}/clock/advance", json=advance, headers={"prefer": "wait=0"}
            )
    keys = {seat.id: seat.api_key for seat in market.participants}
    return OpenMarket(description, keys, resumed)
