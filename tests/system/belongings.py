"""A settled market in which one participant, `west`, owns one of everything that can be owned."""

import math
from datetime import UTC, datetime, timedelta

from tests.iso.markets import DAY_AHEAD, TWO_BUS, Venue, ok, step, varied

SECRET_PRICE, SECRET_COST = 7.4321, 3.8765
HOURS = range(24 * 10)
HISTORY = {
    "time": [(datetime(2025, 1, 1, tzinfo=UTC) + timedelta(hours=hour)).isoformat() for hour in HOURS],
    "columns": {"price": [round(30 + 10 * math.sin(hour / 3.8) + hour % 7, 2) for hour in HOURS]},
}


class Belongings:
    """`ids` gives a real value for each parameter of a path, and `jobs` a job in each service."""

    def __init__(self, endpoint):
        scenario = varied(TWO_BUS, rules={"what_if": True, "real_time": "none"}, clock={"days": 2})
        scenario["participants"][0]["resources"][0]["cost"] = {"linear": SECRET_COST}
        self.venue = venue = Venue(endpoint.http(), scenario)
        self.owner = owner = endpoint.http(venue.keys["west"])
        venue.stand(step("G1", 50, SECRET_PRICE))
        venue.bid(step("G1", 50, SECRET_PRICE), step("G2", 300, 20), step("L1", 200, None))
        advance = venue.start_advance("2025-06-01T00:00:00Z")
        venue.advance("2025-06-01T00:00:00Z")

        def finish(path, body):
            answer = owner.post(path, json=body)
            while (job := venue.finish(answer, by="west"))["status"] in ("queued", "running"):
                pass
            assert job["status"] == "succeeded", job
            return job

        dataset = ok(owner.post("/v1/forecasting/datasets", json={"history": HISTORY}), 201)["id"]
        source = {"dataset": dataset}
        model = finish("/v1/forecasting/models", {**source, "model": "quick"})["result"]["id"]
        game = {"scenario": TWO_BUS, "players": ["west"], "markup": {"min": 1, "max": 1}}
        ok(owner.post("/v1/congestion/shift-factors", json={"network": TWO_BUS["network"]}))
        what_if = f"/v1/markets/{venue.id}/auctions/{DAY_AHEAD}/what-if"
        self.jobs = {
            "iso": finish(what_if, {"bids": [step("G1", 50, SECRET_PRICE)]})["id"],
            "congestion": ok(owner.get("/v1/congestion/jobs"))["items"][0]["id"],
            "forecasting": finish(
                "/v1/forecasting/backtests", {**source, "models": ["quick"], "test_days": 1}
            )["id"],
            "lab": finish("/v1/lab/runs", {"scenario": TWO_BUS, "days": 1})["id"],
            "strategy": finish("/v1/strategy/equilibria", game)["id"],
        }
        self.ids = {
            "market": venue.id,
            "auction": DAY_AHEAD,
            "advance": advance.rpartition("/")[2],
            "participant": "west",
            "key": venue.items("/participants/west/keys")[0]["id"],
            "bid": venue.bid(step("G1", 50, SECRET_PRICE), auction="da-2025-06-02")["id"],
            "dataset": dataset,
            "model": model,
            "kind": "day-ahead",
            "table": "settlement",
        }

    def values_for(self, path):
        job = self.jobs.get(path.split("/")[2]) if path.startswith("/v1/") else None
        still_open = {"auction": "da-2025-06-02"} if "{bid}" in path else {}
        return self.ids | still_open | ({"job": job} if job else {})


def operations(endpoint):
    """The method, path and description of every route."""
    paths = endpoint.http(None).get("/openapi.json").json()["paths"]
    return [
        (method.upper(), path, about) for path, methods in paths.items() for method, about in methods.items()
    ]
