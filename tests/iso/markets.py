"""Small markets, driven over plain HTTP."""

import copy
import json
from contextlib import contextmanager
from decimal import Decimal

DAY_AHEAD = "da-2025-06-01"
GATE = "2025-05-31T12:00:00Z"
CLOCK = {"mode": "manual", "start": "2025-06-01", "timezone": "UTC"}
COST = {"linear": 10, "quadratic": 0.01}

TWO_BUS = {
    "name": "two-bus",
    "clock": CLOCK,
    "network": {
        "buses": [{"id": "1"}, {"id": "2"}],
        "lines": [{"id": "1-2", "from_bus": "1", "to_bus": "2", "reactance": 0.1, "limit_mw": 80}],
    },
    "participants": [
        {
            "id": "west",
            "resources": [{"id": "G1", "kind": "generator", "bus": "1", "max_mw": 300, "cost": COST}],
        },
        {
            "id": "east",
            "resources": [{"id": "G2", "kind": "generator", "bus": "2", "max_mw": 300, "cost": COST}],
        },
        {
            "id": "city",
            "resources": [
                {
                    "id": "L1",
                    "kind": "load",
                    "bus": "2",
                    "max_mw": 375,
                    "benefit": {"linear": 30, "quadratic": -0.04},
                }
            ],
        },
    ],
}

ONE_NODE = {
    "name": "one-node",
    "clock": CLOCK,
    "participants": [
        {
            "id": "west",
            "resources": [{"id": "G1", "kind": "generator", "max_mw": 100, "cost": {"linear": 10}}],
        },
        {
            "id": "east",
            "resources": [{"id": "G2", "kind": "generator", "max_mw": 100, "cost": {"linear": 25}}],
        },
        {"id": "city", "resources": [{"id": "L1", "kind": "load", "max_mw": 150}]},
    ],
}
OWNERS = {"G1": "west", "G2": "east", "L1": "city"}


def hour(number, day="2025-06-01"):
    return f"{day}T{number:02}:00:00Z"


def step(resource, mw, price, **more):
    return {"resource": resource, "segments": [{"mw": mw, "price": price}], **more}


def varied(scenario, agents=None, **changes):
    """A copy with some fields replaced, or merged where they are tables, and with agents by participant."""
    scenario = copy.deepcopy(scenario)
    for name, value in changes.items():
        scenario[name] = {**scenario.get(name, {}), **value} if isinstance(value, dict) else value
    for participant in scenario["participants"]:
        if strategy := (agents or {}).get(participant["id"]):
            participant["agent"] = {"strategy": strategy}
    return scenario


def ok(response, status=200):
    assert response.status_code == status, response.text
    return response.json() if response.content else None


def refusal(response):
    assert response.headers["content-type"] == "application/problem+json", response.text
    problem = response.json()
    return problem["status"], problem["code"], problem["field"]


class Venue:
    """One market. Paths are relative to it, and `by` names the participant whose key is sent."""

    def __init__(self, http, scenario):
        self.http = http
        created = ok(http.post("/v1/markets", json=scenario), 201)
        self.id = created["id"]
        self.keys = {seat["id"]: seat["api_key"] for seat in created["participants"]}

    def headers(self, by, more=None):
        return {**({"authorization": f"Bearer {self.keys.get(by, by)}"} if by else {}), **(more or {})}

    def send(self, method, path, json=None, by=None, headers=None, content=None, **params):
        url, headers = f"/v1/markets/{self.id}{path}", self.headers(by, headers)
        return self.http.request(method, url, json=json, content=content, params=params, headers=headers)

    def post(self, path, json=None, **options):
        return self.send("POST", path, json, **options)

    def get(self, path, **options):
        return ok(self.send("GET", path, **options))

    def items(self, path, **options):
        page = self.get(path, **options)
        items = page["items"]
        while page["next"]:
            page = self.get(path, **{**options, "cursor": page["next"]})
            items += page["items"]
        return items

    def offer(self, bid, auction=DAY_AHEAD, **options):
        options.setdefault("by", OWNERS.get(bid["resource"]))
        return self.post(f"/auctions/{auction}/bids", bid, **options)

    def bid(self, *bids, auction=DAY_AHEAD, **options):
        return [ok(self.offer(bid, auction, **options), 201) for bid in bids][-1]

    def bid_in_merit_order(self, auction=DAY_AHEAD):
        """G1 sells 100 MW and G2 sells 50, at a price of 30."""
        self.bid(step("G1", 100, 20), step("G2", 100, 30), step("L1", 150, None), auction=auction)

    def bid_as_in_the_two_bus_example(self):
        for resource in ("G1", "G2"):
            self.bid({"resource": resource, "segments": [{"mw": 300, "price": 11.5, "price_end": 18.4}]})
        self.bid({"resource": "L1", "segments": [{"mw": 375, "price": 30, "price_end": 0}]})

    def stand(self, *bids, kind="day-ahead"):
        for bid in bids:
            ok(self.post(f"/standing-bids/{kind}", bid, by=OWNERS[bid["resource"]]), 201)

    def advance(self, to=GATE):
        return ok(self.post("/clock/advance", {"to": to}))

    def start_advance(self, to=GATE):
        """Leaves the advance going, and gives the path at which to follow it."""
        response = self.post("/clock/advance", {"to": to}, headers={"prefer": "wait=0"})
        assert response.status_code == 202, response.text
        return response.headers["location"].removeprefix(f"/v1/markets/{self.id}")

    def result(self, auction=DAY_AHEAD, **options):
        return self.get(f"/auctions/{auction}/result", **options)

    def prices(self, auction=DAY_AHEAD):
        return [row["price"] for row in self.result(auction)["prices"]]

    def awards(self, resource, auction=DAY_AHEAD):
        return [row["mw"] for row in self.result(auction)["schedules"] if row["resource"] == resource]

    def paid(self, auction=DAY_AHEAD, **options):
        return sum(
            Decimal(entry["amount"]) for entry in self.items(f"/auctions/{auction}/settlement", **options)
        )

    def events(self, type, **options):
        return self.items("/events", type=type, **options)

    def finish(self, response, by=None):
        """The job that a 202 answer points to, once it has ended."""
        ok(response, 202)
        return ok(self.http.get(response.headers["location"], params={"wait": 30}, headers=self.headers(by)))

    @contextmanager
    def stream(self, by=None, headers=None, **params):
        url = f"/v1/markets/{self.id}/events/stream"
        with self.http.stream("GET", url, params=params, headers=self.headers(by, headers)) as response:
            assert response.status_code == 200
            yield (json.loads(line[6:]) for line in response.iter_lines() if line.startswith("data: "))
