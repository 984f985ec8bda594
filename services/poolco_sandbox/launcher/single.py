"""`poolco serve`: one service in a process of its own."""

import socket

import uvloop
from fastapi import FastAPI

from poolco_runtime.logs import configure_logs, note
from poolco_runtime.settings import Settings
from poolco_sandbox.launcher.address import address_of, listen
from poolco_sandbox.launcher.origin import create_front
from poolco_sandbox.launcher.server import serving, stop_request
from poolco_sandbox.launcher.services import SERVICES, check_name, create_app


def run_service(name: str, settings: Settings, host: str, port: int) -> None:
    check_name(name, [*SERVICES, "docs"])
    configure_logs(settings.log_level)
    with listen(host, port) as listener:
        if name == "docs":
            app = create_front(
                settings, {name: create_app(name, settings) for name in SERVICES}, running=False
            )
        else:
            app = create_app(name, settings)
        if settings.operator_key is None and settings.operator_secret:
            note(
                "POOLCO_OPERATOR_KEY is not set, so the key is in a file.",
                file=settings.data / "operator.key",
            )
        uvloop.run(_serve(name, app, listener))


async def _serve(name: str, app: FastAPI, listener: socket.socket) -> None:
    stop = stop_request()
    async with serving(app, [app], listener):
        note("service started", service=name, url=address_of(listener))
        await stop.wait()
