"""One address for every service, routed as the proxy in deploy/ routes it."""

from collections.abc import Mapping

from fastapi import FastAPI
from starlette.types import Receive, Scope, Send

from poolco_runtime.runtime import Runtime
from poolco_runtime.service import assemble, publish
from poolco_runtime.settings import Settings
from poolco_runtime.web.health import health_router

_DESCRIPTION = "An electricity market sandbox. Press Authorize and give a key to try any route."
_FRONT_PATHS = ("healthz", "readyz", "metrics", "openapi.json", "docs")


def create_front(settings: Settings, apps: Mapping[str, FastAPI], *, running: bool) -> FastAPI:
    """One /openapi.json and /docs for `apps`. If they are `running` here, their health and metrics too."""
    health = health_router([app.state.runtime for app in apps.values() if running and app.state.stateful])
    front = assemble(Runtime(settings, "docs"), [health])
    routes = [route for app in apps.values() for route in app.state.api_routes]
    publish(front, "Poolco", _DESCRIPTION, [*routes, *health.routes])
    return front


class Origin:
    """`/v1/NAME` is that service's, the rest of `/v1` is the ISO's, and pages are the dashboard's."""

    def __init__(self, settings: Settings, apps: Mapping[str, FastAPI]) -> None:
        self._apps = apps
        self._front = create_front(settings, apps, running=True)
        self._iso = apps.get("iso", self._front)
        self._pages = apps.get("dashboard", self._front)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        first, _, rest = scope["path"][1:].partition("/")
        if first == "v1":
            app = self._apps.get(rest.partition("/")[0], self._iso)
        else:
            app = self._front if first in _FRONT_PATHS else self._pages
        await app(scope, receive, send)
