import json
import subprocess
import sys

import pytest

from poolco.errors import InvalidInput
from poolco.schemas.results import Result
from tests.sandbox.clear_command import cleared, run_clear

BIDS = "resource,side,mw,price\nA,sell,100,20\nB,sell,100,30\nL,buy,150,\n"
CASE = """function mpc = pair
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
    1 3 {near} 0 0 0 1 1 0 230 1 1.1 0.9;
    2 1 150 0 {shunt} 0 1 1 0 230 1 1.1 0.9;
];
mpc.gen = [
    1 0 0 99 -99 1 100 1 300 0;
    2 0 0 99 -99 1 100 1 {most} {least};
];
mpc.branch = [1 2 0 0.1 0 {limit} 0 0 0 0 1 -360 360];
mpc.gencost = [2 0 0 2 10 7; 2 0 0 2 {cost} 0];
"""


@pytest.fixture
def write(tmp_path):
    def file(name, text):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return file


@pytest.fixture
def case(write):
    usual = {"near": 0, "shunt": 0, "most": 300, "least": 0, "limit": 80, "cost": 30}
    return lambda **changes: write("pair.m", CASE.format(**usual | changes))


def column(rows, name):
    return [row[name] for row in rows]


def test_json_is_a_result_and_nothing_else(write):
    command = [sys.executable, "-m", "poolco_sandbox", "clear", write("bids.csv", BIDS), "--json"]
    result = Result.model_validate_json(subprocess.run(command, capture_output=True, check=True).stdout)
    assert result.objective == 3500
    assert [(price.interval, price.bus, price.price) for price in result.prices] == [(None, None, 30)]
    assert [(row.resource, row.mw) for row in result.schedules] == [("A", 100), ("B", 50), ("L", 150)]


def test_a_refusal_is_a_plain_message_and_status_2(write):
    command = [sys.executable, "-m", "poolco_sandbox", "clear", write("bids.csv", BIDS), "--price-cap", "25"]
    run = subprocess.run(command, capture_output=True, text=True)
    assert (run.returncode, run.stdout) == (2, "")
    assert "bids.csv, line 3: the price 30 lies outside the limits" in run.stderr


def test_a_bad_flag_is_refused_on_one_plain_line():
    command = [sys.executable, "-m", "poolco_sandbox", "clear", "ieee9", "--rule", "vickrey"]
    run = subprocess.run(command, capture_output=True, text=True)
    assert (run.returncode, run.stdout, run.stderr.isascii()) == (2, "", True)
    assert all(word in run.stderr.splitlines()[-1] for word in ("--rule", "vickrey", "pay-as-bid", "lmp"))


@pytest.mark.parametrize("name", ["market.json", "market.yaml"])
def test_a_scenario_is_sent_to_the_command_that_takes_it(write, name):
    with pytest.raises(InvalidInput, match=f"{name} looks like a scenario.*`poolco run`"):
        run_clear(write(name, '{"participants": []}'))


def test_each_interval_of_a_table_clears_alone(write):
    rows = "noon,A,sell,9,50\nnoon,L,buy,9,40\ndusk,A,sell,9,20\ndusk,L,buy,12,\n"
    result = cleared(write("bids.csv", "interval,resource,side,mw,price\n" + rows))
    assert [(row["interval"], row["price"]) for row in result["prices"]] == [("noon", None), ("dusk", 10_000)]
    assert column(result["totals"], "shed_mw") == [0, 3]


def test_the_marginal_price_rule_can_be_chosen(write):
    bids = write("bids.csv", "resource,side,mw,price\nA,sell,100,20\nL,buy,100,40\n")
    assert column(cleared(bids, "--marginal-price", "midpoint")["prices"], "price") == [30]


def test_a_profile_scales_a_tables_fixed_demand(write):
    result = cleared(write("bids.csv", BIDS), "--load-profile", write("day.csv", "factor\n0.5\n0\n1\n"))
    assert column(result["prices"], "price") == [20, None, 30]


def test_a_case_is_priced_by_bus_and_counts_constant_costs(case):
    result = cleared(case())
    assert result["objective"] == 80 * 10 + 70 * 30 + 7
    assert column(result["prices"], "price") == [10, 30]
    assert column(result["prices"], "congestion") == [-20, 0]
    assert [(row["line"], row["mw"], row["shadow_price"]) for row in result["flows"]] == [("1-2", 80, 20)]


@pytest.mark.parametrize("rule", ["uniform", "pay-as-bid"])
def test_a_case_under_one_price_is_redispatched(case, rule):
    result = cleared(case(), "--rule", rule)
    assert result["objective"] == 1507
    assert column(result["prices"], "price") == [10, 10]
    assert column(result["schedules"], "cleared_mw") == [150, 0, 150]
    assert column(result["schedules"], "mw") == pytest.approx([80, 70, 150])
    assert (result["flows"][0]["cleared_mw"], result["flows"][0]["mw"]) == pytest.approx((150, 80))


def test_a_profile_scales_loads_but_not_shunts(case, write):
    result = cleared(case(shunt=5), "--load-profile", write("day.csv", "factor\n" + "0.2\n1\n" * 5))
    assert column(result["totals"], "mw") == [35, 155] * 5
    assert column(result["totals"], "interval")[::9] == ["01", "10"]
    assert result["objective"] == 5 * (350 + 7 + 800 + 75 * 30 + 7)


