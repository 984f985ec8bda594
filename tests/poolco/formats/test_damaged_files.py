"""Fuzzing: a damaged file is read or refused, and nothing else happens.

POOLCO_FUZZ_ROUNDS makes the run longer, and POOLCO_FUZZ_SEED makes it another.
"""

import io
import os
import random
import zipfile
from contextlib import suppress
from datetime import date

import pytest

from poolco.errors import InvalidInput, TooLarge
from poolco.formats.bids import read_auction_bids, read_bids
from poolco.formats.expand import expand
from poolco.formats.profiles import read_profile
from poolco.formats.scenarios import load_scenario
from poolco.formats.tables import join, read_series
from poolco.schemas.scenario import Scenario
from poolco.schemas.tables import TableOptions
from tests.poolco.formats.samples import CASE, damaged, workbook

ROUNDS = int(os.environ.get("POOLCO_FUZZ_ROUNDS", 150))
SEED = os.environ.get("POOLCO_FUZZ_SEED", "0")

SCALING = "define_constants; k = 2^-1;\nmpc.bus(:, [PD, QD]) = mpc.bus(:, 3:4) * sqrt(k) / mpc.bus(1, 10);"
BIDS = 'Offers\nresource,side,mw,price,price_end,interval\n"G",sell,5,1.5,2,2025-10-26T01:00Z\nL,buy,7,,,\n'
SERIES = [
    "MTU (CET);Price\n" + "".join(f"27.10.2019 0{h}:00 - 27.10.2019 04:00;{h},5\n" for h in (0, 1, 2, 2, 3)),
    "Date,HE,Price\n" + "".join(f"2019-11-03,{h},{h}.5\n" for h in range(1, 26)),
    "Date," + ",".join(map(str, range(1, 25))) + "\n30 Mar 2025" + ",5" * 24 + "\n31 Mar 2025" + ",6" * 24,
    "time,node,mw\n" + "".join(f"2020-01-01T0{h}:00+01:00,{node},{h}\n" for h in range(3) for node in "AB"),
    "Year,Month,Day,Hour,Minute,x\n2020,1,1,0,0,1\n2020,1,1,0,30,1\n2020,1,1,1,0,2\n2020,1,1,1,30,2\n",
    "".join(f"2.0110101E+07\t{h}\t4.{h}E+01\t\r" for h in range(24)),
]
BOOK = zipfile.ZipFile(
    io.BytesIO(workbook(A=[["time", "mw"], [date(2020, 1, 1), 1], [date(2020, 1, 2), 2.5]]))
)
PARTS = {name: BOOK.read(name) for name in BOOK.namelist()}
SHEET = "xl/worksheets/sheet1.xml"
SCENARIO = """name: a
clock: {start: 2020-01-01, timezone: Europe/Berlin, day_ahead_gate: 9:30}
network: {case: ieee9, limits_mw: {1-4: 5}, load_forecast: a}
series: {a: [1, 2], b: {file: d.csv, where: {node: A}, peak: 1}}
populations:
  - &p {id: p, count: 2, kind: load, max_mw: {min: 1, max: 2}, agent: {strategy: s, parameters: {a: 1}}}
  - {<<: *p, id: q}
"""


def case(data, *_):
    expand(Scenario(network={"matpower": data.decode("latin-1")}), date(2025, 1, 1))


def bids(data, *_):
    read_bids(data)
    read_auction_bids(data, timezone="Europe/Berlin")


def series(data, chance, _):
    options = TableOptions(
        timezone=chance.choice([None, "America/New_York"]), time="1" if chance.random() < 0.1 else None
    )
    table = read_series(data, options)
    assert (table.times[1:] > table.times[:-1]).all()
    assert {len(values) for values in join([table, table]).values.values()} == {len(table)}


def sheet(data, chance, _):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, part in PARTS.items():
            archive.writestr(name, data if name == SHEET else part)
    series(file.getvalue(), chance, _)


def scenario(data, _, folder):
    (folder / "d.csv").write_text(SERIES[3])
    (folder / "s.yaml").write_bytes(data)
    load_scenario(folder / "s.yaml")


def series_file(data, chance, folder):
    (folder / "d.csv").write_bytes(data)
    gaps = chance.choice(["refuse", "previous", "interpolate"])
    (folder / "s.yaml").write_text(f"series: {{a: {{file: d.csv, peak: 1, gaps: {gaps}}}}}")
    load_scenario(folder / "s.yaml")


TARGETS = [
    (case, CASE + SCALING),
    (bids, BIDS),
    (lambda data, *_: read_profile(data), "Shape\nfactor\n0,5\n1\n95%\n"),
    *((series, text) for text in SERIES),
    (sheet, PARTS[SHEET].decode()),
    (scenario, SCENARIO),
    *((series_file, text) for text in SERIES[:2]),
]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("read", "text"), TARGETS, ids=range(len(TARGETS)))
def test_a_damaged_file_is_read_or_refused(read, text, tmp_path):
    read(text.encode(), random.Random(1), tmp_path)
    for round in range(ROUNDS):
        chance = random.Random(f"{SEED}/{round}")
        data = damaged(text.encode(), chance)
        try:
            with suppress(InvalidInput, TooLarge):
                read(data, chance, tmp_path)
        except Exception as error:
            error.add_note(f"The file was {data!r}")
            raise
