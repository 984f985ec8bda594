import pytest

from tests.iso.markets import DAY_AHEAD, ONE_NODE, hour, ok, refusal, step, varied
from tests.system.endpoint import eventually

AUCTION = f"/auctions/{DAY_AHEAD}"
PATIENT = {"agent_timeout_seconds": 600, "real_time": "none"}


def await_(venue, participant, *kinds):
    return ok(venue.send("PUT", f"/participants/{participant}/awaited", {"kinds": kinds}, by=participant))


def settled(venue, auction=DAY_AHEAD):
    return eventually(lambda: venue.get(f"/auctions/{auction}")["status"] == "settled")


def test_agents_bid_at_each_gate_and_can_be_attached_and_removed(open_market):
    venue = open_market(varied(ONE_NODE, agents={"east": "truthful", "city": "truthful"}, rules=PATIENT))
    venue.advance()
    assert venue.awards("G2") == [100] * 24

    ok(venue.send("PUT", "/participants/west/agent", {"strategy": "truthful"}))
    ok(venue.send("DELETE", "/participants/east/agent"), 204)
    venue.advance(hour(12))
    assert (venue.awards("G1", "latest"), venue.awards("G2", "latest")) == ([100] * 24, [])
    response = venue.send("PUT", "/participants/east/agent", {"strategy": "clairvoyant"})
    assert refusal(response) == (422, "unknown_strategy", "strategy")
    assert refusal(venue.send("DELETE", "/participants/east/agent"))[:2] == (404, "no_agent")


def test_gates_of_a_kind_that_an_agent_skips_do_not_call_it(open_market):
    venue = open_market(varied(ONE_NODE, agents={"west": "truthful"}))
    venue.advance(hour(3))
    assert [event["auction"] for event in venue.events("auction.calling")] == [DAY_AHEAD]


def test_an_agents_key_is_a_participants_that_ends_with_the_agent(services, http, open_market):
    venue = open_market(ONE_NODE)
    attachment = ok(venue.send("PUT", "/participants/west/agent", {"strategy": "truthful"}))
    as_service = venue.headers(services.service_key)
    assert attachment in ok(http.get("/v1/agents", headers=as_service))["items"]
    asked = {"attachments": [attachment["id"], "gone"]}
    [key] = ok(http.post("/v1/agents/keys", json=asked, headers=as_service))["keys"].values()

    assert refusal(venue.offer(step("G2", 1, 1), by=key))[1] == "not_your_resource"
    assert refusal(venue.post("/participants/west/keys", by=key))[0] == 403
    assert refusal(http.post("/v1/agents/keys", json=asked, headers=venue.headers(key)))[0] == 403
    ok(venue.send("DELETE", "/participants/west/agent"), 204)
    assert refusal(venue.offer(step("G1", 1, 1), by=key))[0] == 401
    venue.bid(step("G1", 1, 1))


@pytest.mark.parametrize(("standing", "price"), [(None, 10), (step("G1", 100, 17), 17)])
def test_a_late_agent_is_cleared_on_its_standing_bid_or_else_its_last(open_market, standing, price):
    venue = open_market(
        varied(ONE_NODE, agents={"west": "truthful"}, rules={**PATIENT, "agent_timeout_seconds": 2})
    )
    venue.stand(step("L1", 50, None), *filter(None, [standing]))
    venue.bid(step("G1", 100, 10))
    venue.advance()
    ok(venue.post("/faults", {"kind": "unavailable", "participant": "west"}), 201)
    venue.advance(hour(12))

    assert venue.prices("da-2025-06-02") == [price] * 24
    assert venue.events("agent.late")[-1]["auction"] == "da-2025-06-02"
    assert venue.events("agent.late", by="east") == []


def test_a_failed_agents_last_bids_move_to_the_same_local_hours(open_market):
    clock = {"start": "2025-10-25", "timezone": "Europe/Berlin"}
    venue = open_market(varied(ONE_NODE, clock=clock, rules=PATIENT))
    venue.stand(step("L1", 50, None), step("G2", 100, 99))
    venue.bid(
        step("G1", 100, 5, intervals=["2025-10-25T02:00:00+02:00", "2025-10-25T23:00:00+02:00"]),
        auction="day-ahead",
    )
    venue.advance("2025-10-25T00:00:00Z")
    ok(venue.send("PUT", "/participants/west/agent", {"strategy": "truthful"}))
    fault = ok(
        venue.post("/faults", {"kind": "slow", "participant": "west", "delay_seconds": 60, "times": 1}), 201
    )
    venue.start_advance("2025-10-25T10:00:00Z")
    eventually(lambda: venue.items("/faults") == [{**fault, "hits": 1}])
    ok(venue.post("/auctions/day-ahead/pass", {"error": "Out of memory."}, by="west"), 204)

    settled(venue, "da-2025-10-26")
    assert venue.prices("latest") == [99, 99, 5, 5, *[99] * 20, 5]
    assert venue.events("agent.failed", by="west")[0]["data"]["detail"] == "Out of memory."


