"""Requests, retries, pages and jobs, with no I/O: a conversation yields what to send or how long to sleep."""

import random
import time
from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache
from typing import Any, TypeVar
from urllib.parse import quote
from uuid import uuid4

import httpx
from pydantic import TypeAdapter, ValidationError
from pydantic_core import to_json

from poolco.errors import Conflict, PoolcoError, Unavailable, from_problem
from poolco.schemas.base import Job, Page, Problem

T = TypeVar("T")
Document = Mapping[str, Any]
"""A schema's fields as plain data, which the server validates."""

_RETRIED = (429, 502, 503, 504)
_LONGEST_PAUSE = 60.0
_JOB_POLL_SECONDS = 10


@dataclass(frozen=True)
class Request:
    method: str
    path: str
    query: Mapping[str, Any] = field(default_factory=dict)
    content: bytes | None = None
    headers: Mapping[str, str] = field(default_factory=dict)
    held_seconds: float = 0
    """How long the server may rightly hold the request, on top of the client's timeout."""


Conversation = Generator[Request | float, Any, T]
"""Yields a request and is sent its response or transport error; or yields seconds to sleep."""


def path(*parts: str | int) -> str:
    """A route under /v1. Each part is one segment, whatever characters it holds."""
    segments = (quote(str(part), safe="") for part in parts)
    return "/v1/" + "/".join(s.replace(".", "%2E") if s in (".", "..") else s for s in segments)


def request(method: str, route: str, body: object = None, /, **query: object) -> Request:
    """A POST gets its idempotency key here, so that every retry of it carries the same one."""
    headers = {"Idempotency-Key": uuid4().hex} if method == "POST" else {}
    if body is None or isinstance(body, bytes):
        content = body
    else:
        content, headers["Content-Type"] = to_json(body), "application/json"
    given = {name.rstrip("_"): value for name, value in query.items() if value is not None}
    texts = {name: value.isoformat() if isinstance(value, date) else value for name, value in given.items()}
    return Request(method, route, texts, content, headers)


def pause_before(attempt: int) -> float:
    """Exponential backoff, with jitter so that clients cut off together do not return together."""
    return min(0.1 * 2.0 ** min(attempt, 10), 5) * random.uniform(0.5, 1)


def refusal(response: httpx.Response) -> PoolcoError:
    try:
        problem = Problem.model_validate_json(response.content)
    except ValidationError:
        detail = (
            f"{response.url.copy_with(query=None)} answered {response.status_code}, and not as Poolco does."
        )
        problem = Problem(status=response.status_code, code="unexpected_answer", detail=detail)
    try:
        return from_problem(problem, max(float(response.headers["Retry-After"]), 0))
    except (KeyError, ValueError):
        return from_problem(problem)


def unreachable(url: object, cause: Exception) -> Unavailable:
    return Unavailable("unreachable", f"No answer from {url}: {str(cause) or type(cause).__name__}.")


class Caller:
    """The ways in which a route is called."""

    def __init__(self, url: str, retries: int) -> None:
        self.url = url.rstrip("/")
        self._retries = retries

    def _send(self, sent: Request) -> Conversation[httpx.Response]:
        """Any request may be repeated: a POST has its key, and the others are idempotent by nature."""
        in_doubt = False
        for attempt in range(self._retries + 1):
            answer: httpx.Response | httpx.TransportError = yield sent
            if isinstance(answer, httpx.TransportError):
                error: PoolcoError = unreachable(self.url, answer)
            elif answer.is_success or (in_doubt and sent.method == "DELETE" and answer.status_code == 404):
                return answer
            else:
                error = refusal(answer)
                if answer.status_code not in _RETRIED and error.retry_after is None:
                    break
            if attempt == self._retries or (error.retry_after or 0) > _LONGEST_PAUSE:
                break
            in_doubt = in_doubt or error.status != 429
            yield pause_before(attempt) if error.retry_after is None else error.retry_after
        raise error

    def _one(self, kind: type[T], sent: Request) -> Conversation[T]:
        response = yield from self._send(sent)
        return _parse(kind, response.content)

    def _nothing(self, sent: Request) -> Conversation[None]:
        yield from self._send(sent)

    def _bytes(self, sent: Request) -> Conversation[bytes]:
        return (yield from self._send(sent)).content

    def _all(self, kind: type[T], sent: Request) -> Conversation[list[T]]:
        """Every page of a list."""
        items: list[T] = []
        while True:
            page: Page[T] = yield from self._one(Page[kind], sent)  # type: ignore[valid-type]
            items += page.items
            if page.next is None:
                return items
            sent = replace(sent, query={**sent.query, "cursor": page.next})

    def _finished(self, kind: type[T], sent: Request, timeout: float | None) -> Conversation[T]:
        """The result of long work, whether it comes at once or at the `Location` of a 202."""
        deadline = None if timeout is None else time.monotonic() + timeout
        response = yield from self._send(replace(sent, held_seconds=30))
        if response.status_code != 202:
            return _parse(kind, response.content)
        location = httpx.URL(response.headers["Location"]).path
        while True:
            left = _JOB_POLL_SECONDS if deadline is None else max(deadline - time.monotonic(), 0)
            wait = min(left, _JOB_POLL_SECONDS)
            job = yield from self._one(Job, Request("GET", location, {"wait": wait}, held_seconds=wait))
            if job.status == "succeeded":
                return _parse(kind, to_json(job.result))
            if job.error is not None and job.status == "failed":
                raise from_problem(job.error)
            if job.status in ("failed", "cancelled"):
                raise Conflict(f"job_{job.status}", f"The job at {location} has ended as {job.status}.")
            if not left:
                raise Unavailable("job_unfinished", f"The job at {location} is still {job.status}.")
            yield 0.1


_adapter: Callable[[Any], TypeAdapter[Any]] = cache(TypeAdapter)


def _parse(kind: type[T], content: bytes) -> T:
    parsed: T = _adapter(kind).validate_json(content)
    return parsed
