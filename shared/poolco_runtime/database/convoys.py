"""Group commit on PostgreSQL: writes that would queue for the same lock share a transaction instead."""

import asyncio
from collections.abc import Callable
from concurrent.futures import Executor
from contextvars import copy_context
from functools import partial
from typing import Any, TypeVar

import sqlalchemy as sa

from poolco_runtime.database.transaction import as_outage

T = TypeVar("T")
Work = Callable[[sa.Connection], Any]
_LARGEST_CONVOY = 64


class _Spoiled(Exception):
    """One write was refused, so the transaction was rolled back before any of it was committed."""


class Convoys:
    """A convoy holds one lock only, so convoys on different replicas cannot deadlock."""

    def __init__(self, commit: Callable[[Work], Any], threads: Executor) -> None:
        self._commit, self._threads = commit, threads
        self._waiting: dict[str, list[tuple[Work, asyncio.Future[Any]]]] = {}
        self._drivers: set[asyncio.Task[None]] = set()

    def write(self, work: Callable[[sa.Connection], T], lock: str) -> asyncio.Future[T]:
        answer: asyncio.Future[T] = asyncio.get_running_loop().create_future()
        if lock not in self._waiting:
            self._waiting[lock] = []
            self._drivers.add(driver := asyncio.create_task(self._drive(lock)))
            driver.add_done_callback(self._drivers.discard)
        context = copy_context()
        self._waiting[lock].append((lambda db: context.run(work, db), answer))
        return answer

    async def close(self) -> None:
        await asyncio.gather(*self._drivers)

    async def _drive(self, lock: str) -> None:
        loop, waiting = asyncio.get_running_loop(), self._waiting[lock]
        while convoy := waiting[:_LARGEST_CONVOY]:
            del waiting[:_LARGEST_CONVOY]
            works, answers = zip(*convoy, strict=True)
            outcomes = await loop.run_in_executor(self._threads, self._outcomes, works)
            for answer, outcome in zip(answers, outcomes, strict=True):
                if not answer.cancelled():
                    (answer.set_exception if isinstance(outcome, Exception) else answer.set_result)(outcome)
        del self._waiting[lock]

    def _outcomes(self, works: tuple[Work, ...]) -> list[Any]:
        """Each write's result or error. A commit that failed may yet have happened, and is never redone."""
        try:
            if len(works) == 1:
                return [self._commit(works[0])]
            return list(self._commit(partial(_together, works)))
        except _Spoiled:
            return [outcome for work in works for outcome in self._outcomes((work,))]
        except Exception as error:
            return [error] * len(works)


def _together(works: tuple[Work, ...], db: sa.Connection) -> list[Any]:
    """With no savepoints, which would cost two more round trips for every write that is not refused."""
    try:
        return [work(db) for work in works]
    except Exception as error:
        if as_outage(error):
            raise
        raise _Spoiled from error
