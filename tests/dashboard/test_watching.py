"""The Market and Operator pages, in real Chromium."""

import csv
import io
import re

import pytest
from playwright.sync_api import expect

from poolco.formats.bundled import load_bundled
from poolco.formats.export import to_csv
from tests.dashboard.browser import DESKTOP, PHONE
from tests.dashboard.openings import aged_market, read_on_opening
from tests.iso.markets import ONE_NODE, TWO_BUS, hour, ok, step, varied

HOSTILE = '=1+1<img src=x onerror="alert(1)">&amp;#?%2e'
TRIANGLE = {
    "buses": [{"id": bus} for bus in "abc"],
    "lines": [
        {"id": a + b, "from_bus": a, "to_bus": b, "reactance": 0.1, "limit_mw": 90}
        for a, b in ("ab", "bc", "ac")
    ],
}


def test_a_bare_visit_says_how_to_get_in_and_a_key_lasts_until_signing_out(visit, market):
    venue = market(ONE_NODE)
    guest = visit()
    expect(guest.card("Come in")).to_contain_text("make run")
    guest.field("Key or invitation link").fill("not-a-key-that-was-issued")
    guest.press("Enter")
    expect(guest.card("Come in").locator(".notice.bad")).to_contain_text("key")
    guest.field("Key or invitation link").fill(venue.keys["east"])
    guest.page.keyboard.press("Enter")
    expect(guest.card("Awards")).to_contain_text("No auction has cleared yet")
    guest.page.reload()
    expect(guest.page.get_by_role("heading", level=1)).to_contain_text("east")
    guest.page.once("dialog", lambda dialog: dialog.accept())
    guest.press("Sign out")
    expect(guest.card("Come in")).to_be_visible()
    assert venue.keys["east"] not in guest.page.evaluate("JSON.stringify([localStorage, sessionStorage])")
    guest.expect_refusals(401)


def test_the_page_follows_events_until_an_interval_is_chosen_by_keyboard(as_operator, market):
    venue = market(varied(ONE_NODE, clock={"timezone": "Asia/Kolkata"}))
    watcher = as_operator(venue)
    story = watcher.page.locator(".story")
    expect(story).to_contain_text("The first gate closes on Sat 31 May 12:00")
    venue.bid_in_merit_order()
    venue.bid(step("L1", 60, None, intervals=["2025-05-31T19:30:00Z"]))
    venue.advance()
    expect(story).to_contain_text("Sun 1 Jun, 00:00–01:00: 150.0 MW sold a day ahead at 30.00")

    watcher.field("Interval").press("ArrowRight")
    expect(story).to_contain_text("01:00–02:00: 60.0 MW sold a day ahead at 20.00")
    expect(watcher.card("Supply and demand")).to_contain_text("Clears 60.0 MW at 20.00")
    expect(watcher.row("Awards", "G1").last).to_have_text("60.0")

    venue.advance("2025-05-31T21:30:00Z")
    expect(story).to_contain_text(re.compile("01:00–02:00.*In real time the price was 20.00"))
    expect(watcher.field("Interval")).to_be_focused()
    watcher.press("Live")
    expect(story).to_contain_text("03:00–04:00: 150.0 MW ran in real time")


def test_a_traders_page_is_sent_nothing_sealed(visit, as_operator, market):
    venue = market(varied(ONE_NODE, rules={"disclosure_hours": 24, "real_time": "none"}))
    venue.stand(step("G1", 100, 20), step("G2", 100, 777.25), step("L1", 50, None))
    venue.advance()
    trader = visit(f"key={venue.keys['west']}")
    trader.wait_until_loaded()
    trader.open("Market")
    expect(trader.card("Supply and demand")).to_contain_text("sealed")
    expect(trader.row("Your awards", "G1").last).to_have_text("50.0")
    asked = {r.url for r in trader.requests if "/v1/" in r.url and "/stream" not in r.url}
    answers = [venue.http.get(url, headers=venue.headers("west")).text for url in asked]
    assert any("schedules" in answer for answer in answers)
    assert not any("777.25" in answer for answer in answers)

    venue.advance(hour(12))
    trader.press("Go to Sun 1 Jun, the last day published")
    expect(trader.card("Supply and demand")).to_contain_text("Clears 50.0 MW at 20.00")
    assert "777.25" in trader.download("Download curves as CSV")

    both = as_operator(venue)
    both.open("Trader")
    both.press("Trade as west")
    expect(both.card("Your bid")).to_be_visible()
    both.requests.clear()
    both.page.reload()
    both.wait_until_loaded()
    keys = {r.headers["authorization"] for r in both.requests if f"/markets/{venue.id}" in r.url}
    assert len(keys) == 1
    assert ok(venue.http.get("/v1/me", headers={"authorization": keys.pop()}))["participant"] == "west"


