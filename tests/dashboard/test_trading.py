"""People trade in real Chromium. Figures are those of Example 1 of Peng and Tomsovic (2003), or by hand."""

import re
from pathlib import Path

from playwright.sync_api import expect

from tests.dashboard.browser import PHONE
from tests.iso.markets import DAY_AHEAD, ONE_NODE, hour, ok, step, varied

GUIDE = Path(__file__).parents[2] / "docs" / "classroom.md"


def type_step(trader, number, *values):
    for label, value in zip(("MW", "Price", "End price"), values, strict=False):
        trader.field(f"{label}, step {number}").fill(str(value))


def place(trader, button="Place bid"):
    trader.press(button)
    expect(trader.card("Your bid")).to_contain_text(re.compile("Your bid (is in|now stands)"))


def curves(venue, path=f"/auctions/{DAY_AHEAD}/bids", by="west"):
    return [[(s["mw"], s["price"]) for s in bid["segments"]] for bid in venue.items(path, by=by)]


def test_a_market_is_created_joined_bid_in_and_cleared(visit, sandbox):
    operator = visit(f"key={sandbox.operator_key}")
    operator.wait_until_loaded()
    assert sandbox.operator_key not in operator.page.url
    operator.page.evaluate("location.hash = '#/new'")
    operator.page.get_by_role("radio", name="two-bus").check()
    operator.press("Create market")
    operator.press("Invite west")
    token = operator.field("Invitation for west").input_value().partition("#")[2]

    trader = visit(token, viewport=PHONE)
    expect(trader.page.get_by_role("heading", level=1)).to_contain_text("west")
    assert "invitation" not in trader.page.url
    # The draft starts at the marginal cost of 10 + 0.02 p.
    expect(trader.field("End price, step 1")).to_have_value("16")
    type_step(trader, 1, 300, 11.5, 18.4)
    place(trader)
    expect(operator.row("Participants", "west").nth(3)).to_have_text("Has bid")

    operator.open("Trader")
    operator.press("Take over east")
    type_step(operator, 1, 300, 11.5, 18.4)
    place(operator)
    operator.press("Clear day-ahead")

    # 1,106.01 for energy, and 5.12 for being curtailed.
    award = ["00:00", "101.1", "80.0", "13.83", "1,111.13", "Why?"]
    expect(trader.row("Awards", "00:00")).to_have_text(award)
    trader.press("Why this award? G1, 05:00")
    expect(trader.card("Awards")).to_contain_text("G1, Sun 1 Jun 05:00–06:00")
    expect(trader.card("Awards").get_by_role("listitem")).to_contain_text(re.compile("Curtailed.*1-2"))
    # A day of that, less 24 × (10 × 80 + 0.01 × 80²).
    expect(trader.row("Statements", "2025-06-01").nth(1)).to_have_text("5,931.12")
    assert "2025-06-01T00:00:00Z,101.09" in trader.download("Download awards as CSV")

    operator.open("Market")
    expect(operator.page.locator(".story")).to_contain_text("Line 1-2 is full, so 21.1 MW was curtailed")
    expect(operator.card("Supply and demand")).to_contain_text("Clears 202.2 MW at 13.83")
    expect(operator.card("Network").locator(".tag.curtailed")).to_have_text("▼ 21.1 MW")

    latecomer = visit(token)
    expect(latecomer.page.get_by_role("alert")).to_contain_text("invitation")
    latecomer.expect_refusals(401, 404, 409)


def test_a_fault_in_a_bid_is_shown_at_its_field_and_nothing_is_placed(visit, market):
    venue = market(ONE_NODE)
    trader = visit(f"key={venue.keys['west']}")
    faulty, why = trader.page.locator("[aria-invalid=true]"), trader.page.locator("#bid-fault")
    type_step(trader, 1, 60, 35)
    trader.press("+ Add a step")
    type_step(trader, 2, 40, 31.5)
    expect(why).to_contain_text("this step asks 31.50 after 35.00")
    expect(faulty).to_have_accessible_name("Price, step 2")

    type_step(trader, 2, "1,5", 36)
    trader.press("Place bid")
    expect(why).to_contain_text("Type a number")
    expect(trader.field("MW, step 2")).to_be_focused()

    type_step(trader, 2, 41)
    trader.press("Place bid")
    expect(why).to_contain_text("add up to 101 MW")
    expect(faulty).to_have_count(2)
    assert curves(venue) == []

    type_step(trader, 2, 40)
    trader.page.keyboard.press("Enter")
    expect(trader.button("Withdraw")).to_be_visible()
    assert curves(venue) == [[(60, 35), (40, 36)]]
    trader.press("Withdraw")
    expect(trader.card("Your bid")).to_contain_text("Withdrawn")
    assert curves(venue) == []
    trader.expect_refusals(422)


def test_a_draft_comes_from_a_strategy_a_file_or_chosen_hours(visit, market):
    venue = market(ONE_NODE)
    trader = visit(f"key={venue.keys['west']}")
    type_step(trader, 1, 5, 99)
    trader.choose("Ask a strategy", "truthful")
    trader.press("Suggest")
    expect(trader.field("Price, step 1")).to_have_value("10")

    trader.upload("Upload CSV", "bad.csv", "resource,side,mw,price\nG1,sell,ten,12\n")
    expect(trader.card("Your bid").locator(".notice.bad")).to_contain_text("ten")
    trader.upload("Upload CSV", "good.csv", "resource,side,mw,price\nG1,sell,70,12\nG1,sell,30,14\n")
    expect(trader.field("Price, step 2")).to_have_value("14")
    assert curves(venue) == []

    trader.page.get_by_text("Bid differently in some hours").click()
    trader.choose("From", "17:00–18:00")
    trader.choose("Through", "18:00–19:00")
    trader.press("Add curve")
    type_step(trader, 2, 30, 40)
    place(trader)
    venue.bid(step("L1", 90, None))
    venue.advance()
    assert venue.prices() == [14] * 17 + [40] * 2 + [14] * 5

    expect(trader.card("Your bid")).to_contain_text("No day-ahead auction is open")
    type_step(trader, 1, 50, 21)
    place(trader, "Place standing bid")
    assert curves(venue, "/standing-bids/day-ahead") == [[(50, 21)]]
    trader.expect_refusals(422)


