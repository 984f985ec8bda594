import pytest

from tests.iso.markets import ONE_NODE, TWO_BUS, hour, ok, refusal, step, varied


def troubled(open_market, kind, seed=0, **fault):
    return open_market(varied(ONE_NODE, seed=seed, faults=[{"kind": kind, "participant": "west", **fault}]))


def test_a_tripped_line_is_out_until_the_incident_is_ended(open_market):
    venue = open_market(varied(TWO_BUS, rules={"pricing": "lmp"}))
    venue.bid(step("G1", 300, 20), step("G2", 300, 30), step("L1", 50, None))
    venue.advance(hour(0))
    trip = ok(venue.post("/incidents", {"kind": "line-outage", "target": "1-2"}), 201)
    venue.advance(hour(1))
    assert venue.items("/incidents", by="west") == [trip]
    ok(venue.send("DELETE", f"/incidents/{trip['id']}"), 204)
    venue.advance(hour(2))

    assert [venue.awards("G2", f"rt-20250601T0{n}00Z") for n in range(3)] == [[0], [50], [0]]
    assert venue.items("/incidents") == []
    assert refusal(venue.post("/incidents", {"kind": "line-outage", "target": "2-3"})) == (
        422,
        "unknown_line",
        "target",
    )


def test_participants_are_not_warned_of_an_unplanned_incident(open_market):
    incidents = [
        {"kind": "unit-outage", "target": "G1", "starts_at": hour(5), "planned": p} for p in (False, True)
    ]
    venue = open_market(varied(ONE_NODE, incidents=incidents))
    assert [item["id"] for item in venue.items("/incidents", by="east")] == ["1"]
    assert len(venue.items("/incidents")) == 2


@pytest.mark.parametrize(("kind", "status"), [("rate-limited", 429), ("unavailable", 503)])
def test_a_scripted_refusal_does_nothing_and_says_when_to_retry(open_market, kind, status):
    venue = troubled(open_market, kind, times=1, delay_seconds=3)
    venue.bid(step("G2", 100, 30))
    refused = venue.offer(step("G1", 100, 20))
    assert (refused.status_code, refused.headers["retry-after"]) == (status, "3")
    assert venue.bid(step("G1", 100, 20))["version"] == 1


def test_a_lost_acknowledgement_leaves_the_bid_placed_and_a_retry_finds_it(open_market):
    venue = troubled(open_market, "lost-acknowledgement", times=1)
    retry = {"idempotency-key": "once"}
    assert venue.offer(step("G1", 100, 20), headers=retry).status_code == 504
    [placed] = venue.items("/auctions/day-ahead/bids", by="west")
    assert venue.bid(step("G1", 100, 20), headers=retry) == placed


def test_a_dropped_stream_ends_after_an_event(open_market):
    venue = troubled(open_market, "dropped-stream")
    for after in (0, 1):
        with venue.stream(by="west", cursor=after) as events:
            assert [event["id"] for event in events] == [after + 1]


def test_the_seed_fixes_which_requests_a_fault_hits(open_market):
    def hits(seed):
        venue = troubled(open_market, "unavailable", seed, probability=0.5)
        return [venue.send("GET", "/clock", by="west").status_code for _ in range(20)]

    assert hits(1) == hits(1) != hits(2)


def test_a_fault_can_be_added_and_removed_while_the_market_runs(open_market):
    venue = open_market(ONE_NODE)
    venue.bid(step("G1", 100, 20))
    fault = ok(venue.post("/faults", {"kind": "unavailable", "participant": "west"}), 201)
    assert venue.offer(step("G1", 100, 20)).status_code == 503
    ok(venue.send("DELETE", f"/faults/{fault['id']}"), 204)
    venue.bid(step("G1", 100, 20))
    assert refusal(venue.post("/faults", {"kind": "slow", "participant": "x"})) == (
        422,
        "unknown_participant",
        "participant",
    )
