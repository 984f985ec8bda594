"""A request id, a log line and metrics for every request."""

import logging
import os
import re
import time
from functools import cache

from prometheus_client import Histogram, disable_created_metrics
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from poolco.errors import PoolcoError
from poolco_runtime.logs import log, note, request_id
from poolco_runtime.web.problems import problem_response

disable_created_metrics()  # type: ignore[no-untyped-call]
_SECONDS = Histogram(
    "poolco_request_seconds",
    "Time from a request to the end of its answer.",
    ["service", "method", "route", "status"],
    buckets=(0.002, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5, 30),
)
_METHODS = {"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE"}
_USABLE_ID = re.compile(rb"[\w.:-]{1,100}")


@cache
def _histogram(service: str, method: str, route: str, status: int) -> Histogram:
    return _SECONDS.labels(service, method, route, status)


class Telemetry:
    """Pure ASGI. It logs a route's template, never an address, a header or a body, where a key could be."""

    def __init__(self, app: ASGIApp, service: str) -> None:
        self._app, self._service = app, service

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        given = next((value for name, value in scope["headers"] if name == b"x-request-id"), b"")
        id = given.decode() if given and _USABLE_ID.fullmatch(given) else os.urandom(8).hex()
        request_id.set(id)
        started, status = time.perf_counter(), 0

        async def send_marked(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                marks = (b"x-request-id", id.encode()), (b"x-content-type-options", b"nosniff")
                message["headers"] = [*message.get("headers", ()), *marks]
            await send(message)

        try:
            await self._app(scope, receive, send_marked)
        except Exception:
            if status:
                raise
            log.exception("A request failed.")
            error = PoolcoError("internal_error", f"Something went wrong. It is logged under request {id}.")
            await problem_response(error)(scope, receive, send_marked)
        finally:
            self._record(scope, status, time.perf_counter() - started)

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        method = scope["method"] if scope["method"] in _METHODS else "other"
        route = getattr(scope.get("route"), "path", "other")
        _histogram(self._service, method, route, status).observe(seconds)
        level = logging.DEBUG if route in ("/healthz", "/readyz") else logging.INFO
        if log.isEnabledFor(level):
            caller = getattr(scope.get("poolco.caller"), "name", None)
            fields = {"service": self._service, "method": method, "route": route, "caller": caller}
            note("request", level, **fields, status=status, ms=round(1000 * seconds, 1))
