"""The errors that Poolco raises, in a service, in the client and on the command line alike.

PoolcoError
├── InvalidInput    422  the request or file must change
├── Unauthorized    401  no key, or one that is unknown or revoked
├── Forbidden       403  the key may not do this
├── NotFound        404
├── Conflict        409  not in this state, such as a bid after the gate
├── TooLarge        413  past a stated limit
├── RateLimited     429  wait `retry_after` seconds
├── Unavailable     503  a server cannot be reached or cannot work now; trying again may help
└── SolverFailed    500  an optimisation gave no usable answer
"""

from collections.abc import Iterable, Mapping, Sequence
from http import HTTPStatus
from typing import Any, ClassVar

from poolco.schemas.base import Problem


class PoolcoError(Exception):
    """A fault with a stable `code`, a `detail` for people, and the path of the offending `field`."""

    status: ClassVar[int] = 500

    def __init__(
        self, code: str, detail: str, field: str | None = None, retry_after: float | None = None
    ) -> None:
        super().__init__(code, detail, field, retry_after)
        self.code = code
        self.detail = detail
        self.field = field
        self.retry_after = retry_after

    def __str__(self) -> str:
        return f"{self.field}: {self.detail}" if self.field else self.detail

    def within(self, path: str) -> "PoolcoError":
        """The same error, with its field placed under `path`."""
        return type(self)(self.code, self.detail, join_path([path, self.field]), self.retry_after)

    def problem(self) -> Problem:
        title = HTTPStatus(self.status).phrase
        return Problem(title=title, status=self.status, code=self.code, detail=self.detail, field=self.field)


class InvalidInput(PoolcoError, ValueError):
    status = 422


class Unauthorized(PoolcoError):
    status = 401


class Forbidden(PoolcoError):
    status = 403


class NotFound(PoolcoError):
    status = 404


class Conflict(PoolcoError):
    status = 409


class TooLarge(PoolcoError):
    status = 413


class RateLimited(PoolcoError):
    status = 429


class Unavailable(PoolcoError):
    status = 503


class SolverFailed(PoolcoError):
    status = 500


_BY_STATUS: dict[int, type[PoolcoError]] = {
    **{kind.status: kind for kind in (Unauthorized, Forbidden, NotFound, Conflict, TooLarge, RateLimited)},
    **dict.fromkeys((400, 415, 422), InvalidInput),
    **dict.fromkeys((502, 503, 504), Unavailable),
}

_CODES = {"extra_forbidden": "unknown_field", "missing": "missing_field", "finite_number": "not_finite"}
_DETAILS = {
    "extra_forbidden": "There is no such field. Check its spelling.",
    "missing": "This field is required.",
    "finite_number": "The number must be finite, not NaN or infinite.",
    # Pydantic words these in Python's types, which mean nothing to the author of a JSON or YAML document.
    "too_short": "This needs {min_length:,} or more items.",
    "too_long": "This may hold at most {max_length:,} items.",
    **dict.fromkeys(("tuple_type", "list_type", "set_type", "frozen_set_type"), "This must be a list."),
    **dict.fromkeys(
        ("dict_type", "model_type", "model_attributes_type"), "This must be an object of named fields."
    ),
    "timezone_aware": "An instant needs its UTC offset, as in 2025-06-01T12:00:00Z.",
}


def from_problem(problem: Problem, retry_after: float | None = None) -> PoolcoError:
    """The exception that a server's problem document stands for."""
    kind = SolverFailed if problem.code.startswith("solver_") else _BY_STATUS.get(problem.status, PoolcoError)
    return kind(problem.code, problem.detail, problem.field, retry_after)


def from_validation(errors: Sequence[Mapping[str, Any]]) -> InvalidInput:
    """The most telling of pydantic's `errors()`: a misspelt field explains the missing one."""
    error = next((e for e in errors if e["type"] == "extra_forbidden"), errors[0])
    context = error.get("ctx") or {}
    # A tagged union puts its tag, written <tag>, into the location; it is no part of the user's document.
    location = [part for part in error["loc"] if not str(part).startswith("<")]
    field = join_path([*location, context.get("field")])
    if "detail" in context:
        return InvalidInput(error["type"], context["detail"], field)
    kind = error["type"]
    detail = _DETAILS[kind].format_map(context) if kind in _DETAILS else f"{error['msg']}."
    return InvalidInput(_CODES.get(kind, "invalid_value"), detail, field)


def join_path(parts: Iterable[str | int | None]) -> str | None:
    """`["segments", 2, "price"]` gives `segments[2].price`."""
    path = "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in parts if p is not None and p != "")
    return path.removeprefix(".") or None
