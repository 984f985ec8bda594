"""One attempt at a job, as its task sees it."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TypeVar

import sqlalchemy as sa
from pydantic_core import from_json, to_json

from poolco_runtime.jobs.queue import JobRow
from poolco_runtime.jobs.tasks import Request, Task
from poolco_runtime.store.tables import jobs

if TYPE_CHECKING:
    from poolco_runtime.runtime import Runtime

T = TypeVar("T")


class Wait(Exception):
    """Raised by a task that cannot go on yet. The job is queued again, and no attempt is used up."""

    def __init__(self, reason: str, seconds: float = 2) -> None:
        super().__init__(reason)
        self.seconds = seconds


class Stopped(BaseException):
    """Unwinds a task that must not go on. It is no Exception, so that the task's own handlers let it by."""


class Run:
    def __init__(self, runtime: "Runtime", job: JobRow) -> None:
        self.runtime = runtime
        self.id: str = job.id
        self.owner: str = job.owner
        self.attempt: int = job.attempts
        self.held = sa.and_(jobs.c.id == job.id, jobs.c.lease == job.lease)
        self.report: dict[str, Any] = {}
        """What the next heartbeat will store."""
        self.must_stop = False
        self.committed = False

    def progress(self, share: float, message: str | None = None) -> None:
        if self.must_stop:
            raise Stopped
        self.report = {"progress": min(1.0, max(0.0, float(share))), "message": message}

    @contextmanager
    def writing(self) -> Iterator[sa.Connection]:
        """A transaction that commits only if the job is still this attempt's."""
        with self.runtime.db.writing() as db:
            if db.execute(sa.select(jobs.c.id).where(self.held).with_for_update()).first() is None:
                raise Stopped
            yield db

    def commit(self, work: Callable[[sa.Connection], T]) -> T:
        """End the job: the writes of `work`, and its answer as the result, commit together and once."""
        with self.writing() as db:
            result = work(db)
            self.runtime.jobs.end(db, self.id, "succeeded", result=to_json(result, inf_nan_mode="null"))
        self.committed = True
        return result

    def gather(self, task: Task[Request], requests: Iterable[Request], stage: str = "part") -> list[Any]:
        """The results of a child job for each request.

        While any is missing the attempt ends here and frees its worker. The task later runs from its top.
        """
        wanted = {f"{self.id}.{stage}.{index}": request for index, request in enumerate(requests)}
        with self.writing() as db:
            children = sa.select(jobs.c.id, jobs.c.result).where(jobs.c.parent == self.id)
            done = {child.id: child.result for child in db.execute(children) if child.result is not None}
            if wanted.keys() <= done.keys():
                return [from_json(done[id]) for id in wanted]
            for id, request in wanted.items():
                self.runtime.jobs.submit(db, task, request, owner=self.owner, id=id, parent=self.id)
            asleep = jobs.update().values(lease=None, due_at=None, attempts=self.attempt - 1)
            db.execute(asleep.values(message=self.report.get("message")).where(self.held))
        raise Stopped
