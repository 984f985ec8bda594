"""Tournaments on real workers, and `poolco run` beside the real services."""

import csv
import json
import subprocess

from poolco import Client
from poolco_sandbox.scenarios import find
from tests.lab.arenas import entrant, tournament
from tests.system.endpoint import eventually
from tests.system.lab_stack import ended, lab_server, lab_worker
from tests.system.processes import POOLCO


def matches_played(log):
    lines = [json.loads(line) for line in log.read_text().splitlines(keepends=True) if line.endswith("}\n")]
    return [
        line["job"] for line in lines if (line.get("kind"), line.get("outcome")) == ("match", "succeeded")
    ]


def test_a_tournament_gives_one_table_on_one_worker_and_on_two_and_survives_their_loss(tmp_path):
    field = entrant("lucky", "random"), entrant("learner", "learn-and-predict"), entrant("steady", "markup")
    asked = tournament(*field, seeds=8, days=5)
    with lab_server(tmp_path) as server, server.http() as http:

        def start():
            return http.post("/v1/lab/tournaments", json=asked).json()["id"]

        with lab_worker(tmp_path, "alone") as alone:
            on_one = ended(http, start())
            job = start()
            eventually(lambda: len(matches_played(tmp_path / "alone.log")) >= 24 + 2)
            alone.kill()
        with lab_worker(tmp_path, "first"), lab_worker(tmp_path, "second"):
            resumed = ended(http, job)
            on_two = ended(http, shared := start())

    assert len(on_one["tables"][0]["leaderboard"]) == 3
    assert on_one == resumed == on_two
    logs = [matches_played(tmp_path / f"{name}.log") for name in ("alone", "first", "second")]
    assert [any(match.startswith(shared) for match in log) for log in logs] == [False, True, True]
    before, after = (
        {match for match in log if match.startswith(job)} for log in (logs[0], logs[1] + logs[2])
    )
    assert before
    assert after
    assert not before & after


def test_poolco_run_gives_the_prices_and_ledger_of_the_real_services(sandbox, tmp_path):
    """Headless, the populations are stepped as arrays. Live, each member is an agent of its own."""

    def population(name, kind, bus, **fields):
        strategy = "two-settlement-" + ("wholesaler" if kind == "load" else "generator")
        agent = {"strategy": strategy, "parameters": {"share": [0.7, 1], "exploration_days": 1}}
        return {"id": name, "count": 1, "kind": kind, "buses": [bus], "agent": agent, **fields}

    scenario = find("two-bus").model_dump(mode="json") | {
        "seed": 11,
        "rules": {"agent_timeout_seconds": 120},
        "clock": {"start": "2025-06-01", "days": 3},
        "populations": [
            population("plant", "generator", "1", max_mw=150, price={"min": 5, "max": 8}),
            population("retailer", "load", "2", max_mw=60, price=80, forecast_error=0.1),
        ],
    }
    for participant, strategy in zip(scenario["participants"], ("random", "markup", "truthful"), strict=True):
        participant["agent"] = {"strategy": strategy}
    (tmp_path / "market.json").write_text(json.dumps(scenario))
    subprocess.run([*POOLCO, "run", "market.json"], cwd=tmp_path, capture_output=True, check=True)

    with Client(sandbox.url, sandbox.operator_key) as operator, sandbox.http() as http:
        market = operator.create_market(scenario).id
        operator.advance(market, "2025-06-04T00:00:00Z")
        for table in ("prices", "schedules", "flows", "settlement", "statements"):
            live = http.get(f"/v1/markets/{market}/tables/{table}.csv").text
            assert live.splitlines() == (tmp_path / "out" / f"{table}.csv").read_text().splitlines()
    with (tmp_path / "out" / "settlement.csv").open() as file:
        paid = {(row["auction"][:2], row["kind"]) for row in csv.DictReader(file) if float(row["amount"])}
    assert paid >= {(auction, kind) for auction in ("da", "rt") for kind in ("energy", "compensation")}
