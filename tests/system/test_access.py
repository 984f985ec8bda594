"""Every route of the OpenAPI document, tried with each key that must not open it."""

import re
from collections import defaultdict

import pytest

from tests.iso.markets import TWO_BUS, Venue, ok
from tests.system.belongings import HISTORY, SECRET_COST, SECRET_PRICE, Belongings, operations

PUBLIC = {("GET", "/healthz"), ("GET", "/readyz"), ("POST", "/v1/invitations/accept")}
OWNED = {"participant", "key", "bid", "job", "dataset", "model"}
"""Path parameters that name something of one participant's."""
SHARED = {"market", "auction", "kind", "round", "table", "name"}
BODIES = {"awaited": {"kinds": []}, "forecasts": {"history": HISTORY}}
"""Valid ones, by the end of the path, so that a refusal is for the key and not for the body."""


@pytest.fixture(scope="module")
def world(sandbox):
    return Belongings(sandbox)


@pytest.fixture(scope="module")
def routes(sandbox):
    return operations(sandbox)


def parameters(path):
    return set(re.findall(r"{(\w+)}", path))


def send(http, world, method, path, **params):
    """The status and the text. A stream is read as far as the market's settlement."""
    url = path.format_map(defaultdict(lambda: "1", world.values_for(path)))
    body = BODIES.get(path.rpartition("/")[2], {}) if method in ("POST", "PUT") else None
    with http.stream(method, url, json=body, params=params) as answer:
        text = ""
        for chunk in answer.iter_text():
            text += chunk
            if "event-stream" in answer.headers["content-type"] and "auction.settled" in text:
                break
        return answer.status_code, text


def admitted(http, world, routes, refusals):
    assert routes
    statuses = {(method, path): send(http, world, method, path)[0] for method, path, _ in routes}
    return {route: status for route, status in statuses.items() if status not in refusals}


def test_every_route_has_a_rule_and_only_the_known_few_are_public(routes):
    assert all(about.get("x-access") for _, _, about in routes)
    assert {(method, path) for method, path, about in routes if "public" in about["x-access"]} == PUBLIC
    named = {
        name for _, path, about in routes if "participant" in about["x-access"] for name in parameters(path)
    }
    assert named <= OWNED | SHARED, "Say whether what the new parameter names is owned or shared."


@pytest.mark.parametrize("holder", ["nobody", "revoked"])
def test_no_route_answers_without_a_valid_key(sandbox, world, routes, holder):
    issued = ok(world.venue.post("/participants/east/keys"), 201)
    ok(world.venue.send("DELETE", f"/participants/east/keys/{issued['id']}"), 204)
    http = sandbox.http(issued["api_key"] if holder == "revoked" else None)
    assert admitted(http, world, [route for route in routes if route[:2] not in PUBLIC], {401}) == {}


@pytest.mark.parametrize("role", ["participant", "operator", "service"])
def test_no_route_answers_a_role_that_its_rule_leaves_out(sandbox, world, routes, role):
    keys = {
        "participant": world.venue.keys["west"],
        "operator": sandbox.operator_key,
        "service": sandbox.service_key,
    }
    closed = [route for route in routes if not {role, "public"} & set(route[2]["x-access"])]
    assert admitted(sandbox.http(keys[role]), world, closed, {403}) == {}


@pytest.fixture(params=["rival", "namesake in another market"])
def stranger(request, sandbox, world):
    venue, name = (
        (world.venue, "east") if request.param == "rival" else (Venue(sandbox.http(), TWO_BUS), "west")
    )
    return sandbox.http(venue.keys[name])


def test_no_route_of_a_market_answers_another_markets_key(sandbox, world, routes):
    http = sandbox.http(Venue(sandbox.http(), TWO_BUS).keys["west"])
    assert admitted(http, world, [route for route in routes if "{market}" in route[1]], {403}) == {}


def test_what_one_participant_owns_is_closed_to_every_other(stranger, world, routes):
    owned = [route for route in routes if parameters(route[1]) & OWNED]
    assert admitted(stranger, world, owned, {403, 404}) == {}
    readable = [
        r for r in owned if r[0] == "GET" and ("{job}" not in r[1] or "job" in world.values_for(r[1]))
    ]
    assert admitted(world.owner, world, readable, {200}) == {}


def test_nothing_that_a_stranger_can_read_holds_a_participants_secrets(stranger, world, routes):
    secrets = [
        SECRET_PRICE,
        SECRET_COST,
        *world.jobs.values(),
        *map(world.ids.get, ("key", "bid", "dataset", "model")),
    ]
    reads = [path for method, path, about in routes if method == "GET" and "participant" in about["x-access"]]

    def seen_by(http):
        answers = [
            send(http, world, "GET", path, **q) for path in reads for q in ({}, {"participant": "west"})
        ]
        text = "".join(text for status, text in answers if status == 200)
        return [secret for secret in secrets if str(secret) in text]

    assert seen_by(world.owner) == secrets
    assert seen_by(stranger) == []


@pytest.mark.parametrize("place", ["matpower", "series", "strategy"])
def test_a_scenario_over_http_reads_no_file_and_imports_no_code(sandbox, tmp_path, place):
    private = tmp_path / "private.m"
    private.write_text("hush_hush\n")
    agent = {"strategy": "poolco_strategy.agents.truthful:STRATEGY"}
    scenario = {
        "matpower": {"network": {"matpower": str(private)}},
        "series": {**TWO_BUS, "series": {"load": {"file": str(private), "column": "1"}}},
        "strategy": {**TWO_BUS, "participants": [{**TWO_BUS["participants"][0], "agent": agent}]},
    }[place]
    answer = sandbox.http().post("/v1/markets", json=scenario)
    assert (answer.status_code, place in answer.json()["field"], "hush" in answer.text) == (422, True, False)
