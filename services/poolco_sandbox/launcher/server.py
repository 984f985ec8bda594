"""Serving HTTP, up to a clean stop."""

import asyncio
import gc
import os
import signal
import socket
from collections.abc import AsyncIterator, Iterable, Iterator
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager

import uvicorn
from fastapi import FastAPI
from starlette.types import ASGIApp

_DRAIN_SECONDS = 5


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Uvicorn would raise a signal again once it had stopped, before the services had."""
        yield


@asynccontextmanager
async def serving(entry: ASGIApp, apps: Iterable[FastAPI], listener: socket.socket) -> AsyncIterator[None]:
    """Start `apps`, and answer through `entry` until the block ends. Requests under way may then finish."""
    config = uvicorn.Config(
        entry,
        interface="asgi3",
        lifespan="off",
        ws="none",
        log_config=None,
        access_log=False,
        proxy_headers=False,
        server_header=False,
        # Longer than clients and the proxy keep an idle connection, so that it is never closed under them.
        timeout_keep_alive=75,
        timeout_graceful_shutdown=_DRAIN_SECONDS,
    )
    server, apps = _Server(config), list(apps)
    async with AsyncExitStack() as started:
        for app in apps:
            await started.enter_async_context(app.router.lifespan_context(app))
        # Everything imported so far lives for ever; scanning it in each collection would stall requests.
        gc.freeze()
        gc.set_threshold(20_000)  # The requests in flight alone would pass the usual 700.
        running = asyncio.create_task(server.serve([listener]))
        try:
            yield
        finally:
            while not (server.started or running.done()):
                await asyncio.sleep(0.01)
            for app in apps:
                app.state.runtime.begin_stopping()
            server.should_exit = True
            await running


def stop_request(lifeline: int | None = None) -> asyncio.Event:
    """Set by Ctrl-C, SIGTERM, a closed terminal, or the closing of the file descriptor `lifeline`."""
    loop, stop = asyncio.get_running_loop(), asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # Respects nohup.
            loop.add_signal_handler(number, stop.set)
    if lifeline is not None:

        def read() -> None:
            if not os.read(lifeline, 4096):
                loop.remove_reader(lifeline)
                stop.set()

        loop.add_reader(lifeline, read)
    return stop
