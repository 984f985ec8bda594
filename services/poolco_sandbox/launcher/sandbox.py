"""`poolco up`: every service under one port, and a worker."""

import asyncio
import os
import socket
from datetime import timedelta

import uvloop

from poolco.schemas.scenario import Scenario
from poolco_runtime.logs import configure_logs
from poolco_runtime.settings import Settings
from poolco_sandbox.launcher.address import address_of, listen
from poolco_sandbox.launcher.data_folder import held
from poolco_sandbox.launcher.services import SERVICES, SERVICES_WITH_JOBS, create_app
from poolco_sandbox.launcher.worker_process import WorkerProcess


def run_sandbox(
    settings: Settings,
    host: str,
    port: int,
    scenario: Scenario | None,
    head_start: timedelta | None,
    lifeline: int | None,
) -> None:
    with listen(host, port) as listener:
        settings = settings.model_copy(update={"url": address_of(listener)})
        configure_logs(settings.log_level)
        # The worker starts first, so that it loads while the services do.
        with held(settings, f"process {os.getpid()}, at {settings.url}"), WorkerProcess(settings) as worker:
            uvloop.run(_serve(settings, listener, worker, scenario, head_start, lifeline))


async def _serve(
    settings: Settings,
    listener: socket.socket,
    worker: WorkerProcess,
    scenario: Scenario | None,
    head_start: timedelta | None,
    lifeline: int | None,
) -> None:
    from poolco_runtime.database.migrate import migrate
    from poolco_runtime.jobs.upkeep import release_leases
    from poolco_sandbox.launcher.origin import Origin
    from poolco_sandbox.launcher.seats import open_market
    from poolco_sandbox.launcher.server import serving, stop_request
    from poolco_sandbox.launcher.welcome import welcome

    stop = stop_request(lifeline)
    apps = {name: create_app(name, settings) for name in SERVICES}
    for database in (apps[name].state.runtime.db for name in SERVICES_WITH_JOBS):
        if database.embedded and database.path.exists():  # The last sandbox's workers ended with it.
            migrate(database)
            await database.write(release_leases)
    async with serving(Origin(settings, apps), apps.values(), listener):
        market = await open_market(settings, scenario, head_start) if scenario else None
        print(welcome(settings, market), flush=True)
        watch = asyncio.create_task(worker.keep_alive())
        await stop.wait()
        watch.cancel()
