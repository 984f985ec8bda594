"""Signals: a commit in one process of a service wakes the coroutines that wait for it in the others."""

import asyncio
from collections.abc import Awaitable, Callable, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from functools import cached_property, partial
from pathlib import Path

import sqlalchemy as sa

from poolco_runtime.bell import Bell, ring
from poolco_runtime.database import after_commit
from poolco_runtime.settings import Settings


class Signals:
    """PostgreSQL's NOTIFY, or named pipes beside SQLite. A signal can be lost, so each wait has an end."""

    def __init__(self, settings: Settings, service: str) -> None:
        self._settings = settings
        self._channel = f"poolco_{service}"
        self._watchers: dict[str, set[asyncio.Event]] = {}

    @cached_property
    def _folder(self) -> Path:
        return self._settings.folder(f"run/{self._channel}")

    def send(self, db: sa.Connection, topic: str) -> None:
        """Signal `topic` once this transaction has committed."""
        if self._settings.database_url:
            db.execute(sa.select(sa.func.pg_notify(self._channel, topic)))
        else:
            after_commit(db, partial(ring, self._folder, topic), once=("signal", topic))

    @contextmanager
    def watch(self, topic: str) -> Iterator[Callable[[float], Awaitable[bool]]]:
        """Gives `changed(seconds)`, which waits for a signal, unless one has come since its last call."""
        event = asyncio.Event()

        async def changed(seconds: float) -> bool:
            with suppress(TimeoutError):
                async with asyncio.timeout(seconds):
                    await event.wait()
            signalled = event.is_set()
            event.clear()
            return signalled

        watchers = self._watchers.setdefault(topic, set())
        watchers.add(event)
        try:
            yield changed
        finally:
            watchers.discard(event)
            if not watchers:
                del self._watchers[topic]

    def wake_all(self) -> None:
        self._wake(list(self._watchers))

    async def listen(self) -> None:
        if self._settings.database_url:
            await self._listen_to_postgresql(self._settings.database_url)
        loop = asyncio.get_running_loop()
        with closing(Bell(self._folder)) as bell:
            loop.add_reader(bell.fileno(), lambda: self._wake(bell.heard()))
            try:
                await loop.create_future()
            finally:
                loop.remove_reader(bell.fileno())

    async def _listen_to_postgresql(self, url: str) -> None:
        import psycopg

        while True:
            with suppress(psycopg.OperationalError):
                async with await psycopg.AsyncConnection.connect(url, autocommit=True) as connection:
                    await connection.execute(f"LISTEN {self._channel}")
                    self.wake_all()  # For whatever was sent while nobody listened.
                    async for notice in connection.notifies():
                        self._wake([notice.payload])
            await asyncio.sleep(0.5)

    def _wake(self, topics: Iterable[str]) -> None:
        for topic in topics:
            for event in self._watchers.get(topic, ()):
                event.set()
