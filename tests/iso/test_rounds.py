from tests.iso.markets import DAY_AHEAD, GATE, ONE_NODE, hour, ok, refusal, step, varied
from tests.system.endpoint import eventually

AUCTION = f"/auctions/{DAY_AHEAD}"


def in_rounds(open_market, agents=None, **sequential):
    venue = open_market(
        varied(ONE_NODE, agents, rules={"sequential": sequential, "agent_timeout_seconds": 600})
    )
    venue.bid_in_merit_order()
    return venue


def test_people_rebid_between_rounds_and_only_the_last_settles(open_market):
    venue = in_rounds(open_market)
    assert ok(venue.post(f"{AUCTION}/rounds"))["round"] == 2

    first = venue.get(f"{AUCTION}/rounds/latest", by="west")
    assert first["result"]["prices"][0]["price"] == 30
    assert {row["resource"] for row in [*first["bids"], *first["result"]["schedules"]]} == {"G1"}
    assert refusal(venue.send("GET", f"{AUCTION}/settlement"))[1] == "not_settled"
    assert refusal(venue.send("GET", f"{AUCTION}/rounds/2"))[1] == "unknown_round"
    late = venue.post(f"{AUCTION}/bids/batch", {"bids": [step("G2", 100, 50)], "round": 1}, by="east")
    assert refusal(late) == (409, "round_closed", "round")

    venue.bid(step("G2", 100, 35))
    venue.advance()
    assert venue.result()["round"] == 2
    assert venue.paid(by="west") == 24 * 100 * 35
    assert venue.items("/leaderboard", by="west")[0]["total"] == "84000.00"


def test_rounds_end_when_no_bid_changes_and_the_day_goes_on(open_market):
    venue = in_rounds(open_market)
    statuses = [ok(venue.post(f"{AUCTION}/rounds"))["status"] for _ in range(2)]
    assert statuses == ["open", "settled"]
    assert venue.items("/auctions", status="open") == []
    assert ok(venue.post("/clock/advance", {}))["now"] == hour(0)
    assert venue.prices("latest-real-time") == [30]


def test_an_advance_plays_rounds_with_an_awaited_client_up_to_the_limit(open_market):
    venue = in_rounds(open_market, rounds=4, broadcast="bids")
    ok(venue.send("PUT", "/participants/east/awaited", {"kinds": ["day-ahead"]}, by="east"))
    seen = []
    with venue.stream(by="east", cursor="now") as events:
        venue.start_advance()
        for event in events:
            if event["type"] == "auction.settled":
                break
            if event["type"] == "auction.calling":
                last = venue.get(f"{AUCTION}/turn", by="east")["view"]["last_round"]
                seen.append((last["result"]["prices"][0]["price"], len(last["bids"])))
                venue.bid(step("G2", 100, seen[-1][0] + 1))

    assert seen == [(30, 3), (31, 3), (32, 3)]
    assert venue.prices() == [33] * 24


def test_agents_that_bid_the_same_again_end_the_rounds(open_market):
    venue = in_rounds(open_market, agents={"west": "truthful", "east": "truthful"})
    venue.advance()
    assert [event["data"] for event in venue.events("round.cleared")] == [
        {"round": 1, "final": False},
        {"round": 2, "final": True},
    ]


def test_a_wall_clock_spreads_the_rounds_up_to_the_gate(open_market):
    venue = in_rounds(open_market, rounds=3, stop_when_unchanged=False)
    ok(venue.post("/clock/resume", {"speed": 1}))
    assert venue.get(AUCTION)["round_closes_at"] == "2025-05-31T04:00:00Z"
    ok(venue.post("/clock/resume", {"speed": 30_000}))
    eventually(lambda: venue.events("auction.settled"))

    closed = [event["time"] for event in venue.events("auction.closed") if event["auction"] == DAY_AHEAD]
    assert len(closed) in (2, 3)  # A slow machine can lose a round to the gate.
    assert "2025-05-31T04" <= closed[0] < closed[-1] == GATE


def test_an_ordinary_auction_has_no_rounds(open_market):
    assert refusal(open_market(ONE_NODE).post(f"{AUCTION}/rounds"))[:2] == (409, "not_sequential")
