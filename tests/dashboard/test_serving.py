"""The dashboard's files, which need no browser to check."""

import re
from pathlib import Path

import pytest

import poolco_dashboard
from tests.system.local import local_service

STATIC = Path(poolco_dashboard.__file__).parent / "static"


@pytest.fixture(scope="module")
def http(tmp_path_factory):
    with (
        local_service("dashboard", tmp_path_factory.mktemp("pages"), lanes=()) as pages,
        pages.http(None) as http,
    ):
        yield http


def test_the_policy_allows_nothing_inline_and_no_other_host(http):
    policy = dict(
        part.strip().split(" ", 1) for part in http.get("/").headers["content-security-policy"].split(";")
    )
    assert policy.pop("require-trusted-types-for") == "'script'"
    assert policy["default-src"] == policy["frame-ancestors"] == policy["trusted-types"] == "'none'"
    assert set(policy.values()) == {"'none'", "'self'"}


def test_every_file_is_served_and_is_reached_from_the_page(http):
    waiting, reached = re.findall(r'"(/static/[^"]+)"', http.get("/").text), set()
    for path in waiting:
        if path not in reached:
            reached.add(path)
            answer = http.get(path).raise_for_status()
            waiting += [answer.url.join(name).path for name in re.findall(r'from "(\.[^"]+)"', answer.text)]
    files = {f"/static/{path.relative_to(STATIC).as_posix()}" for path in STATIC.rglob("*.*")}
    assert reached == files - {"/static/index.html"}


def test_an_unchanged_file_is_not_sent_again(http):
    first = http.get("/static/main.js")
    assert first.headers["content-type"].startswith("text/javascript")
    assert http.get("/static/main.js", headers={"if-none-match": first.headers["etag"]}).status_code == 304
    assert http.get("/static/icon.svg", headers={"if-none-match": first.headers["etag"]}).status_code == 200


@pytest.mark.parametrize("path", ["/static/", "/static/missing.js", "/static/%2e%2e/app.py", "/app.py"])
def test_nothing_else_is_served(http, path):
    assert http.get(path).status_code == 404