def test_a_gate_waits_for_an_outside_client_that_asks_until_it_bids_or_passes(open_market):
    venue = open_market(varied(ONE_NODE, rules=PATIENT))
    for participant in ("west", "east", "city"):
        await_(venue, participant, "day-ahead")
    venue.bid(step("L1", 50, None))
    venue.start_advance()

    assert venue.get("/clock")["calls"][0]["waiting_for"] == ["east", "west"]
    assert venue.get("/clock", by="west")["calls"][0]["waiting_for"] == ["west"]
    ok(venue.post(f"{AUCTION}/pass", {"standing": True}, by="east"), 204)
    assert venue.get(AUCTION)["status"] == "open"
    venue.bid(step("G1", 100, 20))
    settled(venue)
    assert venue.prices() == [20] * 24
    assert venue.get("/participants/east")["awaited"] == []


def test_a_gate_lets_go_of_a_client_that_stops_asking(open_market):
    venue = open_market(varied(ONE_NODE, rules=PATIENT))
    await_(venue, "west", "day-ahead")
    venue.start_advance()
    await_(venue, "west")
    settled(venue)
    assert venue.events("agent.late") == []


@pytest.mark.parametrize("awaited", [(), ("day-ahead",)])
def test_an_agent_attached_after_the_call_is_called_too(open_market, awaited):
    venue = open_market(varied(ONE_NODE, rules=PATIENT))
    await_(venue, "east", *awaited)
    ok(venue.post("/clock/resume", {"speed": 100}))
    ok(venue.send("PUT", "/participants/west/agent", {"strategy": "truthful"}))
    eventually(lambda: venue.items(f"{AUCTION}/bids", by="west"))
    assert venue.get(AUCTION)["status"] == "open"


def test_a_wall_clock_calls_ahead_of_the_gate_and_closes_without_an_answer(open_market):
    venue = open_market(varied(ONE_NODE, rules=PATIENT))
    await_(venue, "west", "day-ahead")
    ok(venue.post("/clock/resume", {"speed": 40_000}))
    settled(venue)

    assert venue.events("auction.calling")[0]["time"] < "2025-05-31T11"
    assert venue.events("auction.closed")[0]["time"] == "2025-05-31T12:00:00Z"
    assert venue.events("agent.late")[0]["participant"] == "west"


def test_a_turn_tells_only_what_is_new_and_only_ones_own(open_market):
    venue = open_market(varied(ONE_NODE, rules={"disclosure_hours": 24}))
    venue.stand(step("G1", 100, 20), step("G2", 100, 30), step("L1", 150, None))
    venue.advance(hour(1))
    every = "day-ahead,real-time,disclosures"

    turn = venue.get("/auctions/day-ahead/turn", by="west", observes=every)
    assert [outlook["resource"]["id"] for outlook in turn["view"]["resources"]] == ["G1"]
    assert [report["auction"]["kind"] for report in turn["reports"]] == [
        "day-ahead",
        "real-time",
        "real-time",
    ]
    assert turn["reports"][0]["profit"] == 24 * 100 * (30 - 10)
    assert "G2" not in str(turn)
    assert turn["disclosures"] == []

    venue.advance(hour(0, "2025-06-02"))
    turn = venue.get(
        "/auctions/day-ahead/turn", by="west", observes=["day-ahead", "disclosures"], cursor=turn["cursor"]
    )
    assert [report["auction"]["id"] for report in turn["reports"]] == ["da-2025-06-02"]
    assert [disclosure["auction"] for disclosure in turn["disclosures"]] == [DAY_AHEAD]
    turn = venue.get("/auctions/day-ahead/turn", by="west", observes=every, cursor=turn["cursor"])
    assert (turn["reports"], turn["disclosures"]) == ([], [])
    assert (
        refusal(venue.send("GET", "/auctions/day-ahead/turn", by="west", observes="rivals"))[2] == "observes"
    )
