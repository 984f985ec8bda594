import io
import random
from concurrent.futures import ThreadPoolExecutor

import openpyxl
import pytest

from tests.iso.markets import DAY_AHEAD, ONE_NODE, hour, ok, refusal, step, varied

BIDS = f"/auctions/{DAY_AHEAD}/bids"


@pytest.fixture
def venue(open_market):
    return open_market(ONE_NODE)


def held(venue, by="west", path=BIDS):
    """Each current bid's first price and its intervals."""
    return [(bid["segments"][0]["price"], bid["intervals"]) for bid in venue.items(path, by=by)]


def test_a_bid_replaces_earlier_ones_only_in_its_own_intervals(venue):
    first = venue.bid(step("G1", 100, 20, intervals=[hour(0), hour(1)]))
    second = venue.bid(step("G1", 100, 22, intervals=[hour(1), hour(2)]))

    assert (first["version"], second["version"], second["side"]) == (1, 2, "sell")
    assert held(venue) == [(20, [hour(0)]), (22, [hour(1), hour(2)])]
    assert venue.bid(step("G1", 100, 24))["version"] == 3
    assert held(venue) == [(24, None)]


def test_any_run_of_bids_and_withdrawals_clears_as_the_last_word_in_each_hour(venue):
    draw, expected, owner = random.Random(7), {}, {}
    for price in range(1, 41):
        hours = draw.sample(range(24), draw.choice([1, 2, 5, 24]))
        placed = venue.bid(step("G1", 100, price, intervals=[hour(n) for n in hours]))
        expected.update(dict.fromkeys(hours, price))
        owner.update(dict.fromkeys(hours, placed["id"]))
        if draw.random() < 0.2:
            gone = owner[draw.choice(sorted(expected))]
            ok(venue.send("DELETE", f"{BIDS}/{gone}", by="west"), 204)
            expected = {n: price for n, price in expected.items() if owner[n] != gone}
    venue.bid(step("G2", 100, 99), step("L1", 50, None))
    venue.advance()

    assert venue.prices() == [expected.get(n, 99) for n in range(24)]


def test_bids_are_sealed_from_other_participants(venue):
    placed = venue.bid(step("G1", 100, 20))

    assert held(venue, by="east") == []
    assert refusal(venue.send("GET", BIDS, by="east", participant="west"))[0] == 403
    assert refusal(venue.send("DELETE", f"{BIDS}/{placed['id']}", by="east"))[:2] == (404, "unknown_bid")
    assert venue.events("bid.placed", by="east") == []
    assert held(venue, by=None) == [(20, None)]


@pytest.mark.parametrize(
    ("bid", "expected"),
    [
        (step("G2", 10, 20), (403, "not_your_resource", "resource")),
        (step("G9", 10, 20), (422, "unknown_resource", "resource")),
        (step("G1", 101, 20), (422, "mw_above_capacity", "segments")),
        (step("G1", 10, 3001), (422, "price_out_of_range", "segments[0].price")),
        (step("G1", 10, 20, intervals=[hour(0, "2025-06-02")]), (422, "unknown_interval", "intervals[0]")),
        (step("G1", 10, 20, colour="red"), (422, "unknown_field", "colour")),
        (
            {"resource": "G1", "segments": [{"mw": 1, "price": 35}, {"mw": 1, "price": 31.5}]},
            (422, "bid_not_monotonic", "segments[1].price"),
        ),
    ],
)
def test_a_bad_bid_is_refused_at_its_field_and_changes_nothing(venue, bid, expected):
    venue.bid(step("G1", 100, 15))
    assert refusal(venue.offer(bid, by="west")) == expected
    assert refusal(venue.offer(bid, by="west", dry_run=True)) == expected
    assert held(venue) == [(15, None)]


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        (b'{"resource": "G1", "segments": [{"mw": NaN, "price": 1}]}', (422, "not_finite", "segments[0].mw")),
        (
            b'{"resource": "G1", "segments": [{"mw": 1, "price": 1e999}]}',
            (422, "not_finite", "segments[0].price"),
        ),
        (b'{"resource": "G1"', (422, "malformed_json", None)),
        (b"", (422, "missing_body", None)),
    ],
)
def test_a_body_that_is_no_bid_is_refused(venue, body, expected):
    assert refusal(venue.post(BIDS, content=body, by="west")) == expected


def test_a_bid_needs_an_auction_that_is_open(venue):
    assert refusal(venue.offer(step("G1", 1, 1), "da-2025-06-02"))[:2] == (409, "auction_not_open")
    assert refusal(venue.offer(step("G1", 1, 1), "tomorrow"))[:2] == (404, "unknown_auction")
    venue.advance()
    assert refusal(venue.offer(step("G1", 1, 1)))[:2] == (409, "gate_closed")
    assert refusal(venue.send("DELETE", BIDS, by="west"))[:2] == (409, "gate_closed")
    assert refusal(venue.offer(step("G1", 1, 1), "day-ahead"))[:2] == (409, "no_open_auction")
    venue.advance(hour(0))
    venue.bid(step("G1", 1, 1), auction="day-ahead")
    assert held(venue, path="/auctions/da-2025-06-02/bids") == [(1, None)]


