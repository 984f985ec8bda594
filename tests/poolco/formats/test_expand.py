from datetime import date

import pytest

from poolco.formats.expand import expand
from poolco.schemas.scenario import Scenario
from tests.poolco.formats.samples import CASE, refused

TODAY = date(2025, 5, 31)
FLEET = {
    "id": "gas",
    "count": 50,
    "kind": "generator",
    "max_mw": {"min": 10, "max": 20},
    "price": 30,
    "agent": {"strategy": "markup", "parameters": {"markup": {"min": 1, "max": 2}, "other": [1]}},
}


def expanded(**fields):
    return expand(Scenario.model_validate(fields), TODAY)


def resources(scenario):
    return {resource.id: resource for _, _, resource in scenario.resources()}


def owners(scenario):
    return {p.id: [resource.id for resource in p.resources] for p in scenario.participants}


def test_a_case_becomes_a_network_and_participants():
    scenario = expanded(network={"matpower": CASE, "limits_mw": {"1-2": None, "2-7": 40}})
    assert owners(scenario) == {"G1": ["G1"], "G2": ["G2"], "demand": ["L2", "L7"]}
    assert [line.limit_mw for line in scenario.network.lines] == [None, 40]
    first, second = resources(scenario)["G1"], resources(scenario)["G2"]
    assert (first.min_mw, first.cost.constant, first.cost.linear, first.cost.quadratic) == (10, 40, 10, 0.01)
    assert [(step.mw, step.price) for step in second.cost.steps] == [(40, 20), (40, 30)]
    assert scenario.clock.start == date(2025, 6, 1)


@pytest.mark.parametrize(("flow", "mw"), [("dc", 105), ("ac", 100)])
def test_shunt_conductance_is_load_only_under_dc_flow(flow, mw):
    assert resources(expanded(network={"matpower": CASE}, rules={"flow": flow}))["L2"].max_mw == mw


def test_negative_load_must_run_and_negative_output_is_a_load():
    text = CASE.replace("7 1 50", "7 1 -50").replace("200 10;", "200 -30;")
    found = resources(expanded(network={"matpower": text}))
    assert (found["N7"].kind, found["N7"].min_mw, found["N7"].max_mw) == ("generator", 50, 50)
    pump = found["G1-load"]
    assert (pump.max_mw, pump.benefit.linear, pump.benefit.quadratic, found["G1"].min_mw) == (
        30,
        10,
        -0.01,
        0,
    )


def test_what_the_scenario_lists_replaces_its_namesake():
    mine = {"id": "you", "resources": [{"id": "G1", "kind": "generator", "bus": "2", "max_mw": 1}]}
    scenario = expanded(network={"matpower": CASE}, participants=[mine, {"id": "G2"}])
    assert owners(scenario) == {"you": ["G1"], "G2": ["G2"], "demand": ["L2", "L7"]}
    assert [bool(p.agent) for p in scenario.participants] == [False, False, True]


def test_members_of_a_population_draw_their_own_values_and_take_buses_in_turn():
    members = expanded(network={"matpower": CASE, "resources": False}, populations=[FLEET]).participants
    sizes = {member.resources[0].max_mw for member in members}
    markups = {member.agent.parameters["markup"] for member in members}
    assert (len(sizes), len(markups), members[49].id) == (50, 50, "gas-50")
    assert 10 <= min(sizes) < 12 < 18 < max(sizes) <= 20
    assert 1 <= min(markups) < max(markups) <= 2
    assert [member.resources[0].bus for member in members[:4]] == ["1", "2", "7", "1"]


def test_draws_depend_on_the_seed_and_not_on_other_members():
    first = expanded(populations=[FLEET]).participants[0]
    assert expanded(populations=[{**FLEET, "id": "x"}, {**FLEET, "count": 1}]).participants[-1] == first
    assert expanded(populations=[FLEET], seed=1).participants[0] != first


def test_expanding_again_changes_nothing_even_through_json():
    scenario = expanded(network={"case": "ieee300"}, populations=[FLEET])
    assert expand(Scenario.model_validate_json(scenario.model_dump_json()), date(2030, 1, 1)) == scenario


def test_a_path_is_never_opened(tmp_path):
    (tmp_path / "three.m").write_text(CASE)
    with refused("case_is_a_path", "network.matpower"):
        expanded(network={"matpower": str(tmp_path / "three.m")})


@pytest.mark.parametrize(
    ("fields", "code", "words"),
    [
        ({"network": {"case": "ieee31"}}, "unknown_case", "network.case"),
        ({"network": {"matpower": CASE, "limits_mw": {"2-1": 5}}}, "unknown_line", "It has '1-2'"),
        ({"network": {"case": "ieee9", "load_actual": "x"}}, "unknown_series", "network.load_actual"),
        ({"populations": [{**FLEET, "buses": ["9"]}]}, "unknown_bus", "populations[0].buses[0]"),
        ({"populations": [FLEET, FLEET]}, "duplicate_id", "populations[1].id"),
        (
            {"populations": [{**FLEET, "max_mw": {"min": -2, "max": -1}}]},
            "invalid_value",
            "populations[0].max_mw",
        ),
        ({"populations": [{**FLEET, "count": 20_000}] * 2}, "too_many_participants", "20,000"),
        (
            {"populations": [{**FLEET, "agent": {"strategy": "s", "parameters": {"a": "x" * 500_000}}}]},
            "parameters_too_large",
            "populations",
        ),
    ],
)
def test_a_fault_names_its_field(fields, code, words):
    with refused(code, words):
        expanded(**fields)
