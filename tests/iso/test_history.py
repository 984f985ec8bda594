import csv
import io
from decimal import Decimal

import pytest

from tests.iso.markets import DAY_AHEAD, ONE_NODE, TWO_BUS, hour, ok, refusal, step, varied

AUCTION = f"/auctions/{DAY_AHEAD}"


def table(venue, name, **options):
    response = venue.send("GET", f"/tables/{name}.csv", **options)
    assert response.headers["content-type"].startswith("text/csv"), response.text
    return list(csv.DictReader(io.StringIO(response.content.decode("utf-8-sig"))))


@pytest.fixture
def nodal(open_market):
    """In the first six hours the line is full, and the buses are priced at 20 and 30."""
    venue = open_market(varied(TWO_BUS, rules={"pricing": "lmp"}))
    venue.stand(step("G1", 300, 20), step("G2", 300, 30), step("L1", 50, None))
    venue.bid(step("L1", 100, None, intervals=[hour(n) for n in range(6)]))
    venue.advance(hour(12))
    return venue


def test_history_gives_prices_volumes_and_congestion_over_a_range(nodal):
    points = nodal.items("/history", by="west", limit=1, **{"from": hour(5), "to": hour(7)})
    assert [(p["interval"], p["price"], p["mw"], p["congested_lines"]) for p in points] == [
        (hour(5), 30, 100, ["1-2"]),
        (hour(6), 20, 50, []),
    ]
    assert [p["price"] for p in nodal.items("/history", bus="1")] == [20] * 48
    assert [p["price"] for p in nodal.items("/history", bus="2")] == [30] * 6 + [20] * 42
    assert [p["interval"] for p in nodal.items("/history", kind="real-time", last=2, limit=1)] == [
        hour(11),
        hour(12),
    ]
    assert nodal.items("/history/congestion") == [{"line": "1-2", "hours": 6, "share": 6 / 48}]
    assert refusal(nodal.send("GET", "/history", bus="3")) == (422, "unknown_bus", "bus")


def test_the_leaderboard_adds_up_the_statements_and_shows_each_only_itself(nodal):
    statements = nodal.items("/statements", limit=3)
    assert [s["participant"] for s in statements] == ["west", "east", "city", "operator"] * 2
    assert sum(Decimal(s["total"]) for s in statements) == 0
    assert statements[3]["day_ahead"] == {"congestion-rent": f"{6 * 80 * 10}.00"}
    board = nodal.items("/leaderboard")
    profits = [Decimal(row["profit"]) for row in board]
    assert profits == sorted(profits, reverse=True)
    for row in board:
        assert Decimal(row["profit"]) == sum(
            Decimal(s["profit"]) for s in statements if s["participant"] == row["participant"]
        )
    assert nodal.items("/leaderboard", by="east") == [row for row in board if row["participant"] == "east"]
    assert [s["day"] for s in nodal.items("/statements", by="east", **{"from": "2025-06-02"})] == [
        "2025-06-02"
    ]


def test_tables_hold_only_the_callers_rows(nodal):
    assert len(table(nodal, "prices", by="west")) == 2 * (48 + 13)
    assert len(table(nodal, "flows", kind="real-time", **{"from": hour(10)})) == 3
    assert {row["resource"] for row in table(nodal, "schedules", by="west")} == {"G1"}
    settlement = table(nodal, "settlement", by="east", auction=DAY_AHEAD)
    assert sum(Decimal(row["amount"]) for row in settlement) == 6 * 20 * 30
    assert [(row["day"], row["total"]) for row in table(nodal, "statements", by="east")] == [
        ("2025-06-01", "3600.00"),
        ("2025-06-02", "0.00"),
    ]
    assert refusal(nodal.send("GET", "/tables/settlement.csv", by="west", participant="east"))[0] == 403
    assert refusal(nodal.send("GET", "/tables/schedules.csv", participant="nobody"))[0] == 404


