import json
from datetime import date
from typing import Annotated

import pytest
import typer
from typer.testing import CliRunner

from poolco.errors import InvalidInput
from poolco.formats.expand import expand
from poolco.schemas.scenario import Scenario
from poolco.schemas.tables import TableOptions
from poolco_core.market import Market, clearing_of, result_of, run_auction, truthful_book
from poolco_lab.headless import Simulation
from poolco_sandbox.commands import scenarios
from poolco_sandbox.scenarios import find, names
from poolco_sandbox.table_flags import table_flags


def first_day(name, absent=None):
    market = Market(expand(find(name), date(2025, 5, 31)))
    auction = market.timeline.day_ahead(market.timeline.first_day)
    book = truthful_book(market, auction)
    book = book.only([resource != absent for resource, _ in market.units])
    return market, run_auction(market, auction, book)


def run(command, *arguments):
    app = typer.Typer()
    app.command()(command)
    return CliRunner().invoke(app, arguments, catch_exceptions=False).stdout


@pytest.mark.parametrize("name", names())
def test_a_bundled_scenario_clears_and_serves_all_its_load(name):
    market, outcome = first_day(name)
    assert market.scenario.name == name
    assert outcome.certificate.passed
    assert not clearing_of(market, outcome).total_columns()["shed_mw"].any()


@pytest.mark.parametrize(("name", "absent"), [("ieee30", None), ("ieee30", "G2"), ("ieee118", None)])
def test_the_ieee_systems_are_congested_at_the_peak_and_not_at_night(name, absent):
    clearing = clearing_of(*first_day(name, absent))
    full = clearing.congested().sum(axis=1)
    assert not full[:5].any()
    assert full[18] >= (3 if name == "ieee118" else 1)
    assert not clearing.total_columns()["shed_mw"].any()


def test_the_demo_has_one_free_seat():
    seats = [p for p in expand(find("ieee30"), date(2025, 5, 31)).participants if p.agent is None]
    assert [(p.id, p.resources[0].id) for p in seats] == [("you", "G2")]


def test_the_demos_mix_of_bidders_serves_all_load_and_congests_each_peak():
    demo = find("ieee30")
    rules = demo.rules.model_copy(update={"real_time": "none"})
    simulation = Simulation(demo.model_copy(update={"rules": rules}), days=5)
    strategies = {p.agent.strategy for p in simulation.market.scenario.participants if p.agent}
    assert {"game-theoretic", "split-markup", "pay-as-bid", "conjecture"} <= strategies
    for outcome in simulation:
        clearing = clearing_of(simulation.market, outcome)
        assert clearing.congested()[18].any()
        assert not clearing.total_columns()["shed_mw"].any()


def test_three_bus_has_the_flows_of_the_paper():
    result = result_of(*first_day("three-bus"))
    # At cost, 10 + 0.02 q = 30 - 0.08 (2 q) for each generator.
    q = 20 / 0.18
    flows = {flow.line: flow.mw for flow in result.flows}
    assert flows == pytest.approx({"1-2": (0.6 - 0.1) * q, "2-3": (0.6 + 0.9) * q, "1-3": (0.4 + 0.1) * q})


def test_an_unknown_name_lists_the_known_ones():
    with pytest.raises(InvalidInput, match=r"ieee118, ieee30, .*two-bus"):
        find("ieee31")


def test_the_command_lists_scenarios_and_prints_one_that_loads_again(tmp_path):
    assert all(name in run(scenarios.command) for name in names())
    assert Scenario.model_validate(json.loads(run(scenarios.command, "two-bus", "--json"))) == find("two-bus")
    (tmp_path / "mine.yaml").write_text(run(scenarios.command, "ieee30", "--expand"))
    assert len(find(tmp_path / "mine.yaml").network.buses) == 30


def test_table_flags_become_table_options():
    seen = []

    @table_flags()
    def command(file: Annotated[str, typer.Argument()], table: TableOptions) -> None:
        seen.append((file, table))

    run(
        command,
        "f",
        "--where",
        "a=1",
        "--where",
        "b=2",
        "--names",
        "a, b",
        "--separator",
        "tab",
        "--first-hour",
        "1",
    )
    assert seen == [("f", TableOptions(where=["a=1", "b=2"], names=["a", "b"], separator="\t", first_hour=1))]
    with pytest.raises(InvalidInput, match="--date-order"):
        run(command, "f", "--date-order", "soon")
