"""Taking a job, keeping its lease while the task runs, and recording how it went."""

import logging
import math
import os
import secrets
import signal
import threading
import time
from contextlib import suppress
from typing import Any

import sqlalchemy as sa
from pydantic_core import to_json

from poolco.errors import PoolcoError, TooLarge, Unavailable
from poolco_runtime.jobs.queue import JobRow
from poolco_runtime.jobs.run import Run, Stopped, Wait
from poolco_runtime.jobs.tasks import Tasks
from poolco_runtime.logs import log, note, request_id
from poolco_runtime.runtime import Runtime
from poolco_runtime.store.tables import jobs

ATTEMPTS = 3
_GRACE_SECONDS = 3
"""How long a task that is deep in a solver has to notice that it must stop, before its process ends."""


def _record_failure(
    runtime: Runtime, tasks: Tasks, db: sa.Connection, job: JobRow, error: PoolcoError
) -> None:
    runtime.jobs.end(db, job.id, "failed", error=to_json(error.problem()))
    if (task := tasks.by_kind.get(job.kind)) and task.on_failure:
        task.on_failure(runtime, db, task.request.model_validate_json(job.request), error.problem())


def claim(runtime: Runtime, tasks: Tasks, lane: str) -> JobRow | None:
    """Lease the job that has been due longest. One whose lease has run out is due like any other."""
    now = time.time()
    due = sa.select(jobs.c.id, jobs.c.attempts).where(jobs.c.lane == lane, jobs.c.due_at <= now)
    due = due.order_by(jobs.c.due_at).limit(1).with_for_update(skip_locked=True)
    with runtime.db.writing() as db:
        while (job := db.execute(due).first()) and job.attempts >= ATTEMPTS:
            lost = PoolcoError("worker_lost", f"The job's worker died or fell silent, {ATTEMPTS} times over.")
            _record_failure(
                runtime, tasks, db, db.execute(jobs.select().where(jobs.c.id == job.id)).one(), lost
            )
        if job is None:
            return None
        until = now + runtime.settings.lease_seconds * (job.attempts + 1)
        lease = jobs.update().values(
            status="running", attempts=job.attempts + 1, lease=secrets.token_hex(8), due_at=until
        )
        taken = db.execute(lease.where(jobs.c.id == job.id).returning(jobs)).one()
        if db.execute(due).first():
            runtime.jobs.wake(db, lane)
        return taken


class Attempt:
    """A task that must stop is interrupted on the main thread; elsewhere it stops at its next `progress`."""

    def __init__(self, runtime: Runtime, tasks: Tasks, job: JobRow, quitting: threading.Event) -> None:
        self._runtime, self._tasks, self._job, self._quitting = runtime, tasks, job, quitting
        self._run = Run(runtime, job)
        task = tasks.by_kind.get(job.kind)
        self._seconds = min(runtime.settings.job_seconds, (task and task.seconds) or math.inf)
        self._deadline = time.monotonic() + self._seconds
        self._owns_process = threading.current_thread() is threading.main_thread()
        self._in_task = False
        self._over = threading.Event()

    def make(self) -> None:
        request_id.set(self._job.request_id)
        started = time.monotonic()
        if self._owns_process:
            signal.signal(signal.SIGUSR2, self._interrupt)
            # Unhandled, the alarm ends even a process whose solver never lets another thread run.
            signal.alarm(min(math.ceil(self._seconds) + 3 * _GRACE_SECONDS, 2**31 - 1))
        threading.Thread(target=self._watch, name="lease", daemon=True).start()
        try:
            outcome = self._perform()
        finally:
            self._over.set()
            if self._owns_process:
                signal.alarm(0)
        fields = {"service": self._tasks.service, "job": self._job.id, "kind": self._job.kind}
        milliseconds = round(1000 * (time.monotonic() - started), 1)
        note("job", logging.INFO, **fields, attempt=self._job.attempts, outcome=outcome, ms=milliseconds)

    def _perform(self) -> str:
        try:
            result = self._call_task()
            if not self._run.committed:
                self._run.commit(lambda _: result)
        except Stopped:
            return self._stand_down()
        except Wait as wait:
            return self._put_back(str(wait), wait.seconds)
        except Unavailable as outage:
            return self._put_back(f"Waiting: {outage.detail}", outage.retry_after or 1)
        except PoolcoError as error:
            return self._fail(error)
        except Exception as error:
            log.exception("A job failed.", extra={"fields": {"job": self._job.id}})
            reason = f"{type(error).__name__} in attempt {self._job.attempts} of {ATTEMPTS}"
            if self._job.attempts < ATTEMPTS:
                return self._put_back(f"{reason}.", 0.25 * self._job.attempts, counts=True)
            trail = f"The worker's log has the details, under request {self._job.request_id}."
            return self._fail(PoolcoError("job_failed", f"{reason}. {trail}"))
        return "succeeded"

    def _call_task(self) -> object:
        task = self._tasks.by_kind[self._job.kind]
        self._in_task = True
        try:
            return task.function(self._run, task.request.model_validate_json(self._job.request))
        finally:
            self._in_task = False

    def _stand_down(self) -> str:
        if time.monotonic() >= self._deadline:
            return self._fail(TooLarge("time_limit", f"The job ran past its limit of {self._seconds:g} s."))
        if self._quitting.is_set():
            return self._put_back("Its worker was shut down.", 0)
        return "stopped"

    def _put_back(self, reason: str, seconds: float, counts: bool = False) -> str:
        attempts = self._job.attempts - (not counts)
        queued = jobs.update().values(
            status="queued", message=reason, attempts=attempts, lease=None, due_at=time.time() + seconds
        )
        # If this cannot be stored, the lease runs out and the job is due again all the same.
        with suppress(Unavailable), self._runtime.db.writing() as db:
            db.execute(queued.where(self._run.held))
        return "queued"

    def _fail(self, error: PoolcoError) -> str:
        with suppress(Unavailable, Stopped), self._run.writing() as db:
            _record_failure(self._runtime, self._tasks, db, self._job, error)
        return "failed"

    def _watch(self) -> None:
        # A later attempt's lease is longer, in case a solver that holds the interpreter cost the last one.
        lease = self._runtime.settings.lease_seconds * self._job.attempts
        while not self._over.wait(min(0.5, lease / 4)):
            if self._quitting.is_set() or time.monotonic() >= self._deadline or not self._keep(lease):
                self._stop_task()
                return

    def _keep(self, lease: float) -> bool:
        """Whether the job is still ours. It is written to only for news, or when the lease needs renewing."""
        with suppress(Unavailable):
            with self._runtime.db.reading() as db:
                row = db.execute(
                    sa.select(*jobs.c["due_at", "progress", "message"]).where(self._run.held)
                ).first()
            if row is None:
                return False
            report = self._run.report
            if row.due_at - time.time() < 0.8 * lease or not report.items() <= row._asdict().items():
                with self._runtime.db.writing() as db:
                    db.execute(
                        jobs.update().values(due_at=time.time() + lease, **report).where(self._run.held)
                    )
        return True

    def _stop_task(self) -> None:
        self._run.must_stop = True
        if not self._owns_process or self._run.committed:
            return
        os.kill(os.getpid(), signal.SIGUSR2)
        if not self._over.wait(_GRACE_SECONDS):
            threading.Timer(_GRACE_SECONDS, os._exit, [1]).start()  # The task may hold the database's lock.
            self._stand_down()
            os._exit(1)

    def _interrupt(self, *_: Any) -> None:
        if self._in_task and self._run.must_stop:
            raise Stopped
