from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from poolco.schemas.turns import Turn
from poolco_lab.headless import Simulation
from tests.strategy.markets import agent, duopoly
from tests.system.endpoint import eventually
from tests.system.local import local_service

STEPS = [{"mw": 250, "cost": 15}]
NORMAL = {"distribution": "normal", "mean": 30, "std": 4}
TIMES = [(datetime(2025, 6, 1, tzinfo=UTC) + timedelta(hours=h)).isoformat() for h in range(24 * 10)]


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with local_service(["strategy", "forecasting", "iso"], tmp_path_factory.mktemp("strategy")) as running:
        yield running


@pytest.fixture
def http(service):
    with service.http(base_url=f"{service.url}/v1/strategy") as client:
        yield client


def problem(response):
    return response.status_code, response.json()["code"], response.json()["field"]


def test_pay_as_bid_answers_with_the_documented_figures(http):
    response = http.post(
        "/pay-as-bid", json={"price": NORMAL, "steps": STEPS, "risk": {"min_acceptance": 0.9}}
    )
    (step,) = response.json()["steps"]
    assert (response.status_code, step["mw"], step["acceptance_probability"]) == (
        200,
        250,
        pytest.approx(0.9),
    )
    assert (step["price"], step["expected_profit"]) == pytest.approx((24.874, 2221.6), abs=0.005)


def test_any_participant_may_calculate_but_only_with_a_key(service, http):
    (seat,) = http.post(f"{service.url}/v1/markets", json={"participants": [{"id": "p"}]}).json()[
        "participants"
    ]
    for key, status in ((seat["api_key"], 200), (None, 401)):
        with service.http(key) as caller:
            response = caller.post("/v1/strategy/pay-as-bid", json={"price": NORMAL, "steps": STEPS})
        assert response.status_code == status


def test_a_price_can_be_asked_of_the_forecasting_service(service, http):
    prices = np.random.default_rng(0).normal(30, 4, len(TIMES)).tolist()
    request = {"history": {"time": TIMES, "columns": {"price": prices}}}
    wanted = http.post(f"{service.url}/v1/forecasting/forecasts", json=request).json()["intervals"][7]
    forecast = {"distribution": "forecast", "request": request, "interval": wanted["time"]}
    asked, given = (
        http.post("/pay-as-bid", json={"price": p, "steps": STEPS})
        for p in (forecast, wanted["distribution"])
    )
    assert (asked.status_code, asked.json()) == (200, given.json())
    late = http.post("/pay-as-bid", json={"price": {**forecast, "interval": TIMES[0]}, "steps": STEPS})
    assert problem(late) == (422, "unknown_interval", "price.interval")


def test_a_conjecture_can_be_fitted_by_the_forecasting_service(service, http):
    random = np.random.default_rng(0)
    own = random.uniform(1, 2, len(TIMES))
    rival = 1 + 0.5 * own + random.normal(0, 0.1, len(TIMES))
    columns = {
        "k": own,
        "rival": rival,
        "price": 10 + 2 * own + 4 * rival + random.normal(0, 0.1, len(TIMES)),
    }
    history = {"time": TIMES, "columns": {name: values.tolist() for name, values in columns.items()}}
    fit = {"history": history, "own": "k", "rivals": ["rival"]}
    request = {"cost": {"linear": 10, "quadratic": 0.01}, "markup": {"min": 1, "max": 2}}
    offer = http.post("/conjecture", json={**request, "fit": fit}).json()
    assert offer["expected_price"] == pytest.approx(14 + 4 * offer["markup"], abs=0.1)
    fitted = http.post(f"{service.url}/v1/forecasting/conjectures", json=fit).json()
    assert (
        http.post("/conjecture", json={**request, "conjecture": fitted}).json()["markup"] == offer["markup"]
    )
    assert problem(http.post("/conjecture", json={**request, "fit": {**fit, "own": "x"}}))[0] == 422


def test_equilibria_are_a_job_with_the_documented_result(service, http):
    scenario = duopoly(None, shaped=False).model_dump(mode="json", exclude={"clock"})
    scenario["network"]["lines"][0]["limit_mw"] = None
    request = {"scenario": scenario, "players": ["west", "east"], "markup": {"min": 1, "max": 3}}
    accepted = http.post("/equilibria", json=request)
    assert accepted.status_code == 202
    place = service.url + accepted.headers["location"]
    job = eventually(lambda: (job := http.get(place).json())["status"] not in ("queued", "running") and job)
    (found,) = job["result"]["equilibria"]
    west = found["players"][0]
    assert (job["progress"], found["kind"], west["id"], west["regret"]) == (
        1,
        "pure",
        "west",
        pytest.approx(0),
    )
    assert west["strategy"] == [{"markup": pytest.approx(1.1502, abs=5e-5), "probability": 1}]
    assert west["expected_profit"] == pytest.approx(284.7, abs=0.05)
    assert problem(http.post("/equilibria", json={**request, "points": 9999})) == (
        413,
        "game_too_large",
        "points",
    )
    scenario["participants"][0]["resources"][0]["bus"] = "9"
    assert problem(http.post("/equilibria", json=request))[2] == "scenario.participants[0].resources[0].bus"


def test_strategies_are_listed_with_their_parameters(http):
    listed = {item["name"]: item for item in http.get("/strategies").json()["items"]}
    assert listed["markup"] == http.get("/strategies/markup").json()
    assert listed["markup"]["parameters"]["properties"]["markup"]["default"] == 1.1
    assert problem(http.get("/strategies/nothing"))[:2] == (404, "unknown_strategy")


def test_a_market_with_a_wrong_agent_is_refused_by_field(service, http):
    scenario = duopoly(agent("markup", markup=-1)).model_dump(mode="json")
    refused = http.post(f"{service.url}/v1/markets", json=scenario)
    assert problem(refused) == (422, "invalid_value", "participants[0].agent.parameters.markup")


def test_a_suggestion_gives_bids_and_refuses_a_damaged_turn_or_state(http):
    turn = Turn(view=Simulation(duopoly(None), days=1).view("west")).model_dump(mode="json")
    request = {"agent": agent("split-markup", markup=2), "turn": turn}
    suggested = http.post("/suggestions", json=request).json()
    assert suggested["bids"][0]["segments"] == [{"mw": 300, "price": 20, "price_end": 32}]
    assert http.post("/suggestions", json={**request, "state": suggested["state"]}).json() == suggested
    assert problem(http.post("/suggestions", json={**request, "state": 7})) == (
        422,
        "strategy_failed",
        "state",
    )
    turn["view"]["resources"][0]["available_mw"] = [1]
    assert problem(http.post("/suggestions", json=request)) == (422, "strategy_failed", "turn")
