import csv
import subprocess
import sys
from decimal import Decimal

import pytest

from poolco import Bid, Scenario, Strategy, cost_bids
from poolco.errors import Conflict, InvalidInput
from poolco.formats.export import to_csv
from poolco_core.market import entries_of, result_of, to_bytes
from poolco_core.market.tables import COLUMNS, table_csv
from poolco_lab.headless import Simulation
from poolco_sandbox.scenarios import find
from poolco_strategy.agents.truthful import Truthful


class Listener(Strategy):
    auctions = ("day-ahead",)
    observes = ("day-ahead", "real-time", "disclosures")

    def __init__(self):
        self.heard = []

    def observe(self, report):
        self.heard.append(report.auction.id)

    def observe_disclosure(self, disclosure):
        self.heard.append(f"bids of {disclosure.auction}")

    def bid(self, view):
        self.heard.append(f"turn in {view.auction.id}")
        return cost_bids(view, view.resources[0])


def two_bus(**rules):
    scenario = find("two-bus").model_dump()
    clock = {"start": "2025-06-01"}
    return Scenario.model_validate({**scenario, "clock": clock, "rules": {**scenario["rules"], **rules}})


def test_a_strategy_hears_of_each_auction_once_and_of_bids_only_after_the_delay():
    listener = Listener()
    list(Simulation(two_bus(disclosure_hours=36), days=3, strategies={"west": listener}))

    morning = [f"rt-20250601T{hour:02}00Z" for hour in range(13)]
    assert listener.heard[:16] == [
        "turn in da-2025-06-01",
        "da-2025-06-01",
        *morning,
        "turn in da-2025-06-02",
    ]
    assert listener.heard[-2:] == ["bids of da-2025-06-01", "turn in da-2025-06-03"]
    assert len(set(listener.heard)) == len(listener.heard)


def test_a_crowd_bids_as_its_members_would_one_by_one():
    scenario = find("ieee118")
    together = Simulation(scenario, days=1)
    members = {p.id: Truthful() for p in together.market.scenario.participants if p.agent}
    apart = Simulation(scenario, days=1, strategies=members)
    for _ in range(3):
        assert result_of(together.market, together.step()) == result_of(apart.market, apart.step())


def test_the_seed_decides_the_run():
    def run(seed):
        return [to_bytes(outcome) for outcome in Simulation(find("ieee118"), seed=seed, days=1)]

    assert run(1) == run(1) != run(2)


def test_a_seat_can_be_played_step_by_step():
    simulation = Simulation(two_bus(real_time="none"), days=1, strategies={"west": None})
    assert simulation.view("west").resources[0].resource.id == "G1"
    with pytest.raises(InvalidInput, match=r"bids\[0\].segments: .* only 300 MW.* 'west'"):
        simulation.step({"west": [Bid(resource="G1", segments=[{"mw": 301, "price": 0}])]})

    outcome = simulation.step({"west": [Bid(resource="G1", segments=[{"mw": 25, "price": 0}])]})
    assert result_of(simulation.market, outcome, "west").schedules[0].mw == 25
    with pytest.raises(Conflict):
        simulation.step()


class Undercutter(Strategy):
    def bid(self, view):
        return cost_bids(view, view.resources[0], markup=max(1.5 - 0.25 * view.auction.round, 1))


@pytest.mark.parametrize(
    ("sequential", "last_round"), [({}, 3), ({"rounds": 2}, 2), ({"stop_when_unchanged": False}, 10)]
)
def test_rounds_end_when_no_bid_changes_or_at_the_limit(sequential, last_round):
    scenario = two_bus(real_time="none", sequential=sequential)
    (settled,) = Simulation(scenario, days=1, strategies={"west": Undercutter()})
    assert settled.auction.round == last_round


class Stumbler(Strategy):
    def bid(self, view):
        if view.auction.id == "da-2025-06-01":
            raise KeyError("no history yet")
        return cost_bids(view, view.resources[0], markup=1.2)


@pytest.mark.parametrize(("successor", "prices"), [(None, [0, 12]), (Truthful(), [10, 10])])
def test_a_failing_strategy_stops_the_run_unless_it_may_pass_or_is_replaced(successor, prices):
    def run(**options):
        return list(Simulation(two_bus(real_time="none"), days=2, strategies={"west": Stumbler()}, **options))

    with pytest.raises(KeyError, match="no history yet"):
        run()
    outcomes = run(on_fault=lambda participant, error: successor)
    assert [outcome.placed.price_at(0 * outcome.mw)[0, 0] for outcome in outcomes] == prices


@pytest.mark.parametrize("name", ["two-bus", "designs", "two-settlement"])
def test_tables_written_by_column_hold_the_rows_of_the_result_and_the_ledger(name):
    simulation = Simulation(find(name), days=1)
    market = simulation.market
    for outcome in (simulation.step(), simulation.step()):
        for participant in (None, market.participant_ids[0]):
            records = dict(result_of(market, outcome, participant))
            records["settlement"] = entries_of(market, outcome, participant)
            for table, columns in COLUMNS.items():
                rows = [
                    [outcome.auction.id, *(getattr(row, c) for c in columns[1:])] for row in records[table]
                ]
                assert "\r\n" + table_csv(market, outcome, table, participant) == to_csv([], rows)


def test_the_command_writes_tables_that_its_own_scenario_file_gives_again(tmp_path):
    def run(*arguments):
        command = [sys.executable, "-m", "poolco_sandbox", "run", *map(str, arguments)]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout

    first, second = tmp_path / "first", tmp_path / "second"
    shown = run("two-settlement", "--days", 1, "--seed", 5, "--out", first)
    run(first / "scenario.json", "--out", second)

    assert "report.html" in shown
    assert "Plotly.newPlot" in (first / "report.html").read_text()
    for name in ("prices", "schedules", "flows", "settlement", "statements"):
        assert (first / f"{name}.csv").read_bytes() == (second / f"{name}.csv").read_bytes()
    with (first / "settlement.csv").open() as file:
        amounts = [Decimal(row["amount"]) for row in csv.DictReader(file)]
    assert any(amounts)
    assert sum(amounts) == 0
