from concurrent.futures import ThreadPoolExecutor
from datetime import datetime

import pytest

from tests.iso.markets import DAY_AHEAD, GATE, ONE_NODE, hour, ok, refusal, step, varied
from tests.system.endpoint import eventually


def test_an_advance_settles_each_auction_once_in_the_order_of_its_gate(open_market):
    venue = open_market(ONE_NODE)
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(venue.advance, [hour(13), hour(13)]))

    real_time = [f"rt-20250601T{n:02}00Z" for n in range(14)]
    expected = [DAY_AHEAD, *real_time[:13], "da-2025-06-02", real_time[13]]
    assert [event["auction"] for event in venue.events("auction.settled")] == expected
    assert [auction["id"] for auction in venue.items("/auctions", status="settled", limit=1)] == expected
    assert [a["id"] for a in venue.items("/auctions", status="settled", order="desc", limit=3)] == expected[
        ::-1
    ]
    assert len(venue.items("/auctions", status="open")) == 10 + 24


def test_an_advance_stops_short_of_a_gate_and_never_goes_back(open_market):
    venue = open_market(ONE_NODE)
    assert venue.advance("2025-05-31T11:59:59Z")["next_auction"] == DAY_AHEAD
    assert venue.advance("2020-01-01T00:00:00Z")["now"] == "2025-05-31T11:59:59Z"
    assert refusal(venue.send("GET", f"/auctions/{DAY_AHEAD}/result"))[:2] == (409, "not_settled")
    assert refusal(venue.post("/clock/advance", {"to": "2030-01-01T00:00:00Z"})) == (
        422,
        "advance_too_far",
        "to",
    )
    assert refusal(venue.post("/clock/advance", {"to": GATE}, by="west"))[0] == 403


def test_an_advance_with_no_instant_goes_to_the_next_gate_and_a_retry_goes_no_further(open_market):
    venue = open_market(ONE_NODE)
    for _ in range(2):
        assert ok(venue.post("/clock/advance", {}, headers={"idempotency-key": venue.id}))["now"] == GATE
    assert ok(venue.post("/clock/advance", {}))["now"] == hour(0)
    assert venue.items("/auctions", status="open")[0]["id"] == "da-2025-06-02"
    assert ok(venue.post("/clock/advance", {"through": "day-ahead"}))["now"] == hour(12)


@pytest.mark.parametrize(("day", "hours"), [("2025-10-26", 25), ("2025-03-30", 23)])
def test_a_day_on_which_clocks_change_has_its_own_number_of_hours(open_market, day, hours):
    venue = open_market(varied(ONE_NODE, clock={"start": day, "timezone": "Europe/Berlin", "days": 1}))
    venue.bid_in_merit_order("day-ahead")
    assert venue.advance(hour(23, day))["finished"]
    assert len(venue.items("/history", kind="real-time")) == hours
    assert venue.items("/statements", by="east")[0]["total"] == f"{hours * 50 * 30}.00"


def test_a_long_advance_is_followed_at_its_location_and_a_pause_calls_it_off(open_market):
    venue = open_market(varied(ONE_NODE, rules={"agent_timeout_seconds": 600}))
    ok(venue.send("PUT", "/participants/west/awaited", {"kinds": ["day-ahead"]}, by="west"))
    advance = venue.start_advance(hour(0))
    assert (venue.get(advance)["status"], venue.get(advance)["progress"]) == ("running", 0.5)

    ok(venue.post("/clock/pause"))
    assert venue.get(advance)["status"] == "cancelled"
    venue.bid(step("G1", 100, 20))
    assert venue.get(f"/auctions/{DAY_AHEAD}")["status"] == "open"
    venue.advance(hour(0))
    assert venue.get(advance)["result"]["now"] == hour(0)


def test_a_wall_clock_closes_gates_by_itself_until_it_is_paused(open_market):
    venue = open_market(varied(ONE_NODE, clock={"mode": "wall", "speed": 1}, rules={"real_time": "none"}))
    venue.stand(step("G1", 100, 20), step("L1", 50, None))
    ok(venue.post("/clock/resume", {"speed": 400_000}))
    eventually(lambda: len(venue.events("auction.settled")) >= 2)

    paused = ok(venue.post("/clock/pause"))
    assert not paused["running"]
    assert venue.get("/clock")["now"] == paused["now"]
    assert [event["time"] for event in venue.events("auction.closed")[:2]] == [GATE, hour(12)]
    assert venue.prices("da-2025-06-02") == [20] * 24
    times = [datetime.fromisoformat(event["time"]) for event in venue.items("/events")]
    assert times == sorted(times)


def test_a_wall_clock_can_be_advanced_and_then_runs_on(open_market):
    venue = open_market(varied(ONE_NODE, clock={"mode": "wall"}))
    clock = venue.advance(hour(1))
    assert clock["running"]
    assert datetime.fromisoformat(venue.get("/clock")["now"]) > datetime.fromisoformat(hour(1))
    assert venue.get("/auctions/latest")["id"] == "rt-20250601T0100Z"


def test_an_idle_market_sets_one_alarm_for_when_its_agents_would_be_called(services, open_market):
    from poolco_iso.store.markets import read_market

    wall, manual = open_market(varied(ONE_NODE, clock={"mode": "wall", "speed": 2})), open_market(ONE_NODE)
    with services.runtime.db.reading() as db:
        state = read_market(db, wall.id)
        assert state.wake_wall - state.created_wall == pytest.approx(6 * 3600 - 20, abs=0.01)
        assert read_market(db, manual.id).wake_wall is None
