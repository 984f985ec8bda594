import json
from datetime import date

import pytest
from typer.testing import CliRunner

from poolco.errors import InvalidInput
from poolco.formats.rts_gmlc import read_rts_gmlc
from poolco.formats.scenarios import load_scenario
from poolco_lab.headless import Simulation
from poolco_sandbox.cli import create_cli

UNITS = """GEN UID,Bus ID,Unit Type,Category,MW Inj,PMax MW,PMin MW,Min Down Time Hr,Min Up Time Hr,\
Ramp Rate MW/Min,Start Time Cold Hr,Start Time Warm Hr,Start Heat Cold MBTU,Start Heat Warm MBTU,\
Start Heat Hot MBTU,Fuel Price $/MMBTU,Output_pct_1,Output_pct_2,Output_pct_3,HR_avg_0,HR_incr_1,HR_incr_2,\
VOM,Storage Roundtrip Efficiency
coal,1,STEAM,Coal,90,200,80,4,8,2,12,6,1000,500,250,2,0.7,1,NA,11000,8000,9000,1,0
breeze,2,WIND,Wind,0,50,0,0,0,0,0,0,0,0,0,0,0,0,NA,0,0,0,0,0
cell,2,STORAGE,Storage,0,10,0,0,0,0,0,0,0,0,0,0,0,0,NA,0,0,0,0,81
"""


def periods(column, count, mw):
    rows = (f"2020,7,{day},{period},{mw}" for day in (4, 5) for period in range(1, count + 1))
    return "\n".join([f"Year,Month,Day,Period,{column}", *rows])


FILES = {
    "SourceData/bus.csv": "Bus ID,MW Load,Area\n1,30,7\n2,90,7\n",
    "SourceData/branch.csv": "UID,From Bus,To Bus,X,Cont Rating\nA,1,2,0.1,175\n",
    "SourceData/gen.csv": UNITS,
    "SourceData/storage.csv": "GEN UID,Storage,Max Volume GWh,Initial Volume GWh,position\n"
    "cell,top,0.04,0.01,head\n",
    "SourceData/reserves.csv": "Reserve Product,Timeframe (sec),Requirement (MW),Eligible Regions,"
    'Eligible Device SubCategories,Direction\nSpin,600,10,(7),"(Coal,Gas CT)",Up\n',
    "SourceData/timeseries_pointers.csv": """Simulation,Category,Object,Parameter,Data File
DAY_AHEAD,Area,7,MW Load,../series/LOAD.csv
REAL_TIME,Area,7,MW Load,..\\series\\actual.csv
DAY_AHEAD,Generator,breeze,PMax MW,../series/wind.csv
REAL_TIME,Generator,breeze,PMax MW,../series/lost.csv
DAY_AHEAD,Reserve,Spin,Requirement,../series/spin.csv
""",
    "series/load.csv": periods("7", 24, 150),
    "series/actual.csv": periods("7", 288, 156),
    "series/wind.csv": periods("breeze", 24, 20),
    "series/spin.csv": "Year,Month,Day,1,2\n2020,7,4,5,15\n2020,7,5,6,16\n",
}


def write(folder, name=None, old=None, new=None):
    for path, text in FILES.items():
        (folder / path).parent.mkdir(exist_ok=True)
        (folder / path).write_text(text.replace(old, new, 1) if name and path.endswith(name) else text)
    return folder


def resources(scenario):
    return {resource.id: resource for _, _, resource in scenario.resources()}


def test_heat_rates_become_costs_and_start_times_become_warm_starts(tmp_path):
    coal = resources(read_rts_gmlc(write(tmp_path), days=2)[0])["coal"]
    assert [(step.mw, step.price) for step in coal.cost.steps] == [(80, 17), (60, 17), (60, 19)]
    assert coal.cost.constant == 80 * (11 * 2 + 1) - 80 * 17
    assert (coal.commitment.startup_cost, coal.commitment.ramp_up_mw_per_hour) == (2000, 120)
    assert [(warm.within_hours, warm.share) for warm in coal.commitment.warm_starts] == [(6, 0.25), (12, 0.5)]


