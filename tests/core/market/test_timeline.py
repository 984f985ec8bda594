from datetime import UTC, date, datetime, timedelta
from itertools import pairwise

import pytest

from poolco.errors import NotFound
from poolco.schemas.rules import Clock, Rules
from poolco_core.market.timeline import Timeline


def timeline(start="2025-06-01", rules=None, **clock):
    return Timeline(Clock(start=start, **clock), Rules(**(rules or {})))


@pytest.mark.parametrize(("day", "hours"), [(date(2025, 10, 26), 25), (date(2025, 3, 30), 23)])
def test_a_day_has_as_many_distinct_hours_as_its_time_zone_gives_it(day, hours):
    berlin = timeline(day, timezone="Europe/Berlin")
    assert len(set(berlin.day_ahead(day).intervals)) == hours
    assert len({auction.id for auction in berlin.real_time(day)}) == hours


def test_the_day_ahead_gate_is_noon_local_time_on_the_day_before():
    auction = timeline(timezone="America/New_York").day_ahead(date(2025, 6, 1))
    assert auction.opens_at == datetime(2025, 5, 31, 4, tzinfo=UTC)
    assert auction.closes_at == datetime(2025, 5, 31, 16, tzinfo=UTC)


def test_only_the_first_day_ahead_auction_is_open_at_the_start_and_its_gate_opens_real_time():
    line = timeline()
    (first,) = line.open_at(line.begins_at)
    assert first.id == "da-2025-06-01"
    assert [auction.closes_at for auction in line.open_at(first.closes_at, first)] == list(first.intervals)


@pytest.mark.parametrize(
    "zone", ["UTC", "Europe/Berlin", "Asia/Kathmandu", "America/Santiago", "Australia/Lord_Howe"]
)
@pytest.mark.parametrize("start", ["2025-03-29", "2025-04-05", "2025-09-06", "2025-10-04"])
def test_gates_tile_time_and_can_be_resumed_from_any_one(zone, start):
    line = timeline(start, {"real_time_minutes": 30, "day_ahead_minutes": 15}, timezone=zone, days=3)
    gates = list(line.gates())
    for kind in ("day-ahead", "real-time"):
        auctions = [auction for auction in gates if auction.kind == kind]
        starts = [start for auction in auctions for start in auction.intervals]
        assert {b - a for a, b in pairwise([*starts, line.ends_at])} == {timedelta(minutes=15)}
        assert [line.previous(auction) for auction in auctions] == [None, *auctions[:-1]]
    assert [next(line.gates(auction), None) for auction in gates] == [*gates[1:], None]
    assert all(line.auction(auction.id) == auction for auction in gates)


@pytest.mark.parametrize(
    "name",
    ["", "da-", "da-2025-05-31", "da-20250601", "da-9999-12-31", "rt-20250601T0030Z", "rt-00010101T0000Z"],
)
def test_an_id_that_names_no_auction_is_not_found(name):
    with pytest.raises(NotFound):
        timeline(timezone="America/New_York").auction(name)
