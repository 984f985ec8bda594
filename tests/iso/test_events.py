from concurrent.futures import ThreadPoolExecutor
from itertools import islice

from poolco_iso import feed
from tests.iso.markets import ONE_NODE, hour, refusal, step
from tests.system.endpoint import eventually


def test_a_stream_gives_what_the_list_gives_and_resumes_after_any_event(open_market):
    venue = open_market(ONE_NODE)
    venue.bid(step("G2", 100, 30))
    with venue.stream(by="west") as live:
        venue.bid_in_merit_order()
        venue.advance(hour(1))
        listed = venue.items("/events", by="west", limit=5)
        assert list(islice(live, len(listed))) == listed

    assert {event["participant"] for event in listed} == {None, "west"}
    assert [event["type"] for event in listed[:5]] == [
        "market.created",
        "auction.opened",
        "bid.placed",
        "auction.closed",
        "auction.settled",
    ]
    with venue.stream(by="west", cursor=1, headers={"last-event-id": str(listed[-3]["id"])}) as resumed:
        assert list(islice(resumed, 2)) == listed[-2:]


def test_readers_that_fall_behind_a_rush_of_bids_miss_and_repeat_nothing(open_market, monkeypatch):
    monkeypatch.setattr(feed, "_LONGEST_BACKLOG", 2)
    monkeypatch.setattr(feed, "_BATCH", 5)
    venue = open_market(ONE_NODE)
    with venue.stream() as early, ThreadPoolExecutor(8) as pool:
        placing = pool.map(lambda price: venue.bid(step("G1", 100, price)), range(80))
        with venue.stream() as joined:
            assert sorted(bid["version"] for bid in placing) == list(range(1, 81))
            for events in (early, joined):
                assert [event["id"] for event in islice(events, 82)] == list(range(1, 83))


def test_a_key_may_hold_only_so_many_streams_and_gets_a_closed_one_back(open_market_without_peers):
    venue = open_market_without_peers(ONE_NODE)
    with venue.stream(by="west"), venue.stream(by="west"), venue.stream(by="east"):
        assert refusal(venue.send("GET", "/events/stream", by="west"))[:2] == (429, "too_many_streams")
    eventually(lambda: venue.send("GET", "/tables/prices.csv", by="west").status_code == 200)
    eventually(lambda: not any(market == venue.id for _, market in list(feed._feeds)))


def test_a_cursor_that_is_no_event_id_is_refused(open_market):
    venue = open_market(ONE_NODE)
    for path in ("/events", "/events/stream"):
        assert refusal(venue.send("GET", path, cursor="9" * 30)) == (422, "invalid_value", "cursor")
