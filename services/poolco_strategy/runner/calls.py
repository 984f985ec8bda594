"""Follows the ISO's stream of calls, and has each answered by one replica."""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable
from contextlib import aclosing, suppress
from functools import partial
from hashlib import blake2b
from uuid import uuid4

import sqlalchemy as sa
from anyio import CapacityLimiter

from poolco.errors import Conflict, NotFound, PoolcoError, RateLimited, Unauthorized, Unavailable
from poolco.schemas.markets import AgentCall, Attachment
from poolco_runtime.logs import log, note
from poolco_runtime.runtime import Runtime
from poolco_strategy.runner.iso import Iso
from poolco_strategy.runner.player import Player
from poolco_strategy.store import checkpoints, leases

GRACE_SECONDS = 60.0
"""A late agent may think this much longer, so that what it learns is saved and it can catch up."""
_THREADS = 64
_TIDY_SECONDS = 600


async def run_agents(runtime: Runtime) -> None:
    async with aclosing(Iso(runtime)) as iso:
        await Runner(runtime, iso).run()


class Runner:
    def __init__(self, runtime: Runtime, iso: Iso) -> None:
        self.runtime, self.iso = runtime, iso
        self._name = uuid4().hex
        self._threads = CapacityLimiter(_THREADS)
        self._players: dict[str, Player] = {}
        self._answering: set[str] = set()

    async def run(self) -> None:
        """On each connection the ISO repeats the calls that still wait, so none is lost to a break."""
        async with asyncio.TaskGroup() as tasks:
            tidying = tasks.create_task(self._tidy())
            failures = 0
            while not self.runtime.stopping.is_set():
                try:
                    async for call in self.iso.calls():
                        failures = 0
                        tasks.create_task(self._attend(call))
                except PoolcoError as outage:
                    failures += 1
                    # The ISO is often a moment behind at start-up, which is no news.
                    if failures == 10:
                        note(f"Agents cannot be called: {outage}", logging.WARNING, code=outage.code)
                await asyncio.sleep(min(0.1 * (1 + failures), 1))
            tidying.cancel()

    async def _attend(self, call: AgentCall) -> None:
        who = sorted(attachment.id for attachment in call.attachments)
        lease = blake2b(repr((call.auction, call.round, who)).encode(), digest_size=16).hexdigest()
        if lease in self._answering:
            return
        self._answering.add(lease)
        deadline = time.monotonic() + call.seconds_left
        await _until(deadline, partial(self._answer, call, lease, deadline))
        self._answering.discard(lease)

    async def _answer(self, call: AgentCall, lease: str, deadline: float) -> None:
        db = self.runtime.db

        def claim(connection: sa.Connection) -> dict[str, int] | None:
            taken = leases.take(connection, lease, self._name)
            return checkpoints.revisions(connection, [a.id for a in call.attachments]) if taken else None

        while (revisions := await db.write(claim)) is None:
            while (left := await db.read(partial(leases.seconds_left, call=lease))) is None or left > 0:
                if left is None or time.monotonic() > deadline:
                    return
                await asyncio.sleep(min(left, 1))

        renewing = asyncio.create_task(self._renew(lease))
        try:
            await self._seat(call.attachments)
            turns = (partial(self._play, call, a, revisions.get(a.id, 0)) for a in call.attachments)
            await asyncio.gather(*(_until(deadline, turn) for turn in turns))
        finally:
            renewing.cancel()
        await db.write(partial(leases.release, call=lease, holder=self._name), quick=True)

    async def _seat(self, attachments: tuple[Attachment, ...]) -> None:
        """Get a key for each agent that is new here. One that has been removed gets none."""
        if new := {a.id: a for a in attachments if a.id not in self._players}:
            for name, key in (await self.iso.keys(list(new))).items():
                self._players.setdefault(name, Player(self.runtime, self.iso, new[name], key, self._threads))

    async def _play(self, call: AgentCall, attachment: Attachment, revision: int) -> None:
        await self._seat((attachment,))
        try:
            if player := self._players.get(attachment.id):
                await player.answer(call, revision)
        except Unauthorized as refusal:
            self._players.pop(attachment.id, None)
            raise Unavailable(refusal.code, "An agent needs a new key.") from refusal

    async def _renew(self, lease: str) -> None:
        while True:
            await asyncio.sleep(leases.SECONDS / 3)
            with suppress(Unavailable):
                await self.runtime.db.write(partial(leases.take, call=lease, holder=self._name), quick=True)

    async def _tidy(self) -> None:
        """Now and then, forget the agents that have been removed and those of finished markets."""
        while True:
            await asyncio.sleep(_TIDY_SECONDS)
            with suppress(PoolcoError):
                await self.forget_removed()

    async def forget_removed(self) -> None:
        asked_at, known = time.time(), set(self._players)
        attached = await self.iso.attached()
        for name in known - attached:
            self._players.pop(name, None)
        await self.runtime.db.write(partial(checkpoints.forget, keep=attached, saved_before=asked_at))


async def _until(deadline: float, work: Callable[[], Awaitable[None]]) -> None:
    """Try again after a passing fault, for as long as the gate waits. Nothing that goes wrong spreads."""
    try:
        async with asyncio.timeout(deadline - time.monotonic() + GRACE_SECONDS):
            while True:
                try:
                    return await work()
                except (Unavailable, RateLimited) as fault:
                    pause = fault.retry_after or 0.25
                    if time.monotonic() + pause > deadline:
                        raise
                    await asyncio.sleep(pause)
    except (Conflict, NotFound):
        return None  # The gate has closed or the market is gone. The ISO itself reports a late agent.
    except (PoolcoError, TimeoutError) as error:
        note(f"An agent's turn was given up: {str(error) or 'it never ended.'}", logging.WARNING)
    except Exception:
        log.exception("An agent's turn failed.")