def test_the_operator_trips_a_line_runs_the_clock_and_inspects_the_result(as_operator, market):
    scenario = varied(TWO_BUS, rules={"pricing": "lmp"}, network=TRIANGLE)
    for participant, bus in zip(scenario["participants"], "acc", strict=True):
        participant["resources"][0]["bus"] = bus
    venue = market(scenario)
    venue.bid(step("G1", 300, 10), step("G2", 300, 25), step("L1", 120, None))
    operator = as_operator(venue)
    operator.open("Operator")
    operator.choose("Which", "ac")
    operator.field("Known a day ahead").check()
    operator.press("Apply")
    expect(operator.row("Incidents", "ac").first).to_have_text("line-outage")
    operator.press("Step")
    expect(operator.row("Certificate", "balance").nth(1)).to_have_text("Passed")
    expect(operator.row("Jobs", "clearing").nth(1)).to_have_text("succeeded")
    # With ac out, 90 MW can reach the city: 24 × (90 × 10 − (10 × 90 + 0.01 × 90²)).
    expect(operator.row("Leaderboard", "west").nth(2)).to_have_text("−1,944.00")
    operator.press("Run the monitor")
    expect(operator.row("Competition", "00:00").nth(1)).to_have_text("5,000")

    operator.choose("Speed", "1×")
    operator.press("Run")
    expect(operator.card("Clock and gates")).to_contain_text("Running at 1×")
    operator.press("Pause")
    expect(operator.card("Clock and gates")).to_contain_text("Stopped")

    operator.open("Market")
    expect(operator.page.locator(".story")).to_contain_text("Line ac is out of service")
    expect(operator.page.locator(".story")).to_contain_text("prices run from 10.00 to 25.00")
    expect(operator.page.locator(".wire.out")).to_have_count(1)
    expect(operator.page.locator(".wire.full")).to_have_count(2)
    operator.page.locator(".bus", has_text="a").click()
    expect(operator.page.locator(".story")).to_contain_text("10.00 per MWh at bus a")
    assert operator.download("↓ flows.csv").count("\n") == 1 + 3 * 24


def test_a_failed_auction_says_why_and_is_reopened(as_operator, market):
    reserve = {"id": "spinning", "requirement_mw": 500, "shortage_price": None}
    venue = market(varied(ONE_NODE, rules={"reserves": [reserve]}))
    venue.bid_in_merit_order()
    assert venue.post("/clock/advance", {}).status_code == 409
    operator = as_operator(venue)
    operator.open("Operator")
    failure = operator.card("Day-ahead for Sun 1 Jun failed")
    expect(failure).to_contain_text("spinning")
    operator.press("Reopen for bids")
    expect(operator.card("Clock and gates")).to_contain_text("Open for bids")
    expect(failure).to_have_count(0)


