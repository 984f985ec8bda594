"""The OpenAPI document, with what the runtime adds to every route."""

from collections.abc import Sequence
from importlib.metadata import version
from typing import Any

from fastapi.openapi.utils import get_openapi
from starlette.routing import BaseRoute

from poolco.schemas.base import Problem
from poolco_runtime.web.idempotency import MAX_KEY_LENGTH
from poolco_runtime.web.problems import MEDIA_TYPE

_PROBLEM = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
_IDEMPOTENCY_KEY = {
    "name": "Idempotency-Key",
    "in": "header",
    "description": "Any unique text. For a day, the same request with the same key gets the first answer.",
    "schema": {"type": "string", "minLength": 1, "maxLength": MAX_KEY_LENGTH},
}


def describe_api(title: str, description: str, routes: Sequence[BaseRoute]) -> dict[str, Any]:
    document = get_openapi(title=title, version=version("poolco"), description=description, routes=routes)
    for operations in document["paths"].values():
        for method, operation in operations.items():
            responses = operation["responses"]
            responses.pop("422", None)
            responses["4XX"] = {"description": "The request is refused.", "content": _PROBLEM}
            responses["5XX"] = {"description": "The server cannot answer now.", "content": _PROBLEM}
            if method == "post":
                operation.setdefault("parameters", []).append(_IDEMPOTENCY_KEY)
    components = document.setdefault("components", {})
    components["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
    schemas = components.setdefault("schemas", {})
    schemas.setdefault("Problem", Problem.model_json_schema())
    for unused in ("HTTPValidationError", "ValidationError"):
        schemas.pop(unused, None)
    return document
