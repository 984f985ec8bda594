"""Authenticated, validated, durable bids of ten segments, beside an empty FastAPI route."""

import statistics
import sys
import tempfile
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path

import httpx
import numpy as np

from poolco_sandbox.scenarios import find
from tests.benchmarks.hammer import hammer, request
from tests.benchmarks.measure import duration, print_table
from tests.iso.markets import CLOCK, Venue, ok
from tests.system.endpoint import eventually
from tests.system.processes import Postgres, Process, free_port
from tests.system.stacks import Distributed, Embedded

CONNECTIONS, SECONDS, TURNS, REPEATS = 64, 2, 5, 3
SEGMENTS = [{"mw": 10, "price": 20 + n} for n in range(10)]


class Crowd(Venue):
    """A market with a generator for each connection, and spectators to hold streams open."""

    def __init__(self, http, spectators=0):
        crowd = {"id": "p", "count": CONNECTIONS, "kind": "generator", "max_mw": 100}
        watching = [{"id": f"s-{n}"} for n in range(spectators)]
        rules = {"real_time": "none"}
        super().__init__(
            http, {"clock": CLOCK, "rules": rules, "participants": watching, "populations": [crowd]}
        )

    def bids(self):
        path = f"/v1/markets/{self.id}/auctions/{self.get('/auctions/day-ahead')['id']}/bids"
        names = [f"p-{n + 1}" for n in range(CONNECTIONS)]
        return [request("POST", path, self.keys[n], {"resource": n, "segments": SEGMENTS}) for n in names]

    def streams(self, count):
        """Each bidder follows its own events, and spectators make up the number."""
        path = f"/v1/markets/{self.id}/events/stream?cursor=now"
        names = sorted(self.keys)[:count]
        return [request("GET", path, self.keys[name]) for name in names]

    def versions(self):
        return sum(bid["version"] for bid in self.items("/auctions/day-ahead/bids"))


def rate(server, crowd, empty, **options):
    """Bids a second, their share of the empty route's rate, and the server's processor time for each.

    The two routes take turns, so that a slow spell slows both. Every acknowledged bid must be held.
    """
    bids, before = crowd.bids(), crowd.versions()
    nothing = [request("POST", "/bids", "key", {"resource": "p-1", "segments": SEGMENTS})] * CONNECTIONS
    warm_up = hammer(server, bids, 0.5, **options)
    turns = [(hammer(server, bids, SECONDS, **options), hammer(empty, nothing, 1)) for _ in range(TURNS)]
    count = sum(len(load.latencies) for load, _ in turns)
    assert crowd.versions() - before == count + len(warm_up.latencies)
    ours, most = (statistics.median(load.rate for load in loads) for loads in zip(*turns, strict=True))
    cpu = sum(load.cpu_seconds for load, _ in turns) / count
    return [f"{ours:,.0f}", f"{most:,.0f}", f"{ours / most:.0%}", duration(cpu)]


@contextmanager
def empty_route(folder):
    port = free_port()
    arguments = ["tests.benchmarks.hammer:empty", "--port", port, "--no-access-log"]
    with Process([sys.executable, "-m", "uvicorn", *arguments], folder / "empty.log") as server:
        server.url = f"http://127.0.0.1:{port}"
        eventually(lambda: httpx.post(f"{server.url}/bids", trust_env=False).is_success)
        yield server


def on_sqlite(sandbox, http, empty):
    crowd = Crowd(http, spectators=1000 - CONNECTIONS)
    yield "SQLite", *rate(sandbox, crowd, empty)
    yield "SQLite, with Idempotency-Key", *rate(sandbox, crowd, empty, idempotent=True)
    for count in (100, 1000):
        yield f"SQLite, {count:,} open streams", *rate(sandbox, crowd, empty, listeners=crowd.streams(count))
    for name in crowd.keys.keys() - {f"s-{n}" for n in range(1000)}:
        ok(crowd.post("/standing-bids/day-ahead", {"resource": name, "segments": SEGMENTS}, by=name), 201)
    for days in (30, 300):
        crowd.advance((datetime(2025, 5, 31, tzinfo=UTC) + timedelta(days=days)).isoformat())
        yield f"SQLite, after {days} days and all the bids above", *rate(sandbox, crowd, empty)


