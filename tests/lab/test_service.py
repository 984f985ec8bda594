import threading
from contextlib import contextmanager

import pytest
import uvicorn

from poolco import Bid, Client, Strategy, cost_bids
from poolco.remote.serving import strategy_app
from poolco.schemas.lab import RunResult, Tournament, TournamentResult
from poolco_lab.tournaments.local import run_tournament
from poolco_sandbox.launcher.address import address_of, listen
from tests.lab.arenas import DUOPOLY, TOWN, Overbidder, entrant, plant, tournament
from tests.system.endpoint import eventually
from tests.system.local import local_service

SECRET = "shared-between-two"
GREEDY = entrant("greedy", "markup", markup=2.5)


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab")
    with local_service(["iso", "strategy", "lab"], folder, strategy_hosts="127.0.0.1") as running:
        yield running


@pytest.fixture
def http(lab):
    with lab.http() as client:
        yield client


@pytest.fixture
def guest(lab, http):
    """A participant of some market."""
    seat = http.post("/v1/markets", json={"participants": [{"id": "guest"}]}).json()["participants"][0]
    with lab.http(seat["api_key"]) as client:
        yield client


@contextmanager
def outside(strategy):
    """Serves a strategy on loopback, and gives its entrant."""
    with listen("127.0.0.1", 0) as listener:
        server = uvicorn.Server(uvicorn.Config(strategy_app(strategy, SECRET), log_level="error"))
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        eventually(lambda: server.started)
        try:
            yield entrant("outside", "remote", url=address_of(listener), secret=SECRET, timeout_seconds=60)
        finally:
            server.should_exit = True
            thread.join()


def result(http, job):
    def ended():
        state = http.get(f"/v1/lab/jobs/{job}", params={"wait": 30}).json()
        return state["status"] not in ("queued", "running") and state

    state = eventually(ended)
    assert state["status"] == "succeeded", state
    return state["result"]


def finished(http, route, body):
    started = http.post(f"/v1/lab/{route}", json=body)
    assert started.status_code == 202, started.text
    return started.json()["id"], result(http, started.json()["id"])


def board(played):
    return {rank.entrant: rank for rank in TournamentResult.model_validate(played).tables[0].leaderboard}


def truthful_market():
    sellers = [{**plant(*each), "agent": {"strategy": "truthful"}} for each in (("cheap", 10), ("dear", 20))]
    return {**DUOPOLY, "participants": [*sellers, TOWN]}


def test_a_run_is_a_job_whose_result_and_report_are_its_owners(http, guest):
    job, answer = finished(guest, "runs", {"scenario": truthful_market(), "days": 2})
    run = RunResult.model_validate(answer)
    assert run.series[0].price == (20,) * 48
    assert {s.participant: s.profit for s in run.standings} == {
        "cheap": 48_000,
        "dear": 0,
        "town": -144_000,
        "operator": 0,
    }
    assert "48,000.00" in guest.get(f"/v1/lab/reports/{job}").text

    others, _ = finished(http, "runs", {"scenario": truthful_market(), "days": 1})
    assert guest.get(f"/v1/lab/reports/{others}").status_code == 404


def test_the_service_gives_the_table_of_a_local_tournament(guest):
    asked = tournament(GREEDY, entrant("lucky", "random"), seeds=2)
    job, played = finished(guest, "tournaments", asked)
    assert TournamentResult.model_validate(played) == run_tournament(Tournament.model_validate(asked))
    assert "Leaderboard" in guest.get(f"/v1/lab/reports/{job}").text


def test_a_comparison_is_of_three_pricing_rules_unless_it_names_its_own(http):
    job, played = finished(http, "comparisons", tournament())
    costs = {table["rules"]: table["measures"]["consumer_cost"]["mean"] for table in played["tables"]}
    assert costs == pytest.approx({"uniform": 20, "pay-as-bid": 2000 / 150, "lmp": 20})
    assert "Rules compared" in http.get(f"/v1/lab/reports/{job}").text


class Climber(Strategy):
    """Adds half its cost to its price in each round that it can see the last one's result."""

    def bid(self, view):
        return cost_bids(view, view.resources[0], 1 + 0.5 * view.last_round.number if view.last_round else 1)


def test_an_outside_client_rebids_through_rounds_in_a_tournament_against_built_in_strategies(http):
    in_rounds = {**DUOPOLY, "rules": {**DUOPOLY["rules"], "sequential": {"rounds": 4}}}
    with outside(Climber) as climber:
        job, played = finished(
            http, "tournaments", tournament(climber, entrant("honest", "truthful"), scenario=in_rounds)
        )
    # By the fourth round it asks 2.5 times its cost: 25 as `cheap`, and 50 as `dear`.
    assert board(played)["outside"].profit.mean == 24 * (15 * 50 + 30 * 50) / 2
    assert [(rank.entrant, rank.forfeits) for rank in board(played).values()] == [
        ("outside", 0),
        ("honest", 0),
    ]
    assert SECRET not in str(played) + http.get(f"/v1/lab/reports/{job}").text