def test_series_storage_and_reserves_are_taken_and_what_is_absent_is_noted(tmp_path):
    scenario, notes = read_rts_gmlc(write(tmp_path), date(2020, 7, 5), 1)
    store, (spin,) = resources(scenario)["cell"].storage, scenario.rules.reserves
    assert (store.capacity_mwh, store.initial_mwh, store.charge_efficiency) == (40, 10, 0.9)
    assert (spin.zones, spin.resources, spin.response_minutes) == (("7",), ("coal",), 10)
    assert (scenario.series["Spin"].values, scenario.series["Spin"].minutes) == ((0.6, 1.6), 720)
    assert notes == ["Day-ahead values stand in for what is absent: lost.csv."]


def test_the_command_writes_a_scenario_that_runs(tmp_path):
    out = tmp_path / "rts.yaml"
    arguments = [
        "import",
        str(write(tmp_path)),
        "--days",
        "1",
        "--real-time-minutes",
        "30",
        "--out",
        str(out),
    ]
    assert CliRunner().invoke(create_cli("import"), arguments, catch_exceptions=False).exit_code == 0
    simulation = Simulation(load_scenario(out))
    day, first = simulation.step(), simulation.step()
    loads = simulation.market.is_load
    assert day.mw[0, loads].tolist() == [37.5, 112.5]
    assert (first.auction.minutes, first.mw[0, loads].sum()) == (30, pytest.approx(156))


@pytest.mark.parametrize(
    ("name", "old", "new", "named"),
    [
        ("gen.csv", "coal,1", "coal,9", "gen.csv, line 2, column 'Bus ID': bus.csv has no bus '9'"),
        ("gen.csv", "200,80", "200,many", "gen.csv, line 2, column 'PMin MW'"),
        ("gen.csv", "8000,9000", "9000,8000", "line 2, column 'HR_incr_2'"),
        ("gen.csv", "0.7,1,NA", ",1,NA", "column 'Output_pct_1': the heat rate curve stops at 80 MW"),
        ("reserves.csv", "Coal", "Peat", "gen.csv has no such unit"),
        ("gen.csv", ",81", ",810", "gen.csv, line 4"),
        ("branch.csv", "0.1", "0", "branch.csv, line 2: reactance"),
        ("bus.csv", "Area", "Region", "bus.csv has no column 'Area'"),
        ("pointers.csv", "wind.csv", "gale.csv", "pointers.csv, line 4, column 'Data File'"),
        ("wind.csv", "2020,7,4,3,20\n", "", "2020-07-04 must have each period"),
        ("wind.csv", "4,2,20", "4,2,", "wind.csv, line 3, column 'breeze'"),
        ("load.csv", "Period,7", "Period,8", "load.csv has no column '7'"),
        ("spin.csv", "2020,7,5", "2020,7,6", "spin.csv has no values for 2020-07-05"),
    ],
)
def test_a_fault_names_its_file_and_place(tmp_path, name, old, new, named):
    with pytest.raises(InvalidInput, match=named):
        read_rts_gmlc(write(tmp_path, name, old, new), days=2)


def test_the_source_folder_gives_the_costs_that_pglib_derived_from_it(reference_data):
    scenario, _ = read_rts_gmlc(reference_data / "rts-gmlc", date(2020, 7, 6), 1)
    case = json.loads((reference_data / "unit-commitment" / "rts_gmlc_2020-07-06.json").read_text())
    units = resources(scenario)
    for name, published in case["thermal_generators"].items():
        cost = units[name].cost.constant + sum(step.mw * step.price for step in units[name].cost.steps)
        assert cost == pytest.approx(published["piecewise_production"][-1]["cost"], rel=1e-3)
        assert units[name].commitment.startup_cost == pytest.approx(
            published["startup"][-1]["cost"], abs=0.01
        )
    loads = [unit for unit in units.values() if unit.kind == "load"]
    first_hour = sum(unit.max_mw * scenario.series[unit.forecast].values[0] for unit in loads)
    assert first_hour == pytest.approx(case["demand"][0], abs=0.01)
