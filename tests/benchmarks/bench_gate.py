"""From a gate to a published and settled result through the services, beside the same work headless."""

import statistics
import tempfile
import time
from pathlib import Path

from poolco_core.market import Market, build_book, cleared_bids, entries_of, run_auction
from poolco_lab.headless import Simulation
from poolco_sandbox.scenarios import find
from tests.benchmarks.measure import duration, measure, print_table
from tests.iso.markets import DAY_AHEAD, ONE_NODE, TWO_BUS, Venue, hour, ok, step, varied
from tests.system.stacks import Embedded

REPEATS = 7


def timed(prepare, work, repeats=REPEATS):
    """The median time of `work(prepare())` after one run to warm up, and the last thing prepared."""
    seconds = []
    for _ in range(repeats + 1):
        subject = prepare()
        started = time.perf_counter()
        work(subject)
        seconds.append(time.perf_counter() - started)
    return statistics.median(seconds[1:]), subject


def ieee118(**rules):
    scenario = find("ieee118")
    return scenario.model_copy(update={"rules": scenario.rules.model_copy(update=rules)})


def gate(http, pricing):
    """The bids are in. Each run is a new market's first gate, so neither side has factored the grid yet."""
    simulation = Simulation(ieee118(pricing=pricing))
    market, first = simulation.market, simulation.step()
    bids = {name: cleared_bids(market, first, name) for name in market.participant_ids}
    document = market.scenario.model_dump(mode="json")
    for participant in document["participants"]:
        participant["agent"] = None

    def with_bids():
        venue = Venue(http, document)
        for name, own in bids.items():
            batch = {"bids": [bid.model_dump(mode="json") for bid in own]}
            ok(venue.post(f"/auctions/{DAY_AHEAD}/bids/batch", batch, by=name), 201)
        return venue

    def headless(fresh):
        return run_auction(
            fresh, first.auction, build_book(fresh, first.auction, (b for own in bids.values() for b in own))
        )

    served, venue = timed(with_bids, Venue.advance)
    alone, _ = timed(lambda: Market(market.scenario), headless)
    ledger = [entry.model_dump(mode="json") for entry in entries_of(market, first)]
    assert venue.items(f"/auctions/{DAY_AHEAD}/settlement", limit=10_000) == ledger
    more = 1000 * (served - alone)
    verdicts = [f"{goal} ms {'met' if more <= goal else 'MISSED'}" for goal in (200, 50)]
    return [f"IEEE 118, 24 hours, {pricing}", duration(served), duration(alone), f"{more:.0f} ms", *verdicts]


def other_work(http):
    def cleared_day(_):
        venue = Venue(http, TWO_BUS)
        venue.bid_as_in_the_two_bus_example()
        venue.advance()
        return venue

    yield "Create a market, bid, and clear a congested day", timed(lambda: None, cleared_day)[0]
    yield "Then its 24 real-time auctions", timed(lambda: cleared_day(None), lambda v: v.advance(hour(23)))[0]

    with_agents = Venue(http, ieee118(real_time="none").model_dump(mode="json"))
    yield "IEEE 118: call 55 agents, take their bids, and settle", timed(lambda: with_agents, next_gate)[0]
    assert not with_agents.events("agent.late") + with_agents.events("agent.failed")

    for count in (1_000, 10_000):
        crowd = {"id": "p", "count": count, "kind": "generator", "max_mw": 1}
        venue = Venue(http, varied(ONE_NODE, populations=[crowd], rules={"real_time": "none"}))
        venue.stand(step("L1", 150, None))
        for n in range(1, count + 1):
            ok(venue.post("/standing-bids/day-ahead", step(f"p-{n}", 1, n / 10), by=f"p-{n}"), 201)
        yield f"A gate with {count:,} participants' bids", timed(lambda v=venue: v, next_gate, 3)[0]
        assert venue.prices("latest") == [15] * 24

    venue = Venue(http, varied(ONE_NODE, rules={"real_time": "none"}))
    venue.stand(step("G1", 100, 20), step("L1", 50, None))
    for days, until in ((7, "2025-06-06T12:00:00Z"), (365, "2026-05-30T12:00:00Z")):
        venue.advance(until)
        reading = measure(lambda: venue.get("/history", last=168), memory=False)
        assert len(reading.answer["items"]) == 168
        yield f"Read the last week of a history of {days} days", reading.seconds


def next_gate(venue):
    ok(venue.post("/clock/advance", {}))


def main():
    with tempfile.TemporaryDirectory() as folder, Embedded(Path(folder)) as sandbox, sandbox.http() as http:
        rows = [gate(http, pricing) for pricing in ("lmp", "uniform")]
        print_table("Gate to settled result", ["Work", "Services", "Headless", "More", "Target", "Aim"], rows)
        print_table("Through the services", ["Work", "Time"], [[w, duration(s)] for w, s in other_work(http)])


if __name__ == "__main__":
    main()
