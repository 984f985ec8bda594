"""Routes. Each states who may call it, which is checked before anything else is read."""

import asyncio
import re
import warnings
from collections.abc import Awaitable, Callable, Coroutine
from functools import cached_property, partial
from typing import Any, Literal, TypeVar

from fastapi import APIRouter, params
from fastapi.dependencies.utils import get_flat_params
from fastapi.routing import APIRoute
from pydantic import BaseModel
from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import Response

from poolco.errors import Forbidden, InvalidInput, Unauthorized
from poolco_runtime.keys import Role
from poolco_runtime.web.body import UnsupportedMedia, validate_large
from poolco_runtime.web.call import Call
from poolco_runtime.web.idempotency import Once

Endpoint = TypeVar("Endpoint", bound=Callable[..., Any])
Intercept = Callable[[Call, Callable[[], Awaitable[Response]]], Awaitable[Response]]
ANY_KEY: tuple[Role, ...] = ("operator", "participant", "service")
_LARGE_BODY_BYTES = 32_768
_HOLDERS = {
    "operator": "the operator's key",
    "participant": "a participant's key",
    "service": "the service key",
}

# FastAPI silences this false alarm while it builds a route, but our schemas are built later, at first use.
warnings.filterwarnings("ignore", "The 'alias' attribute with value")


def allow(*roles: Role | Literal["public"]) -> Callable[[Endpoint], Endpoint]:
    """Who may call a route. A participant must also belong to the `{market}` of its path, if it has one."""

    def declare(endpoint: Endpoint) -> Endpoint:
        vars(endpoint)["allowed_roles"] = roles
        return endpoint

    return declare


class Route(APIRoute):
    def __init__(self, path: str, endpoint: Callable[..., Any], **options: Any) -> None:
        if not (roles := getattr(endpoint, "allowed_roles", ())):
            raise TypeError(f"The route {path} has no access rule. Put @allow(...) under its decorator.")
        self.roles: tuple[str, ...] = roles
        security: list[dict[str, list[str]]] = [] if "public" in roles else [{"key": []}]
        extra = {**(options.pop("openapi_extra", None) or {}), "x-access": list(roles), "security": security}
        super().__init__(path, endpoint, openapi_extra=extra, **options)

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        endpoint = super().get_route_handler()

        async def respond(call: Call) -> Response:
            if call.scope["query_string"] and call.method not in ("GET", "HEAD"):
                self._check_query(call)
            if self.body_field:
                await self._read_json(call)
            return await endpoint(call)

        async def respond_once(call: Call) -> Response:
            if call.method != "POST" or (key := call.headers.get("idempotency-key")) is None:
                return await respond(call)
            target = call.scope["path"].encode() + b"?" + call.scope["query_string"]
            body = await call.body()
            # With no key, knowing the body, such as an invitation's token, is all that names a caller.
            caller = body if "public" in self.roles else call.principal.name.encode()
            call.once = Once(call.runtime, caller, key, target, body)
            return await call.once.answer(partial(respond, call))

        async def handle(request: Request) -> Response:
            call, state = Call(request.scope, request.receive), request.app.state
            call.runtime = state.runtime
            if "public" in self.roles:
                return await respond_once(call)
            await self._admit(call)
            if "\0" in call.scope["path"] or b"%00" in call.scope["query_string"]:
                raise InvalidInput("invalid_value", "An address cannot hold a NUL character.")
            if state.intercept:
                intercept: Intercept = state.intercept
                return await intercept(call, partial(respond_once, call))
            return await respond_once(call)

        return handle

    async def _admit(self, call: Call) -> None:
        scheme, _, key = call.headers.get("authorization", "").partition(" ")
        if scheme.lower() != "bearer" or not (key := key.strip()):
            raise Unauthorized("missing_key", "Send a key, as in `Authorization: Bearer KEY`.")
        call.key = key
        call.principal = principal = await call.runtime.keys.identify(key)
        call.scope["poolco.caller"] = principal
        if principal.role != "service":
            call.runtime.limits.admit(key)
        if principal.role not in self.roles:
            raise Forbidden("forbidden", f"This needs {' or '.join(_HOLDERS[role] for role in self.roles)}.")
        if principal.market not in (None, call.path_params.get("market", principal.market)):
            raise Forbidden("other_market", "This key belongs to another market.")

    @cached_property
    def _query_names(self) -> list[str]:
        declared = get_flat_params(self.dependant)
        return [p.alias for p in declared if not isinstance(p.field_info, params.Path | params.Header)]

    def _check_query(self, call: Call) -> None:
        """Ignoring a misspelt `dry_run` would place the bid, and a misspelt `resource` would withdraw all."""
        for name in call.query_params:
            if name not in self._query_names:
                known = ", ".join(f"`{known}`" for known in self._query_names) or "none"
                raise InvalidInput(
                    "unknown_field", f"There is no such parameter. This route takes {known}.", name
                )

    async def _read_json(self, call: Call) -> None:
        """FastAPI hides any error in reading a body behind a bare 400, so it is read here first."""
        body, media = await call.body(), call.headers.get("content-type", "")
        if not body or self.body_field is None:
            return
        if media != "application/json":
            # `curl -d` calls everything a form. No cookie authorises a request, so a real form gains nothing.
            if not re.match(r"$|application/(x-www-form-urlencoded|(\S+\+)?json)\s*(;|$)", media.lower()):
                if self.body_field.field_info.annotation in (bytes, str):
                    return
                raise UnsupportedMedia("unsupported_media_type", "Send JSON, as `application/json`.")
            call._headers = headers = MutableHeaders(scope=call.scope)
            headers["content-type"] = "application/json"
        model = self.body_field.field_info.annotation
        if len(body) > _LARGE_BODY_BYTES and isinstance(model, type) and issubclass(model, BaseModel):
            call.validated = await asyncio.to_thread(validate_large, model, body)
        await call.json()


def _operation_id(route: APIRoute) -> str:
    """Made of the method and the path alone, so that generated clients outlive a function's name."""
    return "_".join(
        [min(route.methods or [""]).lower(), *re.findall(r"\w+", route.path_format.removeprefix("/v1"))]
    )


class Router(APIRouter):
    def __init__(self, **options: Any) -> None:
        super().__init__(route_class=Route, generate_unique_id_function=_operation_id, **options)