@contextmanager
def kept_busy(http):
    """IEEE 118 clears one auction after another while a forecasting model is trained, again and again."""
    scenario = find("ieee118").model_dump(mode="json")
    clearing = Venue(http, scenario)
    clearing.advance()
    for participant in clearing.items("/participants"):
        for bid in clearing.items("/auctions/latest/bids", participant=participant["id"]):
            standing = {name: bid[name] for name in ("resource", "segments")}
            ok(clearing.post("/standing-bids/day-ahead", standing, by=participant["id"]), 201)
        ok(clearing.send("DELETE", f"/participants/{participant['id']}/agent"), 204)

    hours = np.arange(24 * 730)
    price = 30 + 10 * np.sin(hours * np.pi / 12) + np.random.default_rng(0).normal(0, 3, len(hours))
    times = [(datetime(2023, 1, 1, tzinfo=UTC) + timedelta(hours=n)).isoformat() for n in hours.tolist()]
    data = ok(
        http.post(
            "/v1/forecasting/datasets",
            json={"history": {"time": times, "columns": {"price": price.tolist()}}},
        ),
        201,
    )
    jobs = [
        http.post("/v1/forecasting/models", json={"dataset": data["id"]}).headers["location"]
        for _ in range(40)
    ]
    eventually(lambda: ok(http.get(jobs[0]))["status"] != "queued")
    advance = clearing.start_advance("2026-06-01T00:00:00Z")
    yield
    assert clearing.get(advance)["status"] == "running", "The clearing ended before the measurement did."
    assert ok(http.get(jobs[-1]))["status"] in ("queued", "running"), (
        "The training ended before the measurement did."
    )
    ok(clearing.post("/clock/pause"))
    for job in jobs:
        ok(http.post(f"{job}/cancel"))


def latencies(sandbox, http):
    """Eight bidders, who each pause 20 ms between bids, and sixty-four who never pause."""
    bids = Crowd(http).bids()
    loads = {"8 connections, paced": (bids[:8], 0.02), "64 connections, flat out": (bids, 0)}

    def p99():
        return [hammer(sandbox, requests, 3 * SECONDS, pause=pause).p99 for requests, pause in loads.values()]

    def both():
        idle = p99()
        with kept_busy(http):
            return idle, p99()

    idle, busy = np.median([both() for _ in range(REPEATS)], axis=0)
    return [
        [name, duration(a), duration(b), f"{b / a:.2f} ×", f"2 × {'met' if b <= 2 * a else 'MISSED'}"]
        for name, a, b in zip(loads, idle, busy, strict=True)
    ]


def main():
    with tempfile.TemporaryDirectory() as name, empty_route(folder := Path(name)) as empty:
        with Embedded(folder) as sandbox, sandbox.http() as http:
            rows = list(on_sqlite(sandbox, http, empty))
            delays = latencies(sandbox, http)
        with (
            Postgres() as postgres,
            Distributed(folder, postgres.create_database(), ["iso"], workers=0) as stack,
            stack.http() as http,
        ):
            rows.append(("PostgreSQL", *rate(stack.parts["iso"], Crowd(http), empty)))

    title = f"Bids at {CONNECTIONS} connections (on SQLite: target 30 %, aim 60 %)"
    print_table(title, ["Case", "A second", "The empty route", "Share", "Server CPU each"], rows)
    print_table(
        "Bid latency, 99th percentile", ["Load", "Idle", "Clearing and training", "Ratio", "Target"], delays
    )


if __name__ == "__main__":
    main()
