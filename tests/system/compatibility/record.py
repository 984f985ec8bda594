"""`make snapshots`: record the API and the public names, and store data as this version writes it.

The folders of earlier versions under stored/ are never touched.
"""

import json
import sqlite3
import tempfile
from contextlib import closing
from importlib.metadata import version
from pathlib import Path

from tests.iso.markets import DAY_AHEAD, TWO_BUS, Venue, hour, ok, step
from tests.system.belongings import HISTORY
from tests.system.compatibility.api import current_api
from tests.system.compatibility.names import current_names
from tests.system.local import local_service

HERE = Path(__file__).parent
SERVICES = ["iso", "congestion", "forecasting"]


def one_entry_a_line(node, depth):
    if not (depth and isinstance(node, dict) and node):
        return json.dumps(node, sort_keys=True, separators=(",", ":"))
    entries = (f"{json.dumps(key)}:{one_entry_a_line(node[key], depth - 1)}" for key in sorted(node))
    return "{\n" + ",\n".join(entries) + "\n}"


def store(folder):
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as data:
        with local_service(SERVICES, Path(data)) as services, services.http() as http:
            venue = Venue(http, TWO_BUS)
            venue.bid_as_in_the_two_bus_example()
            venue.advance(hour(0))
            venue.bid(step("G1", 50, 12), step("L1", 30, None), auction="da-2025-06-02")
            (folder / "export.jsonl").write_bytes(venue.send("GET", "/export").content)
            dataset = {
                "dataset": ok(http.post("/v1/forecasting/datasets", json={"history": HISTORY}), 201)["id"]
            }
            model = venue.finish(http.post("/v1/forecasting/models", json={**dataset, "model": "quick"}))[
                "result"
            ]
            forecast = ok(http.post(f"/v1/forecasting/models/{model['id']}/forecasts", json=dataset))
            known = {"market": venue.id, "keys": venue.keys, "paid": str(venue.paid(DAY_AHEAD, by="west"))}
            known |= {
                **dataset,
                "model": model["id"],
                "forecast": [interval["forecast"] for interval in forecast["intervals"]],
            }
        (folder / "known.json").write_text(one_entry_a_line(known, 1) + "\n")
        for file in Path(data).glob("*.db"):
            with closing(sqlite3.connect(file)) as db:
                (folder / f"{file.stem}.sql").write_text("\n".join(db.iterdump()) + "\n")


if __name__ == "__main__":
    (HERE / "openapi.json").write_text(one_entry_a_line(current_api(), 3) + "\n")
    (HERE / "names.txt").write_text("".join(f"{name}\n" for name in sorted(current_names())))
    store(HERE / "stored" / version("poolco"))
