from datetime import UTC, datetime, timedelta
from decimal import Decimal

import pytest
import yaml

from tests.iso.markets import DAY_AHEAD, GATE, ONE_NODE, TWO_BUS, hour, ok, refusal, step, varied
from tests.system.endpoint import eventually


def test_the_two_bus_example_clears_and_settles_to_the_cent(open_market):
    venue = open_market(TWO_BUS)
    [auction] = venue.items("/auctions", status="open", by="west")
    assert (auction["id"], auction["kind"], auction["closes_at"]) == (DAY_AHEAD, "day-ahead", GATE)
    assert auction["intervals"] == [hour(n) for n in range(24)]
    venue.bid_as_in_the_two_bus_example()

    assert venue.advance()["now"] == GATE

    result = venue.result(by="west")
    assert result["objective"] == pytest.approx(-44885.25, abs=0.005)
    assert result["prices"][0]["price"] == pytest.approx(13.8251, abs=5e-5)
    assert {row["resource"] for row in result["schedules"]} == {"G1"}
    assert (result["schedules"][0]["cleared_mw"], result["schedules"][0]["mw"]) == pytest.approx(
        (101.093, 80), abs=5e-4
    )
    assert result["flows"][0]["mw"] == pytest.approx(80)
    assert result["certificate"]["passed"]
    for participant, energy in (("west", "1106.01"), ("east", "1689.24")):
        entries = venue.items(f"/auctions/{DAY_AHEAD}/settlement", by=participant)
        assert {entry["participant"] for entry in entries} == {participant}
        first = {entry["kind"]: entry["amount"] for entry in entries if entry["interval"] == hour(0)}
        assert first == {"energy": energy, "compensation": "5.12"}
    assert venue.paid(limit=7) == 0


def test_real_time_settles_the_deviation_at_its_own_price(open_market):
    venue = open_market(ONE_NODE)
    venue.bid(step("G1", 100, 20), step("L1", 100, None))
    venue.advance()
    venue.bid(step("G1", 90, 20), step("G2", 100, 30), auction="rt-20250601T0000Z")
    venue.advance(hour(1))

    assert venue.paid("rt-20250601T0000Z", by="west") == -300
    assert venue.paid("rt-20250601T0100Z", by="west") == 0
    [statement] = venue.items("/statements", by="west")
    assert (statement["day_ahead"], statement["real_time"]) == ({"energy": "48000.00"}, {"energy": "-300.00"})
    assert Decimal(statement["profit"]) == 48_000 - 300 - 10 * (24 * 100 - 10)


def test_a_description_shows_who_owns_what_but_no_cost_or_strategy(open_market):
    venue = open_market(varied(TWO_BUS, agents={"east": "truthful"}, seed=987654))
    response = venue.send("GET", "", by="west")

    east = response.json()["participants"][1]
    assert east == {
        "id": "east",
        "automated": True,
        "resources": [{"id": "G2", "kind": "generator", "bus": "2", "max_mw": 300}],
    }
    assert response.json()["network"]["lines"][0]["limit_mw"] == 80
    assert not any(secret in response.text for secret in ("quadratic", "truthful", "987654"))
    assert venue.get("/participants/west", by="west")["resources"][0]["cost"]["linear"] == 10
    assert refusal(venue.send("GET", "/participants/east", by="west"))[0] == 403
    assert [p["id"] for p in venue.items("/participants", by="west")] == ["west"]


def test_a_key_is_good_in_its_own_market_only(http, open_market):
    venue, other = open_market(ONE_NODE), open_market(ONE_NODE)
    headers = venue.headers("west")

    assert ok(http.get("/v1/me", headers=headers)) == {
        "role": "participant",
        "market": venue.id,
        "participant": "west",
    }
    assert [market["id"] for market in ok(http.get("/v1/markets", headers=headers))["items"]] == [venue.id]
    assert refusal(other.offer(step("G1", 1, 1), by=venue.keys["west"]))[:2] == (403, "other_market")
    newest = ok(http.get("/v1/markets", params={"limit": 1}))
    older = ok(http.get("/v1/markets", params={"limit": 1, "cursor": newest["next"]}))
    assert [page["items"][0]["id"] for page in (newest, older)] == [other.id, venue.id]


