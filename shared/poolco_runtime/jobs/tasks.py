"""The kinds of job that a service offers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, Literal, TypeVar

import sqlalchemy as sa
from pydantic import BaseModel

from poolco.schemas.base import Problem

if TYPE_CHECKING:
    from poolco_runtime.jobs.run import Run
    from poolco_runtime.runtime import Runtime

Lane = Literal["clearing", "congestion", "batch"]
"""Each lane has its own processes, so work in one never waits for a worker that is busy in another."""
Request = TypeVar("Request", bound=BaseModel)
_WEEK = 7 * 86_400.0


@dataclass(frozen=True)
class Task(Generic[Request]):
    kind: str
    request: type[Request]
    function: Callable[["Run", Request], object]
    lane: Lane
    seconds: float | None
    """The time limit of one attempt. POOLCO_JOB_SECONDS is the most, and the default."""
    keep_seconds: float
    """How long the job can be read after it has ended."""
    on_failure: Callable[["Runtime", sa.Connection, Request, Problem], object] | None
    """Called within the transaction in which a worker gives the job up."""


class Tasks:
    """A service's tasks. If any is urgent, that is not `batch`, workers import `preload` as they start."""

    def __init__(self, service: str, preload: Sequence[str] = ()) -> None:
        self.service = service
        self.preload = preload
        self.by_kind: dict[str, Task[Any]] = {}

    @property
    def lanes(self) -> set[Lane]:
        return {task.lane for task in self.by_kind.values()}

    def define(
        self,
        kind: str,
        request: type[Request],
        *,
        lane: Lane,
        seconds: float | None = None,
        keep_seconds: float = _WEEK,
        on_failure: Callable[["Runtime", sa.Connection, Request, Problem], object] | None = None,
    ) -> Callable[[Callable[["Run", Request], object]], Task[Request]]:
        def register(function: Callable[["Run", Request], object]) -> Task[Request]:
            self.by_kind[kind] = task = Task(kind, request, function, lane, seconds, keep_seconds, on_failure)
            return task

        return register
