"""Reading a request's body within the limits on its size."""

import zlib
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import from_json
from starlette.requests import ClientDisconnect, Request

from poolco.errors import InvalidInput, TooLarge, from_validation

MAX_VALUES = 2_000_000
"""A parsed value takes some fifty times the memory of its shortest text, so bytes alone are no bound."""
_MAX_LISTED_ERRORS = 20_000


class UnsupportedMedia(InvalidInput):
    status = 415


async def read_body(request: Request, max_mb: float) -> bytes:
    limit = int(max_mb * 2**20)
    declared = request.headers.get("content-length", "")
    if declared.isdecimal() and int(declared) > limit:
        raise _too_large(max_mb)
    chunks, size = [], 0
    try:
        async for chunk in request.stream():
            if (size := size + len(chunk)) > limit:
                raise _too_large(max_mb)
            chunks.append(chunk)
    except ClientDisconnect:
        raise InvalidInput("incomplete_body", "The connection closed before the body had arrived.") from None
    body = b"".join(chunks)
    encoding = request.headers.get("content-encoding", "identity").lower()
    if encoding not in ("identity", "gzip"):
        raise UnsupportedMedia("unsupported_encoding", "Send the body as it is, or compressed with gzip.")
    if encoding == "gzip" and len(body := _unzip(body, limit + 1)) > limit:
        raise _too_large(max_mb)
    return body


def _too_large(max_mb: float) -> TooLarge:
    return TooLarge("body_too_large", f"A body may hold {max_mb:g} MiB, once decompressed.")


def _unzip(packed: bytes, most: int) -> bytes:
    unpacker = zlib.decompressobj(wbits=31)
    try:
        body = unpacker.decompress(packed, most)
    except zlib.error:
        body = b""
    if len(body) < most and (not unpacker.eof or unpacker.unused_data):
        raise InvalidInput("malformed_gzip", "The body is not one whole gzip stream.")
    return body


def parse_json(body: bytes) -> Any:
    """NaN and Infinity are let through, so that validation can name the field that holds them."""
    if len(body) > MAX_VALUES and sum(map(body.count, (b",", b"[", b"{"))) > MAX_VALUES:
        raise TooLarge("too_many_values", f"A JSON body may hold {MAX_VALUES:,} values.")
    try:
        return from_json(body.removeprefix(b"\xef\xbb\xbf"))
    except ValueError as error:
        if str(error).startswith("recursion limit"):
            raise TooLarge("too_deep", "A JSON body may be nested 200 deep.") from None
        raise InvalidInput("malformed_json", f"The body is not JSON: {error}.") from None


def validate_large(model: type[BaseModel], body: bytes) -> BaseModel:
    """FastAPI would make an object of every error, and a large body can hold millions."""
    try:
        return model.model_validate(parse_json(body))
    except ValidationError as error:
        if error.error_count() > _MAX_LISTED_ERRORS:
            detail = f"{error.error_count():,} values are invalid. Send a few of them to see why."
            raise InvalidInput("invalid_value", detail) from None
        raise from_validation(error.errors(include_url=False, include_input=False)) from None
