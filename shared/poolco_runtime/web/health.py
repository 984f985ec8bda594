"""Liveness, readiness and metrics."""

import asyncio
from collections.abc import Sequence
from typing import Literal

import sqlalchemy as sa
from prometheus_client import CollectorRegistry, Gauge, generate_latest
from starlette.responses import PlainTextResponse

from poolco.errors import Unavailable
from poolco.schemas.base import Record
from poolco_runtime.runtime import Runtime
from poolco_runtime.store.tables import jobs
from poolco_runtime.web.route import Router, allow

_JOB_COUNTS = sa.select(jobs.c.lane, jobs.c.status, sa.func.count()).group_by(jobs.c.lane, jobs.c.status)


class Health(Record):
    status: Literal["ok"]


def health_router(runtimes: Sequence[Runtime]) -> Router:
    """`runtimes` are those of this process that have a database."""
    router = Router(tags=["operation"])

    @router.get("/healthz")
    @allow("public")
    async def check_liveness() -> Health:
        """The process is alive."""
        return Health(status="ok")

    @router.get("/readyz")
    @allow("public")
    async def check_readiness() -> Health:
        """The database and the broker answer. If not, 503 says which."""
        for runtime in runtimes:
            if runtime.stopping.is_set():
                raise Unavailable("stopping", "The service is shutting down.")
            await runtime.db.read(lambda db: db.execute(sa.select(jobs.c.id).limit(1)).first())
            await asyncio.to_thread(runtime.broker.check)
        return Health(status="ok")

    @router.get("/metrics", response_class=PlainTextResponse)
    @allow("operator", "service")
    async def read_metrics() -> bytes:
        """Requests, jobs and the process, in Prometheus's text format."""
        registry = CollectorRegistry()
        gauge = Gauge(
            "poolco_jobs", "Jobs in the database.", ["service", "lane", "status"], registry=registry
        )
        for runtime in runtimes:
            for lane, status, count in await runtime.db.read(lambda db: db.execute(_JOB_COUNTS).all()):
                gauge.labels(runtime.service, lane, status).set(count)
        return generate_latest() + generate_latest(registry)

    return router
