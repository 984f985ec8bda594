"""SQLite's one writer: whatever arrives while a commit is being synced shares the next one."""

import asyncio
import sqlite3
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from contextvars import Context, copy_context
from dataclasses import dataclass
from typing import Any, TypeVar

import sqlalchemy as sa

from poolco_runtime.database.transaction import EFFECTS, as_outage, send

T = TypeVar("T")
_LARGEST_GROUP = 256


@dataclass(slots=True)
class _Write:
    work: Callable[[sa.Connection], Any]
    quick: bool
    context: Context
    answer: asyncio.Future[Any]
    result: Any = None
    error: Exception | None = None

    def apply(self, db: sa.Connection) -> None:
        """Within a savepoint, so that a refusal undoes this write alone."""
        effects = db.info[EFFECTS]
        db.info[EFFECTS] = own = dict[Any, Any]()
        send(db, "SAVEPOINT work")
        try:
            self.result = self.context.run(self.work, db)
            effects.update(own)
        except Exception as error:
            # After a full disk or an I/O error SQLite may have rolled back the whole group.
            if isinstance(error, sa.exc.DBAPIError | sqlite3.Error) and as_outage(error):
                raise
            self.error = error
            send(db, "ROLLBACK TO work")
        send(db, "RELEASE work")
        db.info[EFFECTS] = effects


class GroupCommit:
    """Waiting for the lock and for the disk happens in a thread. Quick work runs on the event loop.

    In the thread, each statement would give up the interpreter and queue behind the loop to get it back.
    """

    def __init__(self, transaction: Callable[[], AbstractContextManager[sa.Connection]]) -> None:
        self._transaction = transaction
        self._waiting: deque[_Write] = deque()
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="writer")
        self._writer: asyncio.Task[None] | None = None

    def write(self, work: Callable[[sa.Connection], T], quick: bool) -> asyncio.Future[T]:
        write = _Write(work, quick, copy_context(), asyncio.get_running_loop().create_future())
        self._waiting.append(write)
        if self._writer is None or self._writer.done():
            self._writer = asyncio.create_task(self._drain())
        return write.answer

    async def close(self) -> None:
        if self._writer:
            await self._writer
        self._thread.shutdown()

    async def _drain(self) -> None:
        while self._waiting:
            group = [self._waiting.popleft()]
            try:
                await self._commit(group)
            except Exception as error:
                for write in group:
                    write.error = error
            for write in group:
                if write.answer.cancelled():
                    continue
                if write.error is None:
                    write.answer.set_result(write.result)
                else:
                    write.answer.set_exception(write.error)

    async def _commit(self, group: list[_Write]) -> None:
        loop, transaction = asyncio.get_running_loop(), self._transaction()
        db = await loop.run_in_executor(self._thread, transaction.__enter__)
        try:
            while self._waiting and len(group) < _LARGEST_GROUP:
                group.append(self._waiting.popleft())
            for write in group:
                if write.quick:
                    write.apply(db)
                else:
                    await loop.run_in_executor(self._thread, write.apply, db)
        except BaseException as error:
            await loop.run_in_executor(self._thread, transaction.__exit__, type(error), error, None)
            raise
        await loop.run_in_executor(self._thread, transaction.__exit__, None, None, None)
