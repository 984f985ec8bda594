"""Races and outages, with two ISO replicas and two workers on PostgreSQL and Redis."""

import copy
import itertools
import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.iso.markets import DAY_AHEAD, GATE, ONE_NODE, TWO_BUS, Venue, hour, ok, step
from tests.system.endpoint import eventually
from tests.system.stacks import Distributed

AUCTION = f"/auctions/{DAY_AHEAD}"


@pytest.fixture(scope="module")
def stack(tmp_path_factory, postgres):
    with Distributed(
        tmp_path_factory.mktemp("stack"), postgres.create_database(), isos=2, workers=2
    ) as running:
        yield running


def on_both(stack, scenario):
    first = Venue(stack.http(), scenario)
    second = copy.copy(first)
    second.http = stack.parts["iso-2"].http()
    return first, second


def at_once(*actions):
    with ThreadPoolExecutor(len(actions)) as pool:
        return [future.result() for future in [pool.submit(action) for action in actions]]


@pytest.mark.parametrize("attempt", range(3))
def test_a_bid_that_races_the_gate_is_either_cleared_or_refused(stack, attempt):
    first, second = on_both(stack, ONE_NODE)
    first.bid_in_merit_order()
    prices, taken = itertools.count(31), []

    def bid_until_refused(venue):
        while (answer := venue.offer(step("G2", 100, 30 + next(prices) / 100))).status_code == 201:
            taken.append(answer.json())
        assert answer.json()["code"] == "gate_closed"

    def close():
        eventually(lambda: len(taken) > 5)
        (first, second)[attempt % 2].advance()

    at_once(close, *(lambda venue=venue: bid_until_refused(venue) for venue in (first, second) * 2))
    assert sorted(bid["version"] for bid in taken) == list(range(2, len(taken) + 2))
    last = max(taken, key=lambda bid: bid["version"])
    assert first.prices() == second.prices() == [last["segments"][0]["price"]] * 24


def test_two_advances_at_once_settle_each_auction_once(stack):
    first, second = on_both(stack, ONE_NODE)
    first.bid_in_merit_order()
    at_once(lambda: first.advance(hour(3)), lambda: second.advance(hour(3)), lambda: second.advance(hour(1)))
    expected = [DAY_AHEAD, *(f"rt-20250601T0{number}00Z" for number in range(4))]
    assert [event["auction"] for event in first.events("auction.settled")] == expected
    assert first.paid(by="west") == 100 * 30 * 24


def test_one_idempotency_key_sent_to_both_replicas_at_once_places_one_bid(stack):
    venues = on_both(stack, ONE_NODE)
    for version in range(1, 11):
        bid, headers = step("G1", 100, version), {"idempotency-key": f"bid-{version}"}
        answers = at_once(*(lambda v=v, b=bid, h=headers: ok(v.offer(b, headers=h), 201) for v in venues * 2))
        assert answers == [answers[0]] * 4
        assert answers[0]["version"] == version


def test_a_key_revoked_on_one_replica_stops_on_the_other_and_in_other_services(stack):
    first, second = on_both(stack, ONE_NODE)
    congestion = stack.parts["congestion"].http(first.keys["west"])
    assert second.send("GET", "", by="west").is_success
    assert congestion.get("/v1/congestion/jobs").is_success
    [key] = first.items("/participants/west/keys")
    ok(first.send("DELETE", f"/participants/west/keys/{key['id']}"), 204)
    assert first.send("GET", "", by="west").status_code == 401
    eventually(lambda: second.send("GET", "", by="west").status_code == 401)
    eventually(lambda: congestion.get("/v1/congestion/jobs").status_code == 401)


def test_a_stream_on_one_replica_carries_what_happens_on_the_other(stack):
    first, second = on_both(stack, ONE_NODE)
    with second.stream(by="west", cursor="now") as events:
        first.bid(step("G1", 100, 20))
        assert next(events)["type"] == "bid.placed"


def test_an_auction_waits_for_congestion_management_says_why_and_holds_up_no_other_market(stack):
    venue, congestion = Venue(stack.http(), TWO_BUS), stack.parts["congestion"]
    venue.bid_as_in_the_two_bus_example()
    congestion.kill()
    try:
        advance = venue.start_advance()
        assert "congestion service cannot be reached" in eventually(lambda: venue.get(AUCTION)["detail"])
        assert Venue(stack.http(), ONE_NODE).advance()["now"] == GATE
    finally:
        congestion.start().wait_until_ready()
    eventually(lambda: venue.get(advance)["status"] == "succeeded")
    assert venue.awards("G1") == pytest.approx([80] * 24)


def test_one_request_id_runs_through_the_logs_of_the_iso_congestion_management_and_their_jobs(stack):
    venue = Venue(stack.http(), TWO_BUS)
    venue.bid_as_in_the_two_bus_example()
    ok(venue.post("/clock/advance", {"to": GATE}, headers={"x-request-id": "one-advance"}))

    def logged():
        logs = "".join(part.output() for name, part in stack.parts.items() if name != "redis")
        assert not any(key in logs for key in (stack.operator_key, stack.service_key, *venue.keys.values()))
        lines = [json.loads(line) for line in logs.splitlines()]
        return {(line["service"], line["message"]) for line in lines if line["request_id"] == "one-advance"}

    eventually(lambda: logged() == set(itertools.product(("iso", "congestion"), ("request", "job"))))