def test_a_profile_under_ac_flow_clears_every_hour(case, write):
    pytest.importorskip("casadi")
    result = cleared(case(), "--flow", "ac", "--load-profile", write("day.csv", "factor\n0.2\n1\n"))
    assert column(result["prices"], "price") == pytest.approx([10, 10, 10, 30], abs=1e-4)
    assert result["certificate"]["passed"]


@pytest.mark.parametrize(
    ("changes", "output", "objective"),
    [
        ({"least": -40, "limit": 0}, [190, -40], 1907 - 40 * 30),
        ({"least": -40, "limit": 170}, [170, -20], 1707 - 20 * 30),
        ({"least": -40}, [80, 70], 807 + 70 * 30),
        ({"least": -40, "most": -10, "limit": 0, "cost": 2}, [160, -10], 1607 - 10 * 2),
    ],
)
def test_a_generator_that_can_consume_is_one_row(case, changes, output, objective):
    result = cleared(case(**changes))
    assert column(result["schedules"], "resource") == ["G1", "G2", "L2"]
    assert column(result["schedules"], "mw")[:2] == pytest.approx(output)
    assert result["totals"][0]["mw"] == pytest.approx(150 - min(output[1], 0))
    assert result["objective"] == pytest.approx(objective)


def test_a_negative_load_is_a_fixed_injection(case):
    rows = cleared(case(near=-30))["schedules"]
    assert {row["resource"]: (row["side"], row["mw"]) for row in rows} == {
        "G1": ("sell", 50),
        "G2": ("sell", 70),
        "L1": ("sell", 30),
        "L2": ("buy", 150),
    }


def test_an_ieee_case_is_found_by_name_and_can_be_made_secure():
    assert cleared("ieee30", "--secure")["objective"] > cleared("ieee30")["objective"]


def test_a_unit_commitment_file_is_committed_and_priced(write):
    unit = {
        "must_run": 0,
        "power_output_minimum": 10,
        "power_output_maximum": 100,
        **dict.fromkeys(
            ["ramp_up_limit", "ramp_down_limit", "ramp_startup_limit", "ramp_shutdown_limit"], 100
        ),
        **dict.fromkeys(["time_up_minimum", "time_down_minimum", "time_down_t0"], 1),
        **dict.fromkeys(["power_output_t0", "unit_on_t0", "time_up_t0"], 0),
        "startup": [{"lag": 1, "cost": 500}],
        "piecewise_production": [{"mw": 10, "cost": 300}, {"mw": 100, "cost": 2100}],
    }
    day = {"time_periods": 2, "demand": [50, 60], "reserves": [0, 0], "renewable_generators": {}}
    result = cleared(write("day.json", json.dumps({**day, "thermal_generators": {"A": unit}})), "--gap", "0")
    assert result["objective"] == pytest.approx(500 + 1100 + 1300)
    assert column(result["prices"], "price") == pytest.approx([20, 20])


@pytest.mark.parametrize(
    ("name", "flags", "message"),
    [
        ("bids.csv", "--flow ac", "needs a network"),
        ("bids.csv", "--secure", "needs a network"),
        ("bids.csv", "--price-cap nan", "--price-cap: "),
        ("bids.csv", "--price-floor 20000", "--price-floor: "),
        ("pair.m", "--flow ac --rule uniform", "AC flow is priced by"),
        ("pair.m", "--marginal-price midpoint", "only where a merit order"),
        ("day.json", "--gap -1", "--gap: "),
        ("day.json", "--time-limit 0", "--time-limit: "),
    ],
)
def test_flags_that_cannot_apply_are_refused_by_name(name, flags, message):
    with pytest.raises(InvalidInput, match=message):
        run_clear(name, *flags.split())


def test_tables_show_a_files_words_as_they_are(write):
    shown = run_clear(write("bids.csv", BIDS.replace("A,", "[red]A[/b],").replace("B,", "B\u202e,"))).stdout
    assert "[red]A[/b]" in shown
    assert "B\\u202e" in shown
    assert "Objective: 3,500.00" in shown


def test_many_intervals_are_summarised_unless_all_are_asked_for(case, write):
    arguments = case(), "--load-profile", write("day.csv", "factor\n" + "1\n" * 60)
    summary, everything = run_clear(*arguments).stdout, run_clear(*arguments, "--all").stdout
    assert "and 10 more" in summary
    assert "Congested lines" in summary
    assert (summary.count("G1"), everything.count("G1")) == (1, 60)


@pytest.mark.parametrize("rule", ["lmp", "uniform", "pay-as-bid"])
def test_in_a_shortage_supply_behind_a_full_line_serves_the_demand_on_its_own_side(case, rule):
    # 300 MW are short of 200 + 150. Pro rata, bus 1 would get 171 MW while its generator had 49 MW spare.
    result = cleared(case(near=200, most=0), "--rule", rule)
    served = {row["resource"]: row["mw"] for row in result["schedules"]}
    assert served == pytest.approx({"G1": 280, "G2": 0, "L1": 200, "L2": 80})
