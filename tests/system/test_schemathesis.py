"""Requests made from the OpenAPI document, valid and not. POOLCO_TEST_EXAMPLES is how many for a route."""

import os

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from tests.system.belongings import Belongings, operations
from tests.system.stacks import Embedded

EXAMPLES = int(os.environ.get("POOLCO_TEST_EXAMPLES", "4"))
CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_headers_conformance,
    checks.response_schema_conformance,
]
SERVICES = ("congestion", "forecasting", "strategy", "lab")
pytestmark = pytest.mark.timeout(200 * EXAMPLES)


@pytest.fixture(scope="module")
def target(tmp_path_factory):
    """A sandbox of its own, since what is sent may keep it busy."""
    with Embedded(tmp_path_factory.mktemp("target"), job_seconds=20, max_jobs=100_000) as sandbox:
        yield (
            sandbox,
            Belongings(sandbox),
            schemathesis.openapi.from_dict(sandbox.http().get("/openapi.json").json()),
        )


def service_of(path):
    return next((name for name in SERVICES if path.startswith(f"/v1/{name}/")), "iso")


def turn_of(route):
    """Whatever would spoil the market for other routes comes last: its clock, its faults and its deletion."""
    method, path, _ = route
    spoils = method != "GET" and any(word in path for word in ("/clock", "/faults", "/keys", "/agent"))
    return (method, path) == ("DELETE", "/v1/markets/{market}"), "/faults" in path, spoils, method == "DELETE"


def exercise(sandbox, world, operation, roles):
    keys = {
        "operator": sandbox.operator_key,
        "participant": world.venue.keys["west"],
        "service": sandbox.service_key,
    }
    key = next((keys[role] for role in keys if role in roles), "none")
    modes = [operation.as_strategy(generation_mode=mode) for mode in GenerationMode]

    @settings(
        max_examples=EXAMPLES,
        derandomize=True,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(st.one_of(modes), st.integers(0, 4))
    def holds(case, luck):
        if luck < 4:  # Mostly real ids, so that a request gets past "not found".
            real = world.values_for(operation.path)
            case.path_parameters = {
                name: real.get(name, value) for name, value in case.path_parameters.items()
            }
        case.call_and_validate(
            base_url=sandbox.url, headers={"Authorization": f"Bearer {key}"}, checks=CHECKS, timeout=120
        )

    holds()


@pytest.mark.parametrize("service", [*SERVICES, "iso"])
def test_no_request_gets_a_server_error_or_an_answer_that_the_document_does_not_describe(target, service):
    sandbox, world, schema = target
    routes = [route for route in operations(sandbox) if service_of(route[1]) == service]
    failures = []
    for method, path, about in sorted(routes, key=turn_of):
        if "text/event-stream" in about["responses"].get("200", {}).get("content", {}):
            continue  # It never ends.
        try:
            exercise(sandbox, world, schema[path][method], about["x-access"])
        except (Exception, BaseExceptionGroup) as failure:
            failures.append(f"{method} {path}: {failure!r} {getattr(failure, 'message', '')}"[:3000])
    assert routes
    assert not failures, "\n\n".join(failures)
