"""Serves the files in static/. They hold no data: the pages fetch that with the visitor's own key."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

from fastapi import FastAPI
from starlette.responses import Response

from poolco.errors import NotFound
from poolco_runtime.service import create_service
from poolco_runtime.settings import Settings
from poolco_runtime.web import Call, Router, allow

_FOLDER = Path(__file__).parent / "static"
_MEDIA = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
# With no Trusted Types policy, the browser refuses any string that a script would have parsed as HTML.
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'; trusted-types 'none'"
)
_HEADERS = {"content-security-policy": _POLICY, "referrer-policy": "no-referrer", "cache-control": "no-cache"}


@dataclass(frozen=True)
class _File:
    content: bytes
    media_type: str
    tag: str

    @classmethod
    def read(cls, path: Path) -> "_File":
        content = path.read_bytes()
        return cls(content, _MEDIA[path.suffix], f'"{hashlib.sha256(content).hexdigest()[:24]}"')

    def answer(self, call: Call) -> Response:
        headers = _HEADERS | {"etag": self.tag}
        if self.tag in call.headers.get("if-none-match", ""):
            return Response(status_code=304, headers=headers)
        return Response(self.content, media_type=self.media_type, headers=headers)


def create_app(settings: Settings) -> FastAPI:
    paths = (path for path in _FOLDER.rglob("*") if path.suffix in _MEDIA)
    files = {path.relative_to(_FOLDER).as_posix(): _File.read(path) for path in paths}
    router = Router(include_in_schema=False)

    @router.api_route("/", methods=["GET", "HEAD"])
    @allow("public")
    async def read_page(call: Call) -> Response:
        return files["index.html"].answer(call)

    @router.api_route("/static/{name:path}", methods=["GET", "HEAD"])
    @allow("public")
    async def read_file(call: Call, name: str) -> Response:
        if name not in files:
            raise NotFound("not_found", "The dashboard has no such file.")
        return files[name].answer(call)

    return create_service("dashboard", settings, [router], description="The web pages.", stateful=False)