def test_what_is_being_typed_survives_the_markets_events(visit, market):
    venue = market(ONE_NODE)
    venue.bid_in_merit_order()
    venue.advance(hour(0))
    trader = visit(f"key={venue.keys['west']}")
    trader.field("Price, step 1").fill("2")
    venue.advance(hour(2))
    expect(trader.field("Awards in")).to_contain_text("Sun 1 Jun 02:00")
    trader.page.keyboard.type("7")
    place(trader)
    assert curves(venue, "/auctions/day-ahead/bids") == [[(100, 27)]]


def test_a_trader_rebids_in_sequential_rounds(as_operator, market):
    venue = market(varied(ONE_NODE, rules={"sequential": {"rounds": 2}}))
    venue.bid(step("G2", 100, 30), step("L1", 150, None))
    trader = as_operator(venue)
    trader.open("Trader")
    trader.press("Trade as west")
    type_step(trader, 1, 100, 40)
    place(trader)
    trader.press("Close round")
    expect(trader.row("Last round", "00:00")).to_have_text(
        ["00:00", "G1", "50.0", "40.00", "100.0 MW at 40.00"]
    )

    expect(trader.card("Your bid")).to_contain_text("round 2")
    type_step(trader, 1, 100, 29)
    place(trader)
    trader.press("Close round")
    expect(trader.row("Awards", "00:00")).to_have_text(["00:00", "100.0", "30.00", "3,000.00", "Why?"])


def test_storage_and_virtual_resources_bid_on_either_side(visit, market):
    resources = [
        {"id": "battery", "kind": "storage", "max_mw": 10, "storage": {"capacity_mwh": 40}},
        {"id": "paper", "kind": "virtual", "max_mw": 20},
    ]
    venue = market(varied(ONE_NODE, participants=[{"id": "both", "resources": resources}]))
    trader = visit(f"key={venue.keys['both']}")
    wanted = [("battery", "buy", 10, 15), ("battery", "sell", 8, 45), ("paper", "buy", 20, 22)]
    for resource, side, mw, price in wanted:
        trader.choose("Resource", f"{resource}: {side}")
        type_step(trader, 1, mw, price)
    place(trader, "Place 3 bids")
    bids = venue.items(f"/auctions/{DAY_AHEAD}/bids")
    assert (
        sorted((b["resource"], b["side"], b["segments"][0]["mw"], b["segments"][0]["price"]) for b in bids)
        == wanted
    )


def test_the_forecast_is_drawn_with_bands_around_it(visit, market):
    scenario = varied(ONE_NODE, rules={"real_time": "none"})
    venue = market(scenario)
    venue.stand(
        step("G1", 100, 10), {"resource": "G2", "segments": [{"mw": 100, "price": 20, "price_end": 60}]}
    )
    for day in range(4):
        venue.advance(hour(0, f"2025-06-0{day}") if day else hour(0, "2025-05-31"))
        starts = venue.get("/auctions/day-ahead")["intervals"]
        bids = [step("L1", 110 + t + 3 * day, None, intervals=[start]) for t, start in enumerate(starts)]
        ok(venue.post("/auctions/day-ahead/bids/batch", {"bids": bids}, by="city"), 201)
    venue.advance(hour(0, "2025-06-04"))
    trader = visit(f"key={venue.keys['west']}")
    expect(trader.card("Price forecast")).to_contain_text("For Thu 5 Jun, from 4 days")
    expect(trader.card("Price forecast").locator("path.band")).to_have_count(2)
    rows = [line.split(",") for line in trader.download("Download forecast as CSV").splitlines()[1:]]
    assert [row[0] for row in rows] == [hour(t, "2025-06-05") for t in range(24)]
    assert all(float(row[2]) <= float(row[3]) <= float(row[4]) <= float(row[5]) for row in rows)


def test_the_classroom_guides_scenario_seats_a_class(visit, sandbox):
    teacher = visit(f"key={sandbox.operator_key}")
    teacher.wait_until_loaded()
    teacher.page.evaluate("location.hash = '#/new'")
    teacher.upload("Upload a scenario", "typo.yaml", "name: typo\nrules: {pricing: cheap}\n")
    expect(teacher.card("From a file")).to_contain_text("line 2")
    teacher.upload(
        "Upload a scenario", "class.yaml", re.search("```yaml\n(.*?)```", GUIDE.read_text(), re.S)[1]
    )
    teacher.press("Invite to every free seat")
    expect(teacher.card("Participants")).to_contain_text("Made 8 invitations")
    links = teacher.download("Download invitations as CSV").splitlines()[1:]
    student = visit(next(link for link in links if link.startswith("team-3,")).partition("#")[2])
    place(student)
    teacher.press("Clear day-ahead")
    # The only offer leaves the town short, so all 100 MW are sold at the cap of 100, all day.
    expect(teacher.row("Leaderboard", "team-3").nth(3)).to_have_text("240,000.00")
    teacher.press("Next day")
    expect(teacher.row("Participants", "team-3").nth(3)).to_have_text("Waiting")
    teacher.expect_refusals(422)
