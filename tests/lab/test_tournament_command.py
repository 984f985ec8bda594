import csv
import json

import pytest
import typer
from typer.testing import CliRunner

from poolco.errors import InvalidInput
from poolco.schemas.lab import Tournament, TournamentResult
from poolco_sandbox.commands.tournament import command
from tests.lab.arenas import DUOPOLY


@pytest.fixture
def poolco(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cup").mkdir()
    (tmp_path / "cup" / "duopoly.json").write_text(json.dumps(DUOPOLY))
    app = typer.Typer()
    app.command()(command)
    return lambda *arguments: (
        CliRunner().invoke(app, [*arguments, "--workers=1"], catch_exceptions=False).stdout
    )


def test_a_scenario_and_flags_make_a_tournament_with_its_files(poolco, tmp_path):
    shown = poolco("cup/duopoly.json", "-e", "truthful", "-e", "markup:markup=2.5", "--seeds=2", "--days=1")
    assert "+15,000 ± 0" in next(line for line in shown.splitlines() if "markup=2.5" in line)
    result = TournamentResult.model_validate_json((tmp_path / "tournament" / "result.json").read_bytes())
    assert len(result.matches) == 4
    with (tmp_path / "tournament" / "scores.csv").open() as file:
        assert {float(row["profit"]) for row in csv.DictReader(file)} == {18_000, 36_000, 12_000, 96_000}
    assert sorted(path.name for path in (tmp_path / "tournament").iterdir()) == [
        "report.html",
        "result.json",
        "scores.csv",
    ]


def test_a_file_names_its_scenarios_by_path_or_by_bundled_name(poolco, tmp_path):
    (tmp_path / "cup" / "cup.yaml").write_text(
        "scenarios:\n  - duopoly.json\n  - {scenario: two-bus, seats: [west]}\n"
        "entrants:\n  - random\n  - {id: '[bold]me', agent: {strategy: markup}}\ndays: 9\n"
    )
    asked = Tournament.model_validate_json(
        poolco("cup/cup.yaml", "--request", "-e", "truthful", "--pricing=lmp")
    )
    assert [(arena.scenario.name, arena.seats) for arena in asked.scenarios] == [
        ("duopoly", ()),
        ("two-bus", ("west",)),
    ]
    assert [entrant.id for entrant in asked.entrants] == ["random", "[bold]me", "truthful"]
    assert (asked.name, asked.days, asked.rules) == ("cup", 9, {"lmp": {"pricing": "lmp"}})
    assert "[bold]me" in poolco("cup/cup.yaml", "--days=1", "--seeds=1")


def test_pricing_rules_alone_are_compared(poolco):
    printed = poolco("cup/duopoly.json", "--pricing=uniform", "--pricing=pay-as-bid", "--days=1", "--json")
    costs = [table["measures"]["consumer_cost"]["mean"] for table in json.loads(printed)["tables"]]
    assert costs == pytest.approx([20, 2000 / 150])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("scenarios: [two-bus]\nentrants:\n  - truthful\n  - markupp\n", r"Did you mean 'markup'.*line 4"),
        ("scenarios: [two-bus]\nentrants: [random]\nseed: 3\n", r"seed: There is no such field.*line 3"),
        ("entrants: [random]\nscenarios:\n  - gone.yaml\n", r"scenarios\[0\].*gone.yaml.*line 3"),
        ("scenarios: [two-bus]\nentrants: [random, random]\n", "already a contestant named"),
        ("scenarios: [two-bus]\n", "Give entrants"),
    ],
)
def test_a_fault_in_a_file_is_named_with_its_line(poolco, tmp_path, text, message):
    (tmp_path / "bad.yaml").write_text(text)
    with pytest.raises(InvalidInput, match=message):
        poolco("bad.yaml")