def test_a_name_that_looks_like_a_formula_stays_text_in_a_table(open_market):
    venue = open_market(
        varied(
            ONE_NODE,
            participants=[{"id": "=1+1", "resources": [{"id": "@G", "kind": "generator", "max_mw": 1}]}],
        )
    )
    venue.bid(step("@G", 1, 1), by="=1+1")
    venue.advance()
    row = table(venue, "settlement")[0]
    assert (row["participant"], row["resource"]) == ("'=1+1", "'@G")


def test_bids_and_curves_are_published_only_after_the_delay_and_under_pseudonyms(open_market):
    venue = open_market(varied(ONE_NODE, rules={"disclosure_hours": 2}))
    venue.bid_in_merit_order()
    venue.advance("2025-05-31T13:59:59Z")
    for part in ("disclosure", "curves"):
        assert refusal(venue.send("GET", f"{AUCTION}/{part}", by="west"))[:2] == (403, "bids_sealed")
    assert venue.items("/disclosures", by="west") == []

    venue.advance(venue.get(AUCTION)["discloses_at"])
    disclosure = venue.get(f"{AUCTION}/disclosure", by="west")
    assert {bid["segments"][0]["price"] for bid in disclosure["bids"]} == {20, 30, None}
    assert not any(name in str(disclosure) for name in ("east", "G2"))
    assert venue.items("/disclosures", by="west") == [disclosure]
    assert venue.get(f"{AUCTION}/curves", by="west")["price"] == 30


@pytest.mark.parametrize(("seed", "distinct"), [(0, 2), (5, 1)])
def test_pseudonyms_follow_the_seed_only_if_one_was_chosen(open_market, seed, distinct):
    names = set()
    for _ in range(2):
        venue = open_market(varied(ONE_NODE, seed=seed, rules={"disclosure_hours": 0}))
        venue.bid(step("G1", 100, 20))
        venue.advance()
        names.add(venue.get(f"{AUCTION}/disclosure")["bids"][0]["bidder"])
    assert len(names) == distinct


def test_curves_add_steps_and_slopes_at_each_price(open_market):
    venue = open_market(varied(ONE_NODE, rules={"disclosure_hours": None}))
    venue.bid({"resource": "G1", "segments": [{"mw": 100, "price": 10, "price_end": 30}]}, step("G2", 40, 20))
    venue.bid({"resource": "L1", "segments": [{"mw": 60, "price": None}, {"mw": 20, "price": 15}]})
    venue.advance()

    curves = venue.get(f"{AUCTION}/curves", interval=hour(3))
    assert [(p["mw"], p["price"]) for p in curves["supply"]] == [(0, 10), (50, 20), (90, 20), (140, 30)]
    assert [(p["mw"], p["price"]) for p in curves["demand"]] == [(0, 3000), (60, 3000), (60, 15), (80, 15)]
    assert (curves["interval"], curves["mw"], curves["price"]) == (hour(3), 60, 20)
    assert refusal(venue.send("GET", f"{AUCTION}/curves", by="west"))[1] == "bids_sealed"


def test_rights_are_allocated_within_the_lines_limit_and_paid_from_the_rent(open_market):
    venue = open_market(varied(TWO_BUS, rules={"pricing": "lmp"}))
    right = {"id": "R1", "participant": "west", "source": "1", "sink": "2", "mw": 50}
    ok(venue.post("/rights", {"rights": [right]}), 201)
    assert refusal(venue.post("/rights", {"rights": [{**right, "id": "R2"}]}))[:2] == (
        422,
        "rights_infeasible",
    )
    assert refusal(venue.post("/rights", {"rights": [right]})) == (409, "duplicate_id", "rights[0].id")
    unknown = {**right, "id": "R2", "sink": "9"}
    assert refusal(venue.post("/rights", {"rights": [unknown]})) == (422, "unknown_bus", "rights[0].sink")
    assert (venue.items("/rights", by="west"), venue.items("/rights", by="east")) == ([right], [])

    venue.bid(step("G1", 300, 20), step("G2", 300, 30), step("L1", 100, None))
    venue.advance()
    assert venue.paid(by="west") == 24 * (80 * 20 + 50 * 10)