def test_a_batch_is_placed_whole_or_not_at_all(venue):
    good = [step("G1", 100, 20 + n, intervals=[hour(n)]) for n in range(3)]

    response = venue.post(f"{BIDS}/batch", {"bids": [*good, step("G1", 500, 1)]}, by="west")
    assert refusal(response) == (422, "mw_above_capacity", "bids[3].segments")
    assert held(venue) == []
    placed = ok(venue.post(f"{BIDS}/batch", {"bids": good}, by="west"), 201)["items"]
    assert [bid["version"] for bid in placed] == [1, 2, 3]
    assert venue.items(BIDS, by="west", limit=2) == placed


def test_a_dry_run_places_nothing(venue):
    assert ok(venue.offer(step("G1", 100, 20), dry_run=True))["side"] == "sell"
    assert held(venue) == []
    assert venue.events("bid.placed") == []


def test_a_retry_with_the_same_idempotency_key_places_one_bid(venue):
    first, again = (venue.bid(step("G1", 100, 20), headers={"idempotency-key": "k"}) for _ in range(2))
    assert first == again
    assert len(venue.events("bid.placed")) == 1


def test_a_table_of_bids_is_read_in_the_markets_time_zone(open_market):
    venue = open_market(varied(ONE_NODE, clock={"timezone": "Europe/Berlin"}))
    rows = [["resource", "side", "mw", "price", "interval"], ["G1", "sell", 40, 20.5, "2025-06-01 02:00"]]
    workbook, packed = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        workbook.active.append(row)
    workbook.save(packed)

    for content in (
        b"resource;side;mw;price;interval\r\nG1;sell;40;20,5;2025-06-01 02:00\r\n",
        packed.getvalue(),
    ):
        ok(venue.post(f"{BIDS}/upload", content=content, by="west"), 201)
        assert held(venue) == [(20.5, [hour(0)])]
        ok(venue.send("DELETE", BIDS, by="west", resource="G1"), 204)


@pytest.mark.parametrize(
    ("row", "code", "words"),
    [("G1,sell,lots,20", "not_a_number", "line 3"), ("G1,sell,90,25", "mw_above_capacity", "G1")],
)
def test_a_bad_row_is_named_and_no_row_is_placed(venue, row, code, words):
    response = venue.post(
        f"{BIDS}/upload", content=f"resource,side,mw,price\nG1,sell,40,20\n{row}\n", by="west"
    )
    assert refusal(response)[:2] == (422, code)
    assert words in response.json()["detail"]
    assert held(venue) == []


def test_a_standing_bid_fills_the_intervals_that_have_no_other_every_day(venue):
    venue.stand(step("G1", 100, 20), step("L1", 50, None))
    venue.bid(step("G1", 100, 40, intervals=[hour(1)]))
    venue.advance(hour(12))
    assert venue.prices()[:3] == [20, 40, 20]
    assert venue.prices("da-2025-06-02") == [20] * 24

    ok(venue.send("DELETE", "/standing-bids/day-ahead", by="west"), 204)
    assert held(venue, path="/standing-bids/day-ahead") == []
    assert held(venue) == [(20, [hour(n) for n in range(24) if n != 1]), (40, [hour(1)])]
    venue.advance(hour(12, "2025-06-02"))
    assert venue.awards("G1", "latest-day-ahead") == []


def test_a_residual_market_limits_the_sum_of_both_sales(open_market):
    venue = open_market(varied(ONE_NODE, rules={"real_time": "residual"}))
    venue.bid(step("G1", 70, 20), step("L1", 70, None))
    venue.stand(step("G1", 50, 20), kind="real-time")
    venue.advance()

    assert refusal(venue.offer(step("G1", 31, 20), "rt-20250601T0000Z"))[1] == "mw_above_capacity"
    venue.bid(step("G1", 30, 20), step("L1", 30, None), auction="rt-20250601T0000Z")
    venue.bid(step("L1", 50, 25), auction="rt-20250601T0100Z")
    venue.advance(hour(1))
    assert (venue.awards("G1", "rt-20250601T0000Z"), venue.awards("G1", "rt-20250601T0100Z")) == ([100], [70])
    assert "standing bid was left out" in venue.events("bid.withdrawn", by="west")[-1]["data"]["detail"]


def test_a_bid_that_races_the_gate_is_in_the_clearing_or_was_refused(venue):
    venue.bid(step("G2", 100, 99), step("L1", 50, None))

    def act(n):
        return (
            venue.advance() if n == 24 else venue.offer(step("G1", 100, n, intervals=[hour(n)])).status_code
        )

    with ThreadPoolExecutor(8) as pool:
        order = [*range(12), 24, *range(12, 24)]
        answers = dict(zip(order, pool.map(act, order), strict=True))

    assert venue.prices() == [{201: n, 409: 99}[answers[n]] for n in range(24)]
