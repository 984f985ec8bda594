import json
import math
import random

import numpy as np
import pytest
from pypower.case30 import case30

from poolco.formats.matpower import IEEE_CASES, Load, ieee_case, parse_case, read_case
from tests.poolco.formats.samples import CASE, refused


def changed(old, new):
    assert old in CASE
    return parse_case(CASE.replace(old, new), "three.m")


def with_cost(row):
    return changed("1 0 0 3 0 0 40 800 80 2000", row).generators[1].cost


def test_a_case_gives_its_network_generators_and_loads():
    case = parse_case(CASE)
    first, second = case.network.lines
    assert [(bus.id, bus.zone) for bus in case.network.buses] == [("1", "1"), ("2", "1"), ("7", "2")]
    assert (first.id, first.limit_mw, first.emergency_limit_mw, first.tap_ratio) == ("1-2", 120, 150, 1)
    assert (first.resistance, first.charging, first.max_angle_degrees) == (0.01, 0.02, None)
    assert (second.limit_mw, second.tap_ratio, second.phase_shift_degrees) == (None, 0.98, -3)
    assert (second.min_angle_degrees, second.max_angle_degrees) == (-30, 30)
    assert case.loads == (Load("L2", "2", 100, 20, 5), Load("L7", "7", 50, 10, 0))
    unit = case.generators[0]
    assert (unit.id, unit.min_mw, unit.max_mw, unit.max_mvar, unit.startup_cost) == (
        "G1",
        10,
        200,
        math.inf,
        500,
    )
    assert unit.cost.at(100) == 40 + 1000 + 100
    assert case.generators[1].cost.pieces(10, 100) == [(30, 20, 20), (60, 30, 30)]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("\n", "\r\n"),
        ("\n", "\r"),
        (";\n  ", "\n  "),
        (";\n  ", "; "),
        (" 230 ", ",230 ,\t"),
        (" 230 ", " 230 ... it's continued ]\n "),
        (";\n", "; % don't read ] this; or [this\n"),
        ("mpc.gen =", "%{\nmpc.baseMVA = 1;\n%{\n%}\nclear\n%}\nmpc.gen ="),
        ("mpc.gen =", "mpc.bus_name = {\n'50% }';\n'O''Hare; ]';\n};\nmpc.gen ="),
        ("mpc", "grid"),
        ("mpc.baseMVA = 100", "mpc.baseMVA = 2 * (60 - 10)"),
        (" 100 20 ", " 1D2 40/2 "),
        ("10 40 0 0 0;", "10 40 7 8 9;"),
        ("10 40 0 0 0;", "10 40;"),
        ("3 0.01 10 40 0", "4 0 0.01 10 40"),
        ("2000;\n];", "2000;\n];\nreturn;\nend"),
        ("function", "\ufefffunction"),
    ],
)
def test_another_spelling_gives_the_same_case(old, new):
    assert changed(old, new) == parse_case(CASE, "three.m")


def test_version_1_has_no_struct():
    text = CASE.replace("function mpc", "function [baseMVA, bus, gen, branch, gencost]").replace("mpc.", "")
    assert parse_case(text) == parse_case(CASE)


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16", "shift_jis"])
def test_comments_may_be_in_any_encoding(tmp_path, encoding):
    (tmp_path / "case").write_bytes(f"% § 20 °C\n{CASE}".encode(encoding))
    assert read_case(tmp_path / "case") == parse_case(CASE)


def test_statements_that_scale_columns_are_applied():
    case = parse_case(
        CASE
        + """[PQ, PV, REF, NONE, BUS_I, BUS_TYPE, PD, QD, GS, BS, BUS_AREA, VM, ...
            VA, BASE_KV] = idx_bus;
        define_constants; pf = 0.8;
        mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, 3:4) ./ (mpc.bus(1, BASE_KV)^2 / mpc.baseMVA);
        mpc.bus(:, QD) = mpc.bus(:, PD) * sin(acos(pf));
        mpc.gen(:, PMAX) = -2^2 * -mpc.gen(:, PMAX);"""
    )
    assert case.network.lines[0].reactance == pytest.approx(0.1 / 529)
    assert [load.mvar for load in case.loads] == pytest.approx([60, 30])
    assert case.generators[0].max_mw == 800


