"""Kill processes at seeded moments while clients bid and the clock moves, then audit what is left."""

import random
import threading
import time
import uuid
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta

import httpx

from tests.iso.markets import OWNERS, TWO_BUS, Venue, hour, ok, varied
from tests.system.endpoint import eventually
from tests.system.stacks import Server

MARKET = varied(TWO_BUS, rules={"real_time": "none", "agent_timeout_seconds": 3})
FIRST_DAY = date(2025, 6, 1)


@dataclass(frozen=True)
class Audit:
    kills: Counter
    bids: int
    resent: int
    auctions: int


def insist(venue, path, body, by=None):
    """Send with one idempotency key until the answer is final. Gives it, and how often it was sent again."""
    headers, tries = {"idempotency-key": uuid.uuid4().hex}, []

    def answered():
        tries.append(None)
        answer = venue.post(path, body, by=by, headers=headers)
        return answer.status_code != 503 and answer

    return eventually(answered, seconds=240), len(tries) - 1


class Trading:
    """Two clients rebid without pause, an agent bids for the load, and the operator closes day after day."""

    def __init__(self, http, seed):
        self.venue, self.seed = Venue(http, varied(MARKET, agents={"city": "truthful"})), seed
        self.acknowledged = defaultdict(list)
        self.days = self.resent = 0
        self.over = threading.Event()

    def bid(self, resource):
        chance = random.Random(f"{self.seed} {resource}")
        while not self.over.wait(0.05):
            auction, price = f"da-{FIRST_DAY + timedelta(self.days)}", round(chance.uniform(10, 13), 2)
            bid = {"resource": resource, "segments": [{"mw": 300, "price": price, "price_end": price + 7}]}
            answer, resent = insist(self.venue, f"/auctions/{auction}/bids", bid, OWNERS[resource])
            self.resent += resent
            if answer.status_code != 409:
                self.acknowledged[auction, resource].append(ok(answer, 201))

    def operate(self):
        chance = random.Random(self.seed)
        while not self.over.wait(chance.uniform(0.05, 0.4)):
            midnight = {"to": hour(0, FIRST_DAY + timedelta(self.days))}
            answers = (insist(self.venue, "/clock/advance", midnight)[0] for _ in range(8))
            ok(next((answer for answer in answers if answer.status_code != 202), None) or self.stuck())
            self.days += 1

    def stuck(self):
        raise AssertionError(f"The market has stopped: {self.venue.get('/clock')}")

    def is_clearing(self):
        with suppress(httpx.TransportError):
            return self.venue.send("GET", "/jobs", status="running").json().get("items")


def run_with_kills(http, parts, victims, seed):
    """Kill and restart `parts[name]` for each name in `victims`, letting a day settle after each."""
    trading, chance = Trading(http, seed), random.Random(seed)
    with ThreadPoolExecutor(3) as pool:
        clients = [pool.submit(trading.operate), *(pool.submit(trading.bid, unit) for unit in ("G1", "G2"))]
        try:
            for name in victims:
                time.sleep(chance.uniform(0.1, 0.8))
                if name.startswith("worker"):
                    deadline = time.monotonic() + 3
                    while not trading.is_clearing() and time.monotonic() < deadline:
                        pass
                parts[name].kill()
                parts[name].start()
                if isinstance(parts[name], Server):
                    parts[name].wait_until_ready()
                days = trading.days
                eventually(lambda days=days: trading.days > days or any(c.done() for c in clients), 240)
        finally:
            trading.over.set()
        for client in clients:
            client.result()
    _audit(http, trading)
    return Audit(Counter(victims), sum(map(len, trading.acknowledged.values())), trading.resent, trading.days)


def _audit(http, trading):
    venue, calm = trading.venue, Venue(http, MARKET)
    days = [FIRST_DAY + timedelta(number) for number in range(trading.days)]
    for type in ("auction.closed", "auction.settled"):
        assert [event["auction"] for event in venue.events(type)] == [f"da-{day}" for day in days]

    logged = [
        id for e in venue.events("bid.placed") if e["participant"] != "city" for id in e["data"]["bids"]
    ]
    assert sorted(logged) == sorted(bid["id"] for bids in trading.acknowledged.values() for bid in bids)

    for day in days:
        path = f"/auctions/da-{day}"
        cleared = venue.items(f"{path}/bids")
        for resource in ("G1", "G2"):
            if acknowledged := trading.acknowledged[f"da-{day}", resource]:
                assert [bid["version"] for bid in acknowledged] == list(range(1, len(acknowledged) + 1))
                assert [bid for bid in cleared if bid["resource"] == resource] == acknowledged[-1:]
        for bid in cleared:
            calm.bid({name: bid[name] for name in ("resource", "segments", "intervals")}, auction=f"da-{day}")
        calm.advance(hour(0, day))
        assert venue.get(f"{path}/result") == calm.get(f"{path}/result")
        assert venue.items(f"{path}/settlement") == calm.items(f"{path}/settlement")
        assert venue.paid(f"da-{day}") == 0
