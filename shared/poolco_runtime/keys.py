"""API keys, and whom they stand for."""

import hashlib
import secrets
import time
from collections.abc import Callable
from typing import Literal

import sqlalchemy as sa
from pydantic import Field

from poolco.errors import NotFound, Unauthorized, Unavailable
from poolco.schemas.base import Model, Record
from poolco_runtime.database import Database, after_commit
from poolco_runtime.peers import Peers
from poolco_runtime.settings import Settings
from poolco_runtime.signals import Signals

Role = Literal["operator", "participant", "service"]
IDENTIFY_PATH = "/v1/iso/keys/identify"
CACHE_SECONDS = 2.0
_TOPIC = "keys"


class Principal(Record):
    """Whoever holds a key. Things belong to a principal, so they outlive the key."""

    role: Role
    market: str | None = None
    participant: str | None = None

    @property
    def name(self) -> str:
        return f"{self.market}/{self.participant}" if self.role == "participant" else self.role

    def may_see(self, owner: str) -> bool:
        return self.role != "participant" or owner == self.name


class KeyDigest(Model):
    digest: str = Field(pattern="^[0-9a-f]{64}$")
    """The SHA-256 of a key, in hexadecimal."""


FindKey = Callable[[sa.Connection, str], Principal | None]


def new_key() -> str:
    return f"poolco_{secrets.token_hex(24)}"


def digest(key: str) -> str:
    """Keys are 192 random bits, so a fast hash is as safe to store as a slow one."""
    return hashlib.sha256(key.encode()).hexdigest()


class Keys:
    """Knows the operator's and the services' keys. Participants' are the ISO's, which gives `find`."""

    def __init__(
        self, settings: Settings, db: Database, signals: Signals, peers: Peers, find: FindKey | None
    ) -> None:
        self._db, self._signals, self._peers, self._find = db, signals, peers, find
        self._fixed = {
            digest(settings.secret): Principal(role="service"),
            digest(settings.operator_secret): Principal(role="operator"),
        }
        self._known: dict[str, tuple[Principal, float]] = {}

    async def identify(self, key: str) -> Principal:
        hashed = digest(key)
        if principal := self._fixed.get(hashed) or await self.participant(hashed):
            return principal
        raise Unauthorized("unknown_key", "This key is unknown, or has been revoked.")

    async def participant(self, hashed: str) -> Principal | None:
        # A revocation replaces the cache, so an answer that was on its way lands in the old one.
        known, now = self._known, time.monotonic()
        principal, until = known.get(hashed, (None, 0.0))
        if now < until:
            return principal
        if principal := await self._look_up(hashed):
            known[hashed] = principal, now + CACHE_SECONDS
        else:
            known.pop(hashed, None)
        return principal

    def forget(self, db: sa.Connection) -> None:
        """Call within a transaction that revokes keys, so that no replica goes on trusting them."""
        after_commit(db, self._clear)
        self._signals.send(db, _TOPIC)

    async def follow_revocations(self) -> None:
        with self._signals.watch(_TOPIC) as changed:
            while True:
                await changed(600)
                self._clear()

    def _clear(self) -> None:
        self._known = {}

    async def _look_up(self, hashed: str) -> Principal | None:
        if find := self._find:
            return await self._db.glance(lambda db: find(db, hashed))
        try:
            answer = await self._peers.acall("iso", "POST", IDENTIFY_PATH, KeyDigest(digest=hashed))
        except NotFound:
            return None
        except Unauthorized:
            detail = "The ISO refuses this service's key. Give every service the same POOLCO_SERVICE_KEY."
            raise Unavailable("service_key_refused", detail) from None
        return Principal.model_validate_json(answer)