@pytest.mark.parametrize(
    "code",
    [
        "mpc.bus(2, 3) = 0;",
        "mpc.bus(:, 3) = mpc.bus(:, 3) + 1;",
        "mpc.bus(:, 3) = mpc.bus(:, 3) .* mpc.bus(:, 4);",
        "mpc.bus(:, 3) = 1 ./ mpc.bus(:, 3);",
        "mpc.bus(:, [3 4]) = mpc.gen(:, 3);",
        "mpc.bus(:, PD) = mpc.bus(:, PD) * 2;",
        "mpc.gen(2, :) = [];",
        "mpc.gen = mpc.gen';",
        "mpc = scale_load(2, mpc);",
        "mpc.names = {evalc('1')};",
        "for k = 1:3",
        "if false",
        "disp('hello')",
        "x = " + "(" * 100 + "1" + ")" * 100,
    ],
)
def test_any_other_code_is_refused_by_its_line(code):
    with refused("unsupported_code", "three.m, line 21"):
        parse_case(CASE + code, "three.m")


@pytest.mark.parametrize(
    ("old", "new", "code", "words"),
    [
        ("2 7 0 0.2", "2 7 0 0", "zero_reactance", "line 15 (branch row 2): reactance: Line '2-7'"),
        ("2 7 0 0.2", "2 9 0 0.2", "unknown_bus", "no bus 9"),
        ("7 1 50", "2 1 50", "duplicate_id", "line 7"),
        ("7 1 50", "7 1 NaN", "not_finite", "PD is NaN"),
        ("7 1 50", "7 1 Inf", "invalid_value", "bus 7"),
        ("7 1 50", "7 1 5_0", "not_a_number", "line 7: '5_0'"),
        ("7 1 50", "7 1 60 - 10", "not_a_number", "line 7"),
        ("7 1 50", "7 50", "invalid_case", "line 7"),
        ("1 80 0;", "1 80 90;", "min_above_max", "G2"),
        ("3 0.01 10 40 0", "4 1e-5 0.01 10 40", "unsupported_cost", "G1 is cubic"),
        ("3 0.01 10", "3 -0.01 10", "cost_not_convex", "line 18 (gencost row 1): the cost of G1"),
        ("80 2000", "80 1200", "cost_not_convex", "from 20 to 10 at 40 MW"),
        ("1 0 0 3", "1 0 0 4", "invalid_cost", "G2 needs 8"),
        ("80 2000", "30 2000", "invalid_cost", "must rise"),
        ("  2 500 0 3 0.01 10 40 0 0 0;\n", "", "invalid_case", "2 rows of `gen` but 1"),
        ("mpc.gencost", "mpc.other", "invalid_case", "no `gencost`"),
        ("2000;\n];", "2000", "invalid_case", "never closed"),
    ],
)
def test_a_faulty_case_is_refused_by_name(old, new, code, words):
    with refused(code, words):
        changed(old, new)


def test_a_cost_that_is_not_convex_only_by_rounding_is_the_maximum_of_its_lines():
    cost = with_cost("1 0 0 4 0 0 10 100.001 20 200 30 400")
    assert cost.at(0) == pytest.approx(0.002)
    assert cost.at(20) == pytest.approx(200.002)
    prices = [price for _, price, _ in cost.pieces(0, 30)]
    assert prices == pytest.approx([9.9999, 10.0001, 20])


def test_rows_out_of_service_are_dropped_and_the_rest_keep_their_names():
    assert [unit.id for unit in changed("100 1 200", "100 0 200").generators] == ["G2"]
    parallel = "1 2 0 0 0 0 0 0 0 0 0 0 0;\n 1 2 0 0.3 0 0 0 0 0 0 1 0 0;\n 2 7 0 0.2"
    assert [line.id for line in changed("2 7 0 0.2", parallel).network.lines] == ["1-2", "1-2_3", "2-7"]


