"""Reading and writing, from threads and from the event loop."""

import asyncio
import fcntl
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from functools import cached_property
from pathlib import Path
from typing import TypeVar

import sqlalchemy as sa

from poolco.errors import Unavailable
from poolco_runtime.database.convoys import Convoys
from poolco_runtime.database.engines import POOL_SIZE, postgresql_engine, sqlite_engine
from poolco_runtime.database.group_commit import GroupCommit
from poolco_runtime.database.transaction import EFFECTS, Effects, outages_reported, send
from poolco_runtime.settings import Settings

T = TypeVar("T")
_CLASH_RETRIES = 5


class Database:
    """Nothing is opened before its first use. A fault of the database raises `Unavailable`."""

    def __init__(self, settings: Settings, service: str) -> None:
        self.service = service
        self.embedded = settings.database_url is None
        self._settings = settings
        self._threads = ThreadPoolExecutor(POOL_SIZE, thread_name_prefix=f"{service}-database")
        self._group = GroupCommit(self.writing)
        self._convoys = Convoys(self._write, self._threads)

    @cached_property
    def path(self) -> Path:
        return self._settings.folder() / f"{self.service}.db"

    @cached_property
    def engine(self) -> sa.Engine:
        url = self._settings.database_url
        return postgresql_engine(url, self.service) if url else sqlite_engine(self.path)

    @cached_property
    def _at_hand(self) -> sa.Connection:
        """The event loop's own, as taking one from the pool costs more than a look-up."""
        return self.engine.connect()

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        """One snapshot, however many statements read it."""
        with outages_reported(), self.engine.connect() as db:
            if self.embedded:
                send(db, "BEGIN")
            else:
                db.execution_options(isolation_level="REPEATABLE READ")
            yield db

    @contextmanager
    def writing(self) -> Iterator[sa.Connection]:
        """A transaction that is on disk when the block ends."""
        effects: Effects = {}
        with outages_reported(), self.turn_to_write(), self.engine.begin() as db:
            if self.embedded:
                send(db, "BEGIN IMMEDIATE")
            db.info[EFFECTS] = effects
            yield db
        for effect in effects.values():
            effect()

    @contextmanager
    def turn_to_write(self) -> Iterator[None]:
        """SQLite's own lock is polled for with ever longer sleeps, so a stream of bids would starve a worker.

        The kernel hands this one over at once.
        """
        if not self.embedded:
            yield
            return
        with self.path.with_suffix(".lock").open("ab", buffering=0) as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            yield

    async def read(self, work: Callable[[sa.Connection], T]) -> T:
        return await self._in_thread(self._read, work)

    async def glance(self, work: Callable[[sa.Connection], T]) -> T:
        """`read` for a look-up by key, which SQLite answers in less time than a change of thread takes."""
        if not self.embedded:
            return await self.read(work)
        with outages_reported():
            send(self._at_hand, "BEGIN")
            try:
                return work(self._at_hand)
            finally:
                self._at_hand.connection.rollback()

    async def write(
        self, work: Callable[[sa.Connection], T], *, quick: bool = False, lock: str | None = None
    ) -> T:
        """Do `work` and commit it. It may be rolled back and run again, so it must change nothing else.

        `quick` work is a few indexed statements, fit for the event loop. `lock` names the one row that it
        locks first, and lets it share a commit with other quick work on that row.
        """
        if self.embedded:
            return await self._group.write(work, quick)
        if quick and lock is not None:
            return await self._convoys.write(work, lock)
        return await self._in_thread(self._write, work)

    async def close(self) -> None:
        await self._group.close()
        await self._convoys.close()
        self._threads.shutdown(wait=False, cancel_futures=True)
        if "_at_hand" in vars(self):
            self._at_hand.close()
        if "engine" in vars(self):
            self.engine.dispose()

    async def _in_thread(
        self, step: Callable[[Callable[[sa.Connection], T]], T], work: Callable[[sa.Connection], T]
    ) -> T:
        context = copy_context()
        return await asyncio.get_running_loop().run_in_executor(
            self._threads, lambda: context.run(step, work)
        )

    def _read(self, work: Callable[[sa.Connection], T]) -> T:
        with self.reading() as db:
            return work(db)

    def _write(self, work: Callable[[sa.Connection], T], retries: int = _CLASH_RETRIES) -> T:
        try:
            with self.writing() as db:
                return work(db)
        except Unavailable as error:
            if error.code != "database_busy" or not retries:
                raise
        return self._write(work, retries - 1)
