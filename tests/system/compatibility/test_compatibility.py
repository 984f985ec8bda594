"""What has been released keeps working. After an addition, `make snapshots` brings it under these tests."""

import copy
import json
import sqlite3
from contextlib import closing

import pytest

from poolco_iso.replay import replay
from tests.iso.markets import Venue, hour, ok
from tests.system.compatibility.api import breaking_changes, current_api
from tests.system.compatibility.names import current_names
from tests.system.compatibility.record import HERE, SERVICES
from tests.system.local import local_service

every_version = pytest.mark.parametrize(
    "stored", sorted((HERE / "stored").iterdir()), ids=lambda path: path.name
)


@pytest.fixture(scope="module")
def recorded():
    return json.loads((HERE / "openapi.json").read_text())


def test_no_change_to_the_api_breaks_a_client(recorded):
    assert list(breaking_changes(recorded, current_api())) == []


def test_no_public_name_is_gone():
    assert set((HERE / "names.txt").read_text().splitlines()) - current_names() == set()


@pytest.mark.parametrize(
    ("schema", "change", "breaks"),
    [
        ("Bid", lambda bid: bid["properties"].pop("side"), True),
        ("Bid", lambda bid: bid["required"].append("side"), True),
        ("Bid", lambda bid: bid["properties"]["segments"].update(maxItems=10), True),
        ("Bid", lambda bid: bid["properties"]["side"]["anyOf"][0].update(enum=["sell"]), True),
        ("Seat", lambda seat: seat["properties"]["id"].update(type="integer"), True),
        ("Seat", lambda seat: seat["required"].remove("api_key"), True),
        ("Bid", lambda bid: bid["properties"].update(note={"type": "string"}), False),
        ("Bid", lambda bid: bid["properties"]["segments"].update(maxItems=10_000), False),
        ("Seat", lambda seat: seat["required"].append("more"), False),
    ],
)
def test_the_comparison_tells_a_break_from_an_addition(recorded, schema, change, breaks):
    paths = ("/v1/markets", "/v1/markets/{market}/auctions/{auction}/bids")
    old, new = (
        {**recorded, "paths": {path: recorded["paths"][path] for path in paths}},
        copy.deepcopy(recorded),
    )
    change(new["components"]["schemas"][schema])
    assert any(breaking_changes(old, new)) == breaks


@every_version
def test_a_stored_market_export_replays(stored):
    with (stored / "export.jsonl").open("rb") as lines:
        outcome = replay(lines)
    assert (outcome.auctions, outcome.difference) == (2, None)


@every_version
def test_a_stored_data_folder_opens_and_its_market_trades_on(stored, tmp_path):
    for dump in stored.glob("*.sql"):
        with closing(sqlite3.connect(tmp_path / f"{dump.stem}.db")) as db:
            db.executescript(dump.read_text())
    known = json.loads((stored / "known.json").read_text())
    with local_service(SERVICES, tmp_path) as services, services.http() as http:
        venue = Venue.__new__(Venue)
        venue.http, venue.id, venue.keys = http, known["market"], known["keys"]
        assert venue.awards("G1") == pytest.approx([80] * 24)
        assert str(venue.paid(by="west")) == known["paid"]
        venue.advance(hour(12))
        assert venue.prices("da-2025-06-02") == [12] * 48
        forecast = http.post(
            f"/v1/forecasting/models/{known['model']}/forecasts", json={"dataset": known["dataset"]}
        )
        assert [row["forecast"] for row in ok(forecast)["intervals"]] == pytest.approx(known["forecast"])
