import json
from functools import reduce

import pytest

from poolco.errors import InvalidInput
from poolco.formats.pglib_uc import read_pglib_uc, to_scenario
from poolco_lab.headless import Simulation
from tests.core.coupled.fleets import small_case, thermal


@pytest.fixture
def read(tmp_path):
    def read(document):
        path = tmp_path / "case.json"
        path.write_text(json.dumps(document, indent=1))
        return read_pglib_uc(path)

    return read


def test_a_unit_keeps_its_costs_and_its_start_up_tiers(read):
    tiers = [{"lag": 2, "cost": 100}, {"lag": 5, "cost": 300}, {"lag": 9, "cost": 400}]
    units = {"G": thermal([(10, 500), (20, 700), (40, 1300)], startup=tiers)}
    (unit,) = read(small_case() | {"thermal_generators": units}).thermal_resources()
    assert (unit.cost.constant, [(s.mw, s.price) for s in unit.cost.steps]) == (
        300,
        [(10, 20), (10, 20), (20, 30)],
    )
    assert unit.commitment.startup_cost == 400
    assert [(warm.within_hours, warm.share) for warm in unit.commitment.warm_starts] == [(5, 0.25), (9, 0.75)]


def test_a_minimum_that_is_cheaper_than_the_margin_leaves_no_negative_no_load_cost(read):
    (unit,) = read(
        small_case() | {"thermal_generators": {"G": thermal([(10, 50), (20, 250)])}}
    ).thermal_resources()
    assert (unit.cost.constant, [step.price for step in unit.cost.steps]) == (0, [5, 20])


def test_the_scenario_runs_as_a_market_with_the_cases_demand(read):
    scenario, _ = to_scenario(read(small_case()), "small")
    day = Simulation(scenario).step()
    assert day.mw[:2].tolist() == [[60, 0, 10, 70], [80, 10, 10, 100]]


TURBINE = "thermal_generators.turbine"
BENT = [{"mw": 10, "cost": 300}, {"mw": 20, "cost": 1400}, {"mw": 40, "cost": 1500}]


@pytest.mark.parametrize(
    ("path", "value", "field"),
    [
        ("demand", [70], "demand"),
        ("demand", [70, -1], "demand[1]"),
        ("reserves", [0, "lots"], "reserves[1]"),
        (f"{TURBINE}.power_output_minimum", 50, f"{TURBINE}.power_output_minimum"),
        (f"{TURBINE}.power_output_maximum", 45, f"{TURBINE}.piecewise_production"),
        (f"{TURBINE}.piecewise_production", BENT, f"{TURBINE}.piecewise_production[1]"),
        (f"{TURBINE}.startup", [{"lag": 1, "cost": 9}, {"lag": 2, "cost": 8}], f"{TURBINE}.startup[1]"),
        (f"{TURBINE}.ramp_up_limit", None, f"{TURBINE}.ramp_up_limit"),
        ("thermal_generators.steam.unit_on_t0", 0, "thermal_generators.steam.must_run"),
        (
            "renewable_generators.wind.power_output_minimum",
            [0, 11],
            "renewable_generators.wind.power_output_minimum[1]",
        ),
    ],
)
def test_a_fault_is_refused_by_field_and_line(read, path, value, field):
    document = small_case()
    *parents, last = path.split(".")
    reduce(dict.get, parents, document)[last] = value
    with pytest.raises(InvalidInput, match=r"case\.json, line \d+") as refusal:
        read(document)
    assert refusal.value.field == field


@pytest.mark.parametrize(("name", "units"), [("rts_gmlc_2020-07-06", 73), ("ca_2014-09-01_reserves_3", 610)])
def test_every_published_cost_curve_ends_at_its_published_cost(reference_data, name, units):
    path = reference_data / "unit-commitment" / f"{name}.json"
    published = json.loads(path.read_text())["thermal_generators"]
    resources = read_pglib_uc(path).thermal_resources()
    assert len(resources) == units
    for unit in resources:
        cost = unit.cost.constant + sum(step.mw * step.price for step in unit.cost.steps)
        assert cost == pytest.approx(published[unit.id]["piecewise_production"][-1]["cost"], abs=0.02)
