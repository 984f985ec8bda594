"""A service's job rows: adding, reading, ending and retrying them."""

import asyncio
import secrets
import time
from functools import partial
from typing import Any

import sqlalchemy as sa
from pydantic_core import from_json, to_json

from poolco.errors import Conflict, NotFound, RateLimited
from poolco.schemas.base import Job, JobStatus, Problem
from poolco_runtime.database import Database, after_commit, insert
from poolco_runtime.jobs.broker import Broker
from poolco_runtime.jobs.tasks import Request, Task
from poolco_runtime.logs import request_id
from poolco_runtime.signals import Signals
from poolco_runtime.store.tables import jobs

UNFINISHED = ("queued", "running")
SUMMARY = jobs.c["id", "kind", "owner", "status", "progress", "message", "attempts", "error", "created_at"]
JobRow = sa.Row[*tuple[Any, ...]]


def describe(row: JobRow) -> Job:
    """A job without its result."""
    error = Problem.model_validate_json(row.error) if row.error else None
    known = {name: getattr(row, name) for name in ("id", "kind", "status", "progress", "message", "attempts")}
    return Job(**known, error=error)


def no_such_job(id: str) -> NotFound:
    return NotFound("unknown_job", f"There is no job {id!r}. It may have expired.", "job")


class Jobs:
    def __init__(self, db: Database, signals: Signals, broker: Broker, stopping: asyncio.Event) -> None:
        self._db, self._signals, self._broker, self._stopping = db, signals, broker, stopping

    def submit(
        self,
        db: sa.Connection,
        task: Task[Request],
        request: Request,
        *,
        owner: str,
        id: str | None = None,
        parent: str | None = None,
    ) -> str:
        """Queue a job as part of this transaction. If `id` is taken, that job stands."""
        id, now = id or f"job_{secrets.token_hex(12)}", time.time()
        row = {
            "id": id,
            "kind": task.kind,
            "lane": task.lane,
            "owner": owner,
            "parent": parent,
            "status": "queued",
            "progress": 0,
            "attempts": 0,
            "due_at": now,
            "created_at": now,
            "keep_seconds": task.keep_seconds,
            "request": to_json(request),
            "request_id": request_id.get(),
        }
        db.execute(insert(db, jobs).on_conflict_do_nothing(), row)
        self.wake(db, task.lane)
        return id

    def check_room(self, db: sa.Connection, owner: str, limit: int) -> None:
        if not self._db.embedded:  # Requests that arrive together must not all see the last free place.
            db.execute(sa.select(sa.func.pg_advisory_xact_lock(sa.func.hashtext(owner))))
        unfinished = jobs.c.owner == owner, jobs.c.status.in_(UNFINISHED), jobs.c.parent.is_(None)
        if db.execute(sa.select(sa.func.count()).where(*unfinished)).scalar_one() >= limit:
            detail = f"A key may have {limit} unfinished jobs. Wait for one, or cancel one."
            raise RateLimited("too_many_jobs", detail, retry_after=5)

    def row(self, db: sa.Connection, id: str) -> JobRow | None:
        return db.execute(sa.select(*SUMMARY, jobs.c.result).where(jobs.c.id == id)).first()

    def find(self, db: sa.Connection, id: str) -> Job | None:
        row = self.row(db, id)
        return None if row is None else _with_result(row)

    async def wait(self, id: str, seconds: float) -> Job:
        """The job as soon as it has ended, or as it stands after `seconds`."""
        return _with_result(await self.wait_for_row(id, seconds))

    async def wait_for_row(self, id: str, seconds: float) -> JobRow:
        deadline = time.monotonic() + seconds
        with self._signals.watch(f"job:{id}") as changed:
            while row := await self._db.glance(partial(self.row, id=id)):
                left = deadline - time.monotonic()
                if row.status not in UNFINISHED or left <= 0 or self._stopping.is_set():
                    return row
                await changed(min(left, 1))
        raise no_such_job(id)

    def cancel(self, db: sa.Connection, id: str) -> None:
        """Stop the job, unless it has ended. Nothing that it has yet to commit will be."""
        self.end(db, id, "cancelled")

    def retry(self, db: sa.Connection, id: str) -> None:
        """Give a failed or cancelled job its attempts again. Children that succeeded are not redone."""
        stopped = jobs.c.status.in_(("failed", "cancelled"))
        afresh = jobs.update().values(
            status="queued", attempts=0, progress=0, message=None, error=None, expires_at=None
        )
        again = afresh.values(due_at=time.time()).where(jobs.c.id == id, stopped).returning(jobs.c.lane)
        if (lane := db.execute(again).scalar()) is None:
            raise Conflict("job_not_stopped", "Only a failed or cancelled job can be retried.")
        db.execute(jobs.delete().where(jobs.c.parent == id, stopped))
        self.wake(db, lane)

    def delete(self, db: sa.Connection, id_prefix: str) -> None:
        db.execute(jobs.delete().where(sa.func.substr(jobs.c.id, 1, len(id_prefix)) == id_prefix))

    def end(
        self,
        db: sa.Connection,
        id: str,
        status: JobStatus,
        *,
        result: bytes | None = None,
        error: bytes | None = None,
        tell_parent: bool = True,
    ) -> None:
        expiry = sa.case((jobs.c.parent.is_(None), jobs.c.keep_seconds + time.time()))
        ending = jobs.update().values(
            status=status,
            result=result,
            error=error,
            message=None,
            lease=None,
            due_at=None,
            expires_at=expiry,
        )
        if status == "succeeded":
            ending = ending.values(progress=1, request=None)
        ending = ending.where(jobs.c.id == id, jobs.c.status.in_(UNFINISHED))
        if (ended := db.execute(ending.returning(jobs.c.parent)).first()) is None:
            return
        if status == "succeeded":
            db.execute(jobs.delete().where(jobs.c.parent == id))
        else:
            children = sa.select(jobs.c.id).where(jobs.c.parent == id, jobs.c.status.in_(UNFINISHED))
            for child in db.scalars(children).all():
                self.end(db, child, "cancelled", tell_parent=False)
        if ended.parent is None:
            self._signals.send(db, f"job:{id}")
        elif status == "succeeded":
            self._count_children(db, ended.parent)
        elif tell_parent:
            self.end(db, ended.parent, status, error=error)

    def wake(self, db: sa.Connection, lane: str) -> None:
        after_commit(db, partial(self._broker.wake, self._db.service, lane), once=("wake", lane))

    def _count_children(self, db: sa.Connection, parent: str) -> None:
        # The lock makes siblings that end together count in turn, so the last one sees them all.
        locked = sa.select(jobs.c.lane).where(jobs.c.id == parent).with_for_update(key_share=True)
        lane = db.execute(locked).scalar_one()
        counts = sa.select(sa.func.count(), sa.func.count().filter(jobs.c.status == "succeeded"))
        total, done = db.execute(counts.where(jobs.c.parent == parent)).one()
        waiting = jobs.update().where(jobs.c.id == parent, jobs.c.status == "running")
        db.execute(waiting.values(progress=done / (total + 1), due_at=time.time() if done == total else None))
        if done == total:
            self.wake(db, lane)


def _with_result(row: JobRow) -> Job:
    return describe(row).model_copy(update={"result": from_json(row.result or b"null")})