def test_an_isolated_bus_takes_its_lines_generators_and_load_with_it():
    case = changed("7 1 50", "7 4 50")
    assert [part.id for part in (*case.network.lines, *case.generators, *case.loads)] == ["1-2", "G1", "L2"]
    assert "Isolated" in case.notes[0]


def test_reactive_cost_rows_leave_the_active_costs_alone():
    case = changed("80 2000;", "80 2000;\n 2 0 0 3 -1 0 0;\n 2 0 0 3 0 0 0;")
    assert [unit.has_reactive_cost for unit in case.generators] == [True, False]
    assert case.generators[0].cost.at(100) == 1140


def test_a_dispatchable_load_keeps_its_power_factor():
    assert changed("30 -30 1 100 1 80 0", "0 -10 1 100 1 0 -40").generators[1].mvar_per_mw == 0.25


def test_what_clearing_leaves_out_is_noted():
    assert "DC lines" in parse_case(CASE + "mpc.dcline = [1 2 1 10 10];").notes[0]


@pytest.mark.parametrize(
    "more",
    ["x = 1;" * 2000, "\n" * 600_000, ";" * 2_000_000, "mpc.bus = [" + "1/2 " * 60_000 + "]"],
    ids=range(4),
)
def test_an_endless_file_is_refused(more):
    with refused("case_too_large"):
        parse_case(CASE + more)


def test_ieee_cases_load_by_either_name():
    assert [len(ieee_case(name).network.buses) for name in IEEE_CASES] == [int(n[4:]) for n in IEEE_CASES]
    assert sum(load.mw for load in ieee_case("case30").loads) == pytest.approx(189.2)
    with refused("unknown_case", "ieee118"):
        ieee_case("os")


@pytest.mark.parametrize("seed", range(20))
def test_a_case_written_in_a_random_style_reads_back(seed):
    chance, source = random.Random(seed), case30()
    text = "function mpc = styled\nmpc.baseMVA = 100;\n"
    for field in chance.sample(["bus", "gen", "branch", "gencost"], 4):
        text += f"mpc.{field}{chance.choice(['=', ' = ', ' = ...' + chr(10)])}["
        for row in source[field].tolist():
            cells = [format(number, chance.choice([".17g", ".17e", "+.17E"])) for number in row]
            text += "".join(cell + chance.choice([" ", "\t", ", ", " ...\n"]) for cell in cells)
            text += chance.choice([";", "\n", ";\n", "; % it's 5 ]\n", "\n\n%\n"])
        text += chance.choice(["];", "]\n", "];\n"])
    assert parse_case(text, "case30") == ieee_case("ieee30")


@pytest.mark.parametrize("seed", range(20))
def test_a_convex_piecewise_cost_passes_through_its_points(seed):
    chance = np.random.default_rng(seed)
    mw = np.cumsum(chance.integers(1, 30, 6)) - 40
    money = np.cumsum([100, *(np.diff(mw) * np.sort(chance.integers(-3, 6, 5)))])
    cost = with_cost("1 0 0 6 " + " ".join(f"{x} {y}" for x, y in zip(mw, money, strict=True)))
    assert [cost.at(x) for x in mw] == pytest.approx(money)
    area = sum(width * price for width, price, _ in cost.pieces(mw[0], mw[-1]))
    assert area == pytest.approx(money[-1] - money[0])


def test_every_reference_case_has_the_load_and_buses_of_its_answer(reference_data):
    paths = sorted(reference_data.glob("networks/*.m"))
    assert paths
    for path in paths:
        case, answer = read_case(path), json.loads((reference_data / f"answers/{path.stem}.json").read_text())
        assert sum(load.mw + load.shunt_mw for load in case.loads) == pytest.approx(answer["total_load_mw"])
        assert {bus.id for bus in case.network.buses} == set(answer["lmp"])
