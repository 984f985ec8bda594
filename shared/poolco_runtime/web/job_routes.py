"""The routes through which a service's jobs are followed."""

from collections.abc import Callable
from typing import Annotated

import sqlalchemy as sa
from fastapi import Query
from starlette.responses import Response

from poolco.schemas.base import Job, JobStatus, Page
from poolco_runtime.jobs.queue import SUMMARY, JobRow, describe, no_such_job
from poolco_runtime.paging import Paging, paginate
from poolco_runtime.store.tables import jobs
from poolco_runtime.web.call import Call, job_json, json_response
from poolco_runtime.web.route import ANY_KEY, Router, allow


def _visible(call: Call, db: sa.Connection, id: str) -> JobRow:
    row = call.runtime.jobs.row(db, id)
    if row is None or not call.principal.may_see(row.owner):
        raise no_such_job(id)
    return row


async def _change(call: Call, id: str, change: Callable[[sa.Connection, str], None]) -> Response:
    def work(db: sa.Connection) -> bytes:
        _visible(call, db, id)
        change(db, id)
        return job_json(_visible(call, db, id))

    return await call.commit(work)


@allow(*ANY_KEY)
async def list_jobs(call: Call, paging: Paging, status: JobStatus | None = None) -> Page[Job]:
    """The caller's jobs, oldest first and without their results. The operator sees everyone's."""
    query = sa.select(*SUMMARY).where(jobs.c.parent.is_(None))
    if call.principal.role == "participant":
        query = query.where(jobs.c.owner == call.principal.name)
    if status:
        query = query.where(jobs.c.status == status)
    order = [jobs.c.created_at, jobs.c.id]
    return await call.runtime.db.read(lambda db: paginate(db, query, order, paging, describe))


@allow(*ANY_KEY)
async def read_job(
    call: Call,
    job: str,
    wait: Annotated[float, Query(ge=0, le=30, description="Seconds to wait for the job to end.")] = 0,
) -> Response:
    """How a job stands, and its result once it has succeeded."""
    row = await call.runtime.db.read(lambda db: _visible(call, db, job))
    return json_response(job_json(await call.runtime.jobs.wait_for_row(job, wait) if wait else row))


@allow(*ANY_KEY)
async def cancel_job(call: Call, job: str) -> Response:
    """Stop a job. One that has already ended stays as it is."""
    return await _change(call, job, call.runtime.jobs.cancel)


@allow("operator")
async def retry_job(call: Call, job: str) -> Response:
    """Run a failed or cancelled job again."""
    return await _change(call, job, call.runtime.jobs.retry)


def job_router(service: str) -> Router:
    router = Router(prefix=f"/v1/{service}/jobs", tags=["jobs"])
    router.get("")(list_jobs)
    router.get("/{job}", response_model=Job)(read_job)
    router.post("/{job}/cancel", response_model=Job)(cancel_job)
    router.post("/{job}/retry", response_model=Job)(retry_job)
    return router