@pytest.mark.parametrize(
    ("changes", "code", "field"),
    [
        (
            {
                "participants": [
                    {"id": "a", "resources": [{"id": "G", "kind": "generator", "max_mw": 1, "bus": "9"}]}
                ]
            },
            "unknown_bus",
            "participants[0].resources[0].bus",
        ),
        ({"agents": {"east": "clairvoyant"}}, "unknown_strategy", "participants[1].agent.strategy"),
        (
            {
                "populations": [
                    {
                        "id": "p",
                        "count": 2,
                        "kind": "load",
                        "max_mw": 1,
                        "buses": ["1"],
                        "agent": {"strategy": "truthful", "parameters": {"x": 1}},
                    }
                ]
            },
            "unknown_field",
            "populations[0].agent.parameters.x",
        ),
        ({"rule": 1}, "unknown_field", "rule"),
    ],
)
def test_a_bad_scenario_is_refused_at_its_field_and_makes_no_market(http, changes, code, field):
    before = ok(http.get("/v1/markets"))["items"]
    assert refusal(http.post("/v1/markets", json=varied(TWO_BUS, **changes))) == (422, code, field)
    assert ok(http.get("/v1/markets"))["items"] == before


def test_a_scenario_can_be_uploaded_as_yaml_but_reads_no_file(http, tmp_path):
    created = ok(http.post("/v1/markets/upload", content=yaml.safe_dump(TWO_BUS)), 201)
    assert [seat["id"] for seat in created["participants"]] == ["west", "east", "city"]

    private = tmp_path / "case.m"
    private.write_text("a secret")
    response = http.post(
        "/v1/markets/upload", content=yaml.safe_dump({"network": {"matpower": str(private)}})
    )
    assert response.status_code == 422
    assert "a secret" not in response.text


def test_a_participant_can_join_between_the_two_settlements(open_market):
    venue = open_market(ONE_NODE)
    venue.bid_in_merit_order()
    venue.advance()
    joiner = {"id": "north", "resources": [{"id": "G3", "kind": "generator", "max_mw": 60}]}
    key = ok(venue.post("/participants", joiner), 201)["api_key"]
    venue.bid(step("G3", 60, 5), auction="real-time", by=key)
    venue.advance(hour(0))

    assert venue.awards("G3", "latest") == [60]
    assert venue.paid("latest", by=key) == 60 * 20
    assert venue.result(by=key)["schedules"] == []
    assert refusal(venue.post("/participants", joiner)) == (409, "duplicate_id", "id")
    assert refusal(venue.post("/participants", {**joiner, "id": "south"})) == (
        409,
        "duplicate_id",
        "resources[0].id",
    )


def test_a_joiner_at_an_unknown_bus_is_refused(open_market):
    venue = open_market(TWO_BUS)
    joiner = {"id": "north", "resources": [{"id": "G3", "kind": "generator", "max_mw": 60, "bus": "3"}]}
    assert refusal(venue.post("/participants", joiner)) == (422, "unknown_bus", "resources[0].bus")
    assert len(venue.get("/scenario")["participants"]) == 3


def test_deleting_a_market_ends_its_keys_and_streams_and_leaves_no_row(services, open_market):
    from poolco_iso.store.tables import metadata

    venue = open_market(ONE_NODE)
    venue.bid_in_merit_order()
    venue.advance()
    with venue.stream(cursor="now") as events:
        ok(venue.send("DELETE", ""), 204)
        assert list(events) == []

    assert refusal(venue.send("GET", ""))[:2] == (404, "unknown_market")
    assert refusal(venue.offer(step("G1", 1, 1)))[0] == 401
    with services.runtime.db.reading() as db:
        assert not any(
            venue.id in row for table in metadata.tables.values() for row in db.execute(table.select())
        )


def test_a_market_is_deleted_when_its_time_is_up(open_market):
    venue = open_market(ONE_NODE)
    ok(venue.send("PUT", "/retention", {"expires_at": "2020-01-01T00:00:00Z"}))
    eventually(lambda: venue.send("GET", "").status_code == 404)


def test_a_market_that_finishes_is_kept_for_the_retention_period(open_market_without_peers):
    venue = open_market_without_peers(varied(ONE_NODE, clock={"days": 1}, rules={"real_time": "none"}))
    assert venue.get("")["expires_at"] is None
    assert venue.advance()["finished"]

    kept = datetime.fromisoformat(venue.get("")["expires_at"]) - datetime.now(UTC)
    assert timedelta(hours=23) < kept <= timedelta(days=1)
    assert len(venue.events("market.finished")) == 1
    assert refusal(venue.post("/clock/advance", {}))[:2] == (409, "no_more_gates")


def test_ten_thousand_participants_clear_in_one_auction(open_market):
    crowd = {"id": "p", "count": 10_000, "kind": "generator", "max_mw": 1}
    venue = open_market(varied(ONE_NODE, populations=[crowd]))
    venue.bid(step("p-10000", 1, 7), by="p-10000")
    venue.bid(step("L1", 1, None))
    venue.advance()
    assert venue.paid(by="p-10000") == 24 * 7
    assert venue.items("/leaderboard", by="p-10000")[0]["rank"] == 1