def test_an_outside_client_that_bids_badly_or_is_gone_forfeits_and_the_rest_play_on(http):
    with outside(Overbidder) as overbidder:
        _, refused = finished(http, "tournaments", tournament(overbidder, GREEDY, days=2))
    _, unreached = finished(http, "tournaments", tournament(overbidder, GREEDY))
    for played in (refused, unreached):
        assert (board(played)["outside"].forfeits, board(played)["outside"].profit.mean) == (2, 0)
        assert board(played)["greedy"].profit.mean > 0


def test_only_the_operator_may_have_a_url_called(lab, http, guest):
    caller = entrant("outside", "remote", url=lab.url, secret=SECRET)
    population = {"id": "P", "count": 2, "kind": "generator", "max_mw": 1, "agent": caller["agent"]}
    scenario = {**DUOPOLY, "populations": [population]}
    for route, body in (
        ("tournaments", tournament(caller)),
        ("comparisons", tournament(scenario=scenario)),
        ("runs", {"scenario": scenario}),
    ):
        refusal = guest.post(f"/v1/lab/{route}", json=body)
        assert (refusal.status_code, refusal.json()["code"]) == (403, "operator_only")
    assert guest.post("/v1/lab/live-tournaments", json=tournament(GREEDY)).status_code == 403

    unlisted = entrant("outside", "remote", url=lab.url.replace("127.0.0.1", "localhost"), secret=SECRET)
    assert http.post("/v1/lab/tournaments", json=tournament(unlisted)).json()["code"] == "host_not_allowed"


@pytest.mark.parametrize(
    ("route", "body", "status", "field"),
    [
        ("runs", {"scenario": {**DUOPOLY, "clock": {"days": 400}}}, 413, "days"),
        ("runs", {"scenario": {"rules": {"pricing": "zonal"}}}, 422, "scenario.rules.pricing"),
        ("tournaments", tournament(GREEDY, seeds=1000, days=366), 413, "days"),
        ("tournaments", tournament(entrant("x", "nothing")), 422, "entrants[0].agent.strategy"),
        ("tournaments", tournament(), 422, "entrants"),
        ("live-tournaments", tournament(GREEDY, seeds=51), 413, "seeds"),
        ("live-tournaments", tournament(GREEDY, rules={"nodal": {"pricing": "lmp"}}), 422, "rules"),
    ],
)
def test_what_cannot_run_or_is_too_large_is_refused_at_once(http, route, body, status, field):
    refusal = http.post(f"/v1/lab/{route}", json=body)
    assert (refusal.status_code, refusal.json()["field"]) == (status, field)


def test_a_person_rebids_in_live_markets_and_is_ranked_beside_an_agent(lab, http):
    in_rounds = {
        **DUOPOLY,
        "rules": {**DUOPOLY["rules"], "sequential": {"rounds": 3}, "agent_timeout_seconds": 120},
    }
    body = tournament({"id": "person"}, entrant("honest", "truthful"), scenario=in_rounds)
    opened = http.post("/v1/lab/live-tournaments", json=body).json()
    job = opened["job"]["id"]
    eventually(
        lambda: http.get(f"/v1/lab/jobs/{job}").json()["message"] == "2 of 2 markets have yet to finish."
    )
    assert http.get(f"/v1/lab/reports/{job}").status_code == 409

    with Client(lab.url, lab.operator_key) as operator:
        for match in opened["matches"]:
            market, keys = match["market"], {seat["entrant"]: seat for seat in match["seats"]}
            assert keys["honest"]["api_key"] is None
            with Client(lab.url, keys["person"]["api_key"]) as person:
                auction, price = person.auction(market, "day-ahead").id, 30
                for number in (1, 2, 3):
                    bid = Bid(resource=keys["person"]["participant"], segments=[{"mw": 100, "price": price}])
                    person.place_bid(market, auction, bid)
                    operator.close_round(market, auction)
                    if number < 3:
                        price = person.round(market, auction, number).result.prices[0].price + 10
                assert person.result(market, auction).prices[0].price == 50

    played = result(http, job)
    person = board(played)["person"]
    assert (person.rank, person.profit.mean, person.truthful_profit) == (1, 24 * (40 + 30) * 50 / 2, 12_000)
    assert (
        board(played)["honest"].truthful_profit == board(played)["honest"].profit.mean == 24 * (30 + 40) * 50
    )
    assert [match["market"] for match in played["matches"]] == [
        match["market"] for match in opened["matches"]
    ]


def test_a_live_market_that_is_deleted_is_void(http):
    opened = http.post("/v1/lab/live-tournaments", json=tournament({"id": "person"})).json()
    for match in opened["matches"]:
        http.delete(f"/v1/markets/{match['market']}")
    assert {match["void"] for match in result(http, opened["job"]["id"])["matches"]} == {
        "The market was deleted."
    }
