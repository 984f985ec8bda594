import subprocess
import sys
import textwrap

import pytest

from poolco.errors import InvalidInput
from poolco.registry import create_strategy, describe_strategy, strategy_names
from poolco.schemas.resources import Agent


def test_the_built_in_strategies_are_found_and_describe_their_parameters():
    bidders = {"truthful", "markup", "random", "game-theoretic", "split-markup", "pay-as-bid", "conjecture"}
    assert bidders <= set(strategy_names())
    assert all(describe_strategy(name).description for name in strategy_names())
    parameters = describe_strategy("pay-as-bid").parameters["properties"]
    assert parameters["steps"]["default"] == 4
    assert "forecaster" not in parameters


@pytest.mark.parametrize(
    ("strategy", "parameters", "code", "field"),
    [
        ("truthfull", {}, "unknown_strategy", "strategy"),
        ("os:system", {}, "unknown_strategy", "strategy"),
        ("markup", {"mark_up": 2}, "unknown_field", "parameters.mark_up"),
        ("markup", {"markup": "2"}, "invalid_value", "parameters.markup"),
        ("markup", {"markup": float("inf")}, "not_finite", "parameters.markup"),
        ("random", {"min_markup": 2}, "min_above_max", "parameters.min_markup"),
        ("pay-as-bid", {"forecaster": "mine"}, "unknown_field", "parameters.forecaster"),
        ("pay-as-bid", {"min_acceptance": 2}, "invalid_value", "parameters.min_acceptance"),
        ("conjecture", {"max_variance": 1, "risk_weight": 1}, "two_risk_methods", "parameters.risk_weight"),
        ("game-theoretic", {"beliefs": {}, "rivals": ["x"]}, "unknown_participant", "parameters.rivals[0]"),
        ("game-theoretic", {"beliefs": {"seed": -1}}, "invalid_value", "parameters.beliefs.seed"),
    ],
)
def test_a_wrong_agent_is_refused_by_field(strategy, parameters, code, field):
    with pytest.raises(InvalidInput) as refusal:
        create_strategy(Agent.model_construct(strategy=strategy, parameters=parameters), forecaster=None)
    assert (refusal.value.code, refusal.value.field) == (code, field)


def test_a_strategy_is_not_built_without_the_service_that_it_needs():
    with pytest.raises(InvalidInput, match="needs a forecaster"):
        create_strategy(Agent(strategy="pay-as-bid"))


def test_an_outside_package_adds_strategies_but_cannot_take_a_built_in_name(tmp_path):
    (tmp_path / "desk-1.dist-info").mkdir()
    (tmp_path / "desk-1.dist-info/METADATA").write_text("Name: desk\nVersion: 1\n")
    (tmp_path / "desk-1.dist-info/entry_points.txt").write_text(
        "[poolco.strategies]\npeaker = desk:Peaker\ntruthful = desk:Peaker\nbroken = desk:Missing\n"
    )
    desk = """
        from dataclasses import dataclass, field
        from poolco.strategy import Strategy

        @dataclass
        class Peaker(Strategy):
            copy: int
            hours: list[int] = field(default_factory=list)
            def bid(self, view): ...
    """
    (tmp_path / "desk.py").write_text(textwrap.dedent(desk))
    script = """
        from poolco.registry import *
        print(create_strategy(Agent(strategy="peaker", parameters={"copy": 2})))
        print(describe_strategy("peaker").parameters["required"], strategy_class("truthful").__name__)
        try:
            strategy_class("broken")
        except InvalidInput as error:
            print(error.code)
    """
    command = [sys.executable, "-W", "error", "-c", textwrap.dedent(script)]
    printed = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert printed.stdout.splitlines() == [
        "Peaker(copy=2, hours=[])",
        "['copy'] Truthful",
        "strategy_not_loadable",
    ], printed.stderr
