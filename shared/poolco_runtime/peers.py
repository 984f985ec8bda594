"""Calls from one service to another."""

import asyncio
import ssl
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache, cached_property
from typing import Any

import httpx
from pydantic import BaseModel, ValidationError
from pydantic_core import to_json

from poolco.errors import Conflict, Unavailable, from_problem
from poolco.schemas.base import Job, Problem
from poolco_runtime.logs import request_id
from poolco_runtime.settings import Settings

# Longer than the 30 s for which a route waits before it answers 202.
_TIMEOUT = httpx.Timeout(60, connect=5)
_POLL_SECONDS = 0.25


@cache
def _tls() -> ssl.SSLContext:
    return httpx.create_ssl_context()


class Peers:
    """A call gives the answer's JSON, waiting for it if the peer starts a job, or raises its error."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings

    # A proxy named in the environment is for the outside world, and must not see the service key.
    @cached_property
    def _client(self) -> httpx.Client:
        return httpx.Client(timeout=_TIMEOUT, trust_env=False, verify=_tls())

    @cached_property
    def _async_client(self) -> httpx.AsyncClient:
        return httpx.AsyncClient(timeout=_TIMEOUT, trust_env=False, verify=_tls())

    def call(
        self,
        service: str,
        method: str,
        path: str,
        body: BaseModel | None = None,
        *,
        key: str | None = None,
        params: Mapping[str, Any] | None = None,
    ) -> bytes:
        with _reaching(service):
            response = self._client.request(**self._request(service, method, path, body, key, params))
            if checked(service, response).status_code != 202:
                return response.content
            poll = self._request(service, "GET", response.headers["location"], None, key, None)
            while (result := _result(checked(service, self._client.request(**poll)))) is None:
                time.sleep(_POLL_SECONDS)
            return result

    async def acall(
        self,
        service: str,
        method: str,
        path: str,
        body: BaseModel | None = None,
        *,
        key: str | None = None,
        params: Mapping[str, Any] | None = None,
    ) -> bytes:
        client = self._async_client
        with _reaching(service):
            response = await client.request(**self._request(service, method, path, body, key, params))
            if checked(service, response).status_code != 202:
                return response.content
            poll = self._request(service, "GET", response.headers["location"], None, key, None)
            while (result := _result(checked(service, await client.request(**poll)))) is None:
                await asyncio.sleep(_POLL_SECONDS)
            return result

    async def close(self) -> None:
        if "_async_client" in vars(self):
            await self._async_client.aclose()

    def _request(
        self,
        service: str,
        method: str,
        path: str,
        body: BaseModel | None,
        key: str | None,
        params: Mapping[str, Any] | None,
    ) -> dict[str, Any]:
        headers = {"authorization": f"Bearer {key or self._settings.secret}"}
        if cause := request_id.get():
            headers["x-request-id"] = cause
        if body is not None:
            headers["content-type"] = "application/json"
        return {
            "method": method,
            "url": self._settings.url_of(service) + path,
            "headers": headers,
            "params": params,
            "content": None if body is None else to_json(body),
        }


@contextmanager
def _reaching(service: str) -> Iterator[None]:
    try:
        yield
    except httpx.TransportError as error:
        raise _unreachable(service, type(error).__name__) from error


def _unreachable(service: str, cause: str) -> Unavailable:
    detail = f"The {service} service cannot be reached ({cause})."
    return Unavailable("service_unavailable", detail, retry_after=1)


def checked(service: str, response: httpx.Response) -> httpx.Response:
    if response.is_success:
        return response
    try:
        problem = Problem.model_validate_json(response.content)
    except ValidationError:
        raise _unreachable(service, f"HTTP {response.status_code}") from None
    pause = response.headers.get("retry-after", "")
    raise from_problem(problem, float(pause) if pause.isdecimal() else None)


def _result(response: httpx.Response) -> bytes | None:
    job = Job.model_validate_json(response.content)
    if job.error:
        raise from_problem(job.error)
    if job.status == "cancelled":
        raise Conflict("job_cancelled", "The job was cancelled.")
    return to_json(job.result) if job.status == "succeeded" else None
