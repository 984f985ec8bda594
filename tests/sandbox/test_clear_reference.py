"""`poolco clear` against answers that other solvers, and a real exchange, have given."""

import csv
import json
from itertools import groupby, pairwise

import pytest

from tests.sandbox.clear_command import cleared

MATPOWER = "5 9 14 24_ieee_rts 30 30pwl 33bw 39 57 118 300 _RTS_GMLC"
PGLIB = "3_lmbd 5_pjm 14_ieee 30_as 30_ieee 30_ieee__api 57_ieee 73_ieee_rts 118_ieee 300_ieee"
LARGE = "1354_pegase 2000_goc"
DC_CASES = [f"case{name}" for name in MATPOWER.split()] + [
    f"pglib_opf_case{name}" for name in f"{PGLIB} {LARGE}".split()
]
AC_CASES = [f"case{buses}" for buses in (9, 14, 30, 57, 118)] + [
    f"pglib_opf_case{name}" for name in ("5_pjm", "14_ieee", "30_ieee", "118_ieee")
]


def test_every_answer_is_tested(reference_data):
    answers = {path.name for path in (reference_data / "answers").glob("*.json")}
    assert answers == {f"{name}.json" for name in DC_CASES} | {f"{name}.ac.json" for name in AC_CASES}


@pytest.mark.parametrize("name", DC_CASES)
def test_dc_clearing_matches_the_independent_answer(reference_data, name):
    answer = json.loads((reference_data / "answers" / f"{name}.json").read_text())
    result = cleared(reference_data / "networks" / f"{name}.m")

    assert result["certificate"]["passed"]
    assert result["objective"] == pytest.approx(answer["objective"], rel=1e-6)
    assert {row["bus"]: row["price"] for row in result["prices"]} == pytest.approx(answer["lmp"], abs=1e-3)
    if answer["dispatch_unique"]:
        output = {row["resource"]: row["mw"] for row in result["schedules"]}
        by_row = [output.get(f"G{row + 1}", 0) for row in range(len(answer["dispatch_mw"]))]
        assert by_row == pytest.approx(answer["dispatch_mw"], abs=1e-3)


@pytest.mark.parametrize("name", AC_CASES)
def test_ac_clearing_matches_the_independent_answer(reference_data, name):
    pytest.importorskip("casadi")
    answer = json.loads((reference_data / "answers" / f"{name}.ac.json").read_text())
    result = cleared(reference_data / "networks" / f"{name}.m", "--flow", "ac")

    assert result["certificate"]["passed"]
    assert result["objective"] == pytest.approx(answer["objective"], rel=1e-5)
    assert {row["bus"]: row["price"] for row in result["prices"]} == pytest.approx(answer["lmp"], abs=0.01)


def test_the_japanese_exchanges_curves_give_its_48_official_prices(reference_data, tmp_path):
    def rows(name):
        with (reference_data / "exchange" / name).open(encoding="utf-8", errors="replace") as file:
            return list(csv.reader(file))[1:]

    bids = ["interval,resource,side,mw,price"]
    whole_system = [row for row in rows("spot_bid_curves_20220630.csv") if not row[5]]
    for half_hour, curve in groupby(whole_system, key=lambda row: row[1]):
        points = [tuple(map(float, row[2:5])) for row in curve]
        for (_, before, _), (price, offered, _) in pairwise([(0, 0, 0), *points]):
            bids.append(f"{half_hour},sellers,sell,{offered - before:.1f},{price}")
        for (price, _, wanted), (_, _, after) in pairwise([*points, (0, 0, 0)]):
            bids.append(f"{half_hour},buyers,buy,{wanted - after:.1f},{price}")
    (tmp_path / "bids.csv").write_text("\n".join(bids))

    official = {row[1]: float(row[5]) for row in rows("spot_summary_20220630.csv")}
    assert len(official) == 48
    assert {row["interval"]: row["price"] for row in cleared(tmp_path / "bids.csv")["prices"]} == official
