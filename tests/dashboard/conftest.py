import os

import pytest

from tests.dashboard.browser import HOW_TO_GET_ONE, Visit, find_browser, launched
from tests.iso.markets import Venue


# Playwright keeps an event loop running in this thread, so it must end before other modules' tests begin.
@pytest.fixture(scope="module")
def browser():
    if (path := find_browser()) is None:
        (pytest.fail if os.environ.get("CI", "").lower() in ("true", "1") else pytest.skip)(HOW_TO_GET_ONE)
    with launched(path) as running:
        yield running


@pytest.fixture
def visit(browser, sandbox):
    """Opens the dashboard. Every visit must end with a clean console, having asked no other host."""
    visits = []

    def start(fragment="", **options):
        visits.append(Visit(browser, sandbox.url, fragment, **options))
        return visits[-1]

    yield start
    for each in visits:
        keys = {r.headers.get("authorization", "").removeprefix("Bearer ") for r in each.requests} - {""}
        addresses = [request.url for request in each.requests]
        each.context.close()
        assert each.complaints == []
        assert [url for url in addresses if not url.startswith(f"{sandbox.url}/")] == []
        assert [url for url in addresses if any(key in url for key in keys)] == []


@pytest.fixture
def market(sandbox):
    with sandbox.http() as http:
        yield lambda scenario: Venue(http, scenario)


@pytest.fixture
def as_operator(visit, sandbox):
    return lambda venue, **options: visit(f"key={sandbox.operator_key}&market={venue.id}", **options)
