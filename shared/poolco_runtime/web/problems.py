"""Every error is answered with an RFC 9457 problem document."""

import math
from http import HTTPStatus

from fastapi import FastAPI
from fastapi.exceptions import RequestValidationError
from pydantic_core import to_json
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Match, Route

from poolco.errors import InvalidInput, PoolcoError, from_validation
from poolco.schemas.base import Problem
from poolco_runtime.logs import note_outage

MEDIA_TYPE = "application/problem+json"


def problem_response(error: PoolcoError) -> Response:
    headers = {"www-authenticate": "Bearer"} if error.status == 401 else {}
    if error.retry_after is not None:
        headers["retry-after"] = str(max(1, math.ceil(error.retry_after)))
    return Response(to_json(error.problem()), error.status, headers, MEDIA_TYPE)


def answer_with_problems(app: FastAPI) -> None:
    app.exception_handler(PoolcoError)(_refused)
    app.exception_handler(RequestValidationError)(_invalid)
    app.exception_handler(HTTPException)(_unrouted)


async def _refused(_: Request, error: PoolcoError) -> Response:
    if error.status >= 500 and error.__cause__:
        note_outage(error)
    return problem_response(error)


async def _invalid(_: Request, invalid: RequestValidationError) -> Response:
    # Each location starts with "body", "query", "path" or "header", which is no part of the field's path.
    errors = [{**error, "loc": error["loc"][1:]} for error in invalid.errors()]
    if errors[0]["type"] == "missing" and not errors[0]["loc"]:
        return problem_response(InvalidInput("missing_body", "This request needs a JSON body."))
    return problem_response(from_validation(errors))


async def _unrouted(request: Request, error: HTTPException) -> Response:
    status, headers, detail = HTTPStatus(error.status_code), dict(error.headers or {}), error.detail
    if status == 404:
        detail = "There is no such route. /docs lists them all."
    elif status == 405:
        # Starlette names only the methods of the first route that has this path.
        routes = [
            r
            for r in request.app.routes
            if isinstance(r, Route) and r.matches(request.scope)[0] != Match.NONE
        ]
        headers["Allow"] = ", ".join(sorted({m for route in routes for m in route.methods or ()})) or "GET"
        detail = f"This route takes {headers['Allow']}."
    problem = Problem(title=status.phrase, status=status, code=status.name.lower(), detail=detail)
    return Response(to_json(problem), status, headers, MEDIA_TYPE)