def test_hostile_names_stay_text_on_every_page_and_in_downloads(as_operator, market):
    line = {"id": HOSTILE, "from_bus": HOSTILE, "to_bus": "2", "reactance": 0.1, "limit_mw": 80}
    generator = {"id": HOSTILE, "kind": "generator", "bus": HOSTILE, "max_mw": 300}
    scenario = varied(
        TWO_BUS,
        name=HOSTILE,
        description=f"</p><script>alert(1)</script>{HOSTILE}",
        network={"buses": [{"id": HOSTILE}, {"id": "2"}], "lines": [line]},
        participants=[{"id": HOSTILE, "resources": [generator]}, *TWO_BUS["participants"][1:]],
    )
    venue = market(scenario)
    venue.bid(step(HOSTILE, 300, 5), by=HOSTILE)
    venue.bid(step("G2", 300, 25), step("L1", 120, None))
    venue.advance()
    operator = as_operator(venue, viewport=PHONE)

    def shows_it_as_text(place):
        expect(place).to_contain_text(HOSTILE)
        operator.wait_until_loaded()
        expect(operator.page.locator("main img, main script, [onerror]")).to_have_count(0)
        assert operator.page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]

    shows_it_as_text(operator.page.locator(".story"))
    operator.open("Operator")
    shows_it_as_text(operator.card("Leaderboard"))
    rows = csv.DictReader(io.StringIO(operator.download("Download leaderboard as CSV")))
    assert f"'{HOSTILE}" in [row["Seat"] for row in rows]
    operator.open("Trader")
    operator.press(f"Trade as {HOSTILE}")
    shows_it_as_text(operator.card("Awards"))

    cells = ["=1", "a;=b", " +1", "-5.25", "-5x", '"@', "\tx", "a\n=b", "＝1", "a,b", None, -3, True]
    script = "cells => import('/static/parts/downloads.js').then(({ toCsv }) => toCsv([['h'], cells]))"
    assert operator.page.evaluate(script, cells) == to_csv(["h"], [cells])


def test_a_lost_connection_is_announced_and_caught_up_and_a_revoked_key_is_shown_out(visit, market):
    venue = market(ONE_NODE)
    venue.bid_in_merit_order()
    trader = visit(f"key={venue.keys['west']}")
    trader.wait_until_loaded()
    trader.context.set_offline(True)
    expect(trader.card("Clock and gates")).to_contain_text("Disconnected")
    trader.press("Place bid")
    expect(trader.card("Your bid")).to_contain_text("cannot be reached")
    venue.advance()
    trader.context.set_offline(False)
    expect(trader.row("Awards", "00:00").nth(1)).to_have_text("100.0")
    expect(trader.card("Clock and gates")).not_to_contain_text("Disconnected")

    [key] = venue.items("/participants/west/keys")
    ok(venue.send("DELETE", f"/participants/west/keys/{key['id']}"), 204)
    expect(trader.page.get_by_role("alert")).to_contain_text("revoked")
    trader.expect_refusals("ERR_INTERNET_DISCONNECTED", 401)


def test_a_part_that_fails_says_why_and_can_be_tried_again(visit, market):
    venue = market(ONE_NODE)
    trader = visit(f"key={venue.keys['west']}")
    trader.wait_until_loaded()
    problem = {"status": 503, "code": "unavailable", "detail": "The database is down."}
    trader.page.route("**/statements?*", lambda route: route.fulfill(status=503, json=problem), times=1)
    trader.choose("Days of statements", "Month")
    expect(trader.card("Profit by day")).to_contain_text("The database is down.")
    trader.press("Try again")
    expect(trader.card("Profit by day")).to_contain_text("No profit or loss yet")
    trader.expect_refusals(503)


@pytest.mark.parametrize("name", ["ieee30", "ieee118"])
def test_no_bus_of_a_bundled_network_covers_another_or_leaves_the_screen(as_operator, market, name):
    scenario = load_bundled(name).model_dump(mode="json", exclude_defaults=True)
    scenario |= {"clock": {}, "participants": [], "network": scenario["network"] | {"agent": None}}
    watcher = as_operator(market(scenario))
    for viewport in (DESKTOP, PHONE):
        watcher.page.set_viewport_size(viewport)
        watcher.page.wait_for_function(
            "() => Math.abs(document.querySelector('.network')?.clientWidth"
            " - document.querySelector('.figure:has(.network)')?.clientWidth) < 1"
        )
        script = "buses => buses.map((bus) => bus.firstChild.getBoundingClientRect().toJSON())"
        boxes = watcher.page.locator(".bus").evaluate_all(script)
        assert len(boxes) == int(name.removeprefix("ieee"))
        assert all(box["left"] >= 0 and box["right"] <= viewport["width"] for box in boxes)
        for n, a in enumerate(boxes):
            assert all(max(abs(a["x"] - b["x"]), abs(a["y"] - b["y"])) >= a["width"] for b in boxes[:n])


def test_opening_a_market_reads_the_same_whatever_its_age(browser, sandbox):
    with sandbox.http() as http:
        # Both are older than the longest list of days on any page.
        young, old = (aged_market(http, days, real_time="none") for days in (15, 45))
        assert read_on_opening(browser, sandbox, old) == read_on_opening(browser, sandbox, young)
