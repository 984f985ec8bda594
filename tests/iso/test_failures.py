import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest

from poolco_core.market import pipeline
from poolco_iso import clearing
from tests.iso.markets import DAY_AHEAD, GATE, ONE_NODE, TWO_BUS, Venue, hour, ok, refusal, step, varied
from tests.system.endpoint import eventually
from tests.system.local import local_service

AUCTION = f"/auctions/{DAY_AHEAD}"


@pytest.fixture
def failed(open_market, monkeypatch):
    """A market whose solver once gave prices that do not support its awards."""
    solve = pipeline.solve

    def mispriced(*arguments):
        solved = solve(*arguments)
        lower = solved.dispatch.price - 5
        return solved._replace(dispatch=replace(solved.dispatch, price=lower, energy=lower))

    venue = open_market(ONE_NODE)
    venue.bid_in_merit_order()
    with monkeypatch.context() as patch:
        patch.setattr(pipeline, "solve", mispriced)
        assert refusal(venue.post("/clock/advance", {"to": hour(0)}))[:2] == (409, "auction_failed")
    return venue


def test_a_result_that_fails_its_certificate_is_not_published_and_holds_up_no_other_market(
    failed, open_market
):
    assert "failed its certificate" in failed.get(AUCTION, by="west")["detail"]
    assert refusal(failed.send("GET", f"{AUCTION}/result"))[1] == "auction_failed"
    assert (failed.items("/history"), failed.items("/statements"), failed.events("auction.settled")) == (
        [],
        [],
        [],
    )
    assert failed.items("/jobs")[0]["error"]["code"] == "solver_certificate_failed"
    assert open_market(ONE_NODE).advance()["now"] == GATE


@pytest.mark.parametrize("through", ["auction", "job"])
def test_a_failed_auction_can_be_retried(http, failed, through):
    [job] = failed.items("/jobs")
    ok(
        failed.post(f"{AUCTION}/retry")
        if through == "auction"
        else http.post(f"/v1/iso/jobs/{job['id']}/retry")
    )
    failed.advance(hour(0))
    assert failed.prices() == [30] * 24
    assert [len(failed.events(f"auction.{name}")) for name in ("failed", "settled")] == [1, 2]
    assert refusal(failed.post(f"{AUCTION}/retry"))[:2] == (409, "not_failed")


def test_a_failed_auction_can_be_reopened_for_new_bids(failed):
    assert ok(failed.post(f"{AUCTION}/reopen"))["status"] == "open"
    failed.bid(step("G2", 100, 33))
    failed.advance()
    assert failed.prices() == [33] * 24


def test_a_job_that_keeps_crashing_stops_and_fails_its_auction(open_market, monkeypatch):
    venue = open_market(ONE_NODE)
    monkeypatch.setattr(clearing, "run_auction", lambda *_, **__: 1 / 0)
    response = venue.post("/clock/advance", {"to": GATE})
    assert refusal(response)[1] == "auction_failed"
    assert "ZeroDivisionError in attempt 3 of 3" in response.json()["detail"]


def test_an_auction_waits_for_congestion_management_and_settles_after_a_restart(tmp_path):
    with local_service("iso", tmp_path, congestion_url="http://127.0.0.1:1") as alone, alone.http() as http:
        venue = Venue(http, TWO_BUS)
        venue.bid_as_in_the_two_bus_example()
        advance = venue.start_advance()
        detail = eventually(lambda: venue.get(AUCTION, by="west")["detail"])
        assert "congestion service cannot be reached" in detail
        assert venue.get(advance)["message"] == detail
        assert Venue(http, ONE_NODE).advance()["now"] == GATE

    with local_service(["iso", "congestion"], tmp_path) as both, both.http() as venue.http:
        eventually(lambda: venue.get(advance)["status"] == "succeeded")
        assert venue.awards("G1") == pytest.approx([80] * 24)
        assert [len(venue.events(f"auction.{name}")) for name in ("waiting", "settled")] == [1, 1]


def test_a_call_that_ran_out_while_the_iso_was_down_is_made_again(tmp_path):
    with local_service("iso", tmp_path) as first, first.http() as http:
        venue = Venue(http, varied(ONE_NODE, rules={"agent_timeout_seconds": 600}))
        ok(venue.send("PUT", "/participants/west/awaited", {"kinds": ["day-ahead"]}))
        venue.start_advance()
    with closing(sqlite3.connect(tmp_path / "iso.db")) as db, db:
        db.execute(
            "UPDATE auctions SET called_wall = called_wall - 3600, deadline_wall = deadline_wall - 3600"
        )
        db.execute("UPDATE markets SET wake_wall = wake_wall - 3600")

    with local_service("iso", tmp_path) as second, second.http() as venue.http:
        eventually(lambda: [call for call in venue.get("/clock")["calls"] if call["seconds_left"]])
        venue.bid(step("L1", 50, None), step("G1", 100, 20))
        venue.advance()
        assert (venue.prices(), venue.events("agent.late")) == ([20] * 24, [])


def test_a_wall_clock_stops_at_the_next_gate_while_an_auction_is_stuck(tmp_path):
    with local_service("iso", tmp_path, lanes=()) as idle, idle.http() as http:
        venue = Venue(http, varied(ONE_NODE, clock={"mode": "wall", "speed": 1e6}))
        eventually(lambda: venue.get("/clock")["now"] == hour(0))
        assert venue.get(AUCTION)["status"] == "clearing"
        assert venue.get("/clock")["now"] == hour(0)
