"""A service: its routers, with everything that every service has."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import asynccontextmanager
from functools import cache
from typing import Any

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from poolco.errors import NotFound, Unavailable
from poolco_runtime.database.migrate import migrate
from poolco_runtime.jobs.upkeep import purge, sweep
from poolco_runtime.keys import IDENTIFY_PATH, FindKey, KeyDigest, Principal
from poolco_runtime.logs import log, note_outage
from poolco_runtime.runtime import Runtime
from poolco_runtime.settings import Settings
from poolco_runtime.web.call import Call
from poolco_runtime.web.health import health_router
from poolco_runtime.web.job_routes import job_router
from poolco_runtime.web.openapi import describe_api
from poolco_runtime.web.problems import answer_with_problems
from poolco_runtime.web.route import Intercept, Router, allow
from poolco_runtime.web.telemetry import Telemetry

Background = Callable[[Runtime], Awaitable[None]]
_PATIENCE_SECONDS = 30


def create_service(
    name: str,
    settings: Settings,
    routers: Sequence[Router],
    *,
    description: str = "",
    background: Sequence[Background] = (),
    find_key: FindKey | None = None,
    intercept: Intercept | None = None,
    stateful: bool = True,
) -> FastAPI:
    """`background` runs for the app's life. A service that is not `stateful` has no database and no jobs."""
    runtime = Runtime(settings, name, find_key)
    routers, background = list(routers), list(background)
    if stateful:
        routers.append(job_router(name))
        background[:0] = [lambda runtime: runtime.signals.listen(), sweep, purge]
    if find_key:
        routers.append(_key_router)
        background.append(lambda runtime: runtime.keys.follow_revocations())

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        if stateful:
            await _migrate_when_reachable(runtime)
        running = [asyncio.create_task(_keep_running(work, runtime)) for work in background]
        try:
            yield
        finally:
            runtime.begin_stopping()
            await _cancel(running)
            await runtime.close()

    app = assemble(runtime, [*routers, health_router([runtime] if stateful else [])], lifespan=lifespan)
    app.state.intercept = intercept
    app.state.stateful = stateful
    app.state.api_routes = [route for router in routers for route in router.routes]
    publish(app, f"Poolco {name}", description, app.routes)
    return app


def assemble(runtime: Runtime, routers: Sequence[Router], **options: Any) -> FastAPI:
    """An app that serves `routers`, with problem documents, telemetry and pages that need no network."""
    app = FastAPIOffline(
        title="Poolco", redoc_url=None, static_url="/docs/assets", redirect_slashes=False, **options
    )
    # An included router is matched twice and rebuilds its handler for each request; a flat list does neither.
    app.router.routes.extend(route for router in routers for route in router.routes)
    app.state.runtime, app.state.intercept = runtime, None
    answer_with_problems(app)
    app.add_middleware(Telemetry, service=runtime.service)
    return app


def publish(app: FastAPI, title: str, description: str, routes: Sequence[Any]) -> None:
    """Have `app` describe `routes` at /openapi.json and /docs."""
    app.openapi = cache(lambda: describe_api(title, description, routes))  # type: ignore[method-assign]


async def _migrate_when_reachable(runtime: Runtime) -> None:
    """A database server that starts together with its services is given a while to come up."""
    for _ in range(0 if runtime.db.embedded else _PATIENCE_SECONDS):
        try:
            await asyncio.to_thread(migrate, runtime.db)
            return
        except Unavailable as outage:
            note_outage(outage)
            await asyncio.sleep(1)
    await asyncio.to_thread(migrate, runtime.db)


async def _keep_running(work: Background, runtime: Runtime) -> None:
    while True:
        try:
            return await work(runtime)
        except Unavailable as outage:
            note_outage(outage)
        except Exception:
            log.exception("Background work failed, and starts again.")
        await asyncio.sleep(1)


async def _cancel(tasks: Sequence[asyncio.Task[None]]) -> None:
    # A library can swallow a cancellation that meets one of its own timeouts, so it is repeated.
    while unfinished := [task for task in tasks if task.cancel()]:
        await asyncio.wait(unfinished, timeout=0.5)


_key_router = Router(tags=["between services"])


@_key_router.post(IDENTIFY_PATH)
@allow("service")
async def identify_key(call: Call, key: KeyDigest) -> Principal:
    """The participant whose key has this digest."""
    if principal := await call.runtime.keys.participant(key.digest):
        return principal
    raise NotFound("unknown_key", "This key is unknown, or has been revoked.")
