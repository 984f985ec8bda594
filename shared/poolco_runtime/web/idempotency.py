"""`Idempotency-Key`: a POST that is sent again gets its first answer, and has no second effect."""

import asyncio
import hashlib
import time
from collections.abc import Awaitable, Callable
from functools import partial

import sqlalchemy as sa
from pydantic_core import from_json, to_json
from sqlalchemy.dialects import postgresql, sqlite
from starlette.responses import Response

from poolco.errors import InvalidInput, PoolcoError
from poolco_runtime.database import Prepared, after_commit, matching
from poolco_runtime.runtime import Runtime
from poolco_runtime.store.tables import replies

KEEP_SECONDS = 86_400
MAX_KEY_LENGTH = 255
_FIND = Prepared(sa.select(replies.c.fingerprint, replies.c.sealed).where(matching(replies, "id")))
_ADD = {
    name: Prepared(dialect.insert(replies).on_conflict_do_nothing().returning(replies.c.id))
    for name, dialect in (("sqlite", sqlite), ("postgresql", postgresql))
}
_in_flight: dict[tuple[Runtime, bytes], asyncio.Event] = {}


class _AlreadyAnswered(Exception):
    """Rolls back the work of a request whose twin, on another replica, committed first."""


class Once:
    """One request with a key. Only successes are kept, and always encrypted, as some hold API keys."""

    def __init__(self, runtime: Runtime, caller: bytes, key: str, target: bytes, body: bytes) -> None:
        if not 1 <= len(key) <= MAX_KEY_LENGTH:
            detail = f"An idempotency key has 1 to {MAX_KEY_LENGTH} characters."
            raise InvalidInput("invalid_value", detail, "Idempotency-Key")
        self._runtime = runtime
        self._id = hashlib.sha256(key.encode() + b"\n" + caller).digest()
        self._fingerprint = hashlib.sha256(target + b"\n" + body).digest()
        self._stored: Response | None = None

    async def answer(self, respond: Callable[[], Awaitable[Response]]) -> Response:
        place = self._runtime, self._id
        while twin := _in_flight.get(place):
            await twin.wait()
        _in_flight[place] = asyncio.Event()
        try:
            return await self._replay() or await self._answer_afresh(respond)
        finally:
            _in_flight.pop(place).set()

    def store(self, db: sa.Connection, response: Response) -> None:
        """Keep `response` as part of the transaction that earned it."""
        row = {"id": self._id, "fingerprint": self._fingerprint, "expires_at": time.time() + KEEP_SECONDS}
        if not _ADD[db.dialect.name](db, **row, sealed=self._seal(response)):
            raise _AlreadyAnswered
        after_commit(db, partial(setattr, self, "_stored", response))

    async def _answer_afresh(self, respond: Callable[[], Awaitable[Response]]) -> Response:
        try:
            response = await respond()
            if response is not self._stored and response.status_code < 300 and hasattr(response, "body"):
                await self._runtime.db.write(lambda db: self._store_last(db, response), quick=True)
        except (_AlreadyAnswered, PoolcoError):
            # A refusal may be nothing but the twin's success, as in "that name is taken".
            if self._stored is None and (first := await self._replay()):
                return first
            raise
        return response

    def _store_last(self, db: sa.Connection, response: Response) -> None:
        if self._stored is None:
            self.store(db, response)
        else:  # The route committed, as when it queued a job, and then went on to a fuller answer.
            db.execute(replies.update().where(replies.c.id == self._id).values(sealed=self._seal(response)))

    def _seal(self, response: Response) -> bytes:
        head = to_json([response.status_code, dict(response.headers.items())])
        return self._runtime.cipher.seal(head + b"\n" + response.body)

    async def _replay(self) -> Response | None:
        if not (found := await self._runtime.db.glance(partial(_FIND, at_id=self._id))):
            return None
        [(fingerprint, sealed)] = found
        if fingerprint != self._fingerprint:
            detail = "This idempotency key was used for a different request."
            raise InvalidInput("idempotency_key_reused", detail, "Idempotency-Key")
        head, _, body = self._runtime.cipher.open(sealed).partition(b"\n")
        status, headers = from_json(head)
        return Response(body, status, {**headers, "idempotent-replayed": "true"})
