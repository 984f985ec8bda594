"""A request, with its caller and the means to answer it durably."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from typing import Any
from urllib.parse import quote

import sqlalchemy as sa
from pydantic_core import to_json
from starlette.requests import Request
from starlette.responses import Response

from poolco.errors import Conflict, from_problem
from poolco.schemas.base import Job
from poolco_runtime.jobs import tasks
from poolco_runtime.jobs.queue import UNFINISHED, JobRow, describe
from poolco_runtime.keys import Principal
from poolco_runtime.runtime import Runtime
from poolco_runtime.web.body import parse_json, read_body
from poolco_runtime.web.idempotency import Once

STILL_WORKING: dict[int | str, dict[str, Any]] = {
    202: {"model": Job, "description": "Not finished yet. Follow `Location`."}
}


def json_response(content: object, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    """`content` is a model, plain data, JSON that is already bytes, or None for no content."""
    if content is None:
        return Response(None, 204, headers)
    body = content if isinstance(content, bytes) else to_json(content, inf_nan_mode="null")
    return Response(body, status, headers, "application/json")


def job_json(row: JobRow) -> bytes:
    """A result can be megabytes of JSON, which is passed on without being parsed."""
    head = to_json(describe(row), exclude={"result"})
    return b'%s,"result":%s}' % (head[:-1], row.result or b"null")


class Call(Request):
    runtime: Runtime
    principal: Principal
    """Not set on a public route."""
    key: str
    once: Once | None = None
    validated: object = None

    async def body(self) -> bytes:
        if not hasattr(self, "_body"):
            self._body = await read_body(self, self.runtime.settings.max_body_mb)
        return self._body

    async def json(self) -> Any:
        if self.validated is None:
            self.validated = parse_json(await self.body())
        return self.validated

    def open_stream(self) -> AbstractContextManager[None]:
        """Counts as one of the key's open streams for as long as the block lasts."""
        return self.runtime.limits.stream(self.key)

    async def commit(
        self,
        work: Callable[[sa.Connection], object],
        status: int = 200,
        headers: Mapping[str, str] | None = None,
        *,
        quick: bool = False,
        lock: str | None = None,
    ) -> Response:
        """Answer with what `work` returns, once it is on disk together with the reply for a retry."""
        return await self._commit(lambda db: json_response(work(db), status, headers), quick, lock)

    async def submit(
        self,
        task: tasks.Task[tasks.Request],
        request: tasks.Request,
        *,
        wait: float = 0,
        before: Callable[[sa.Connection], object] | None = None,
    ) -> Response:
        """Queue a job for the caller. Answer 202, unless it ends within `wait` seconds."""
        jobs, id = self.runtime.jobs, ""

        def queue(db: sa.Connection) -> Response:
            nonlocal id
            if self.principal.role != "service":
                jobs.check_room(db, self.principal.name, self.runtime.settings.max_jobs)
            if before:
                before(db)
            id = jobs.submit(db, task, request, owner=self.principal.name)
            return self._accepted(Job(id=id, kind=task.kind, status="queued"))

        accepted = await self._commit(queue, quick=False)
        return await self.outcome(id, wait) if wait else accepted

    async def outcome(self, job: str, wait: float) -> Response:
        """The job's result or its error, or 202 if it has not ended within `wait` seconds."""
        row = await self.runtime.jobs.wait_for_row(job, wait)
        if row.status in UNFINISHED:
            return self._accepted(describe(row))
        if row.status == "succeeded":
            return json_response(row.result)
        error = describe(row).error
        raise from_problem(error) if error else Conflict("job_cancelled", "The job was cancelled.")

    def _accepted(self, job: Job) -> Response:
        return json_response(
            job, 202, {"location": f"/v1/{self.runtime.service}/jobs/{quote(job.id, safe='')}"}
        )

    async def _commit(
        self, respond: Callable[[sa.Connection], Response], quick: bool, lock: str | None = None
    ) -> Response:
        def work(db: sa.Connection) -> Response:
            response = respond(db)
            if self.once:
                self.once.store(db, response)
            return response

        return await self.runtime.db.write(work, quick=quick, lock=lock)
