import pytest

from poolco.schemas.resources import Participant
from poolco_core.market import (
    Market,
    cleared_bids,
    disclosure_of,
    entries_of,
    explain,
    from_bytes,
    regret,
    report_of,
    result_of,
    round_of,
    to_bytes,
    view_of,
    what_if,
)
from tests.core.market.markets import (
    TWO_BUS_BIDS,
    awards,
    bid,
    day_ahead,
    first_day_ahead,
    generator,
    load,
    market_of,
    paid,
    real_time,
    two_bus,
)


def test_a_participant_is_shown_nothing_of_a_rival():
    market = two_bus()
    outcome = day_ahead(market, *TWO_BUS_BIDS)
    shown = [
        result_of(market, outcome, "G1"),
        report_of(market, outcome, "G1"),
        view_of(market, outcome.auction, "G1", last_round=outcome),
        *entries_of(market, outcome, "G1"),
        *explain(market, outcome, "G1"),
    ]
    text = "".join(each.model_dump_json() for each in shown)
    assert '"G1"' in text
    assert "G2" not in text
    assert "L1" not in text


def test_disclosed_bids_keep_their_pseudonyms_and_lose_their_names():
    market = two_bus()
    first = disclosure_of(market, day_ahead(market, *TWO_BUS_BIDS), b"secret")
    alone = disclosure_of(market, day_ahead(market, TWO_BUS_BIDS[2]), b"secret")

    assert alone.bids[0] in first.bids
    assert alone.bids[0].segments == TWO_BUS_BIDS[2].segments
    assert "L1" not in first.model_dump_json()
    assert alone != disclosure_of(market, day_ahead(market, TWO_BUS_BIDS[2]), b"other")


def test_bids_come_back_from_the_book_as_they_went_in():
    market = market_of(generator("G"), load("L"))
    hours = first_day_ahead(market).intervals
    bids = [
        bid("G", (10, 5), (20, 6, 9), side="sell", intervals=hours[:2]),
        bid("G", (0, 3000), side="sell", intervals=hours[5:6]),
        bid("L", (7, None), (3, 50), side="buy"),
    ]
    assert cleared_bids(market, day_ahead(market, *bids)) == bids


def test_a_stored_outcome_opens_whole_even_after_a_participant_has_joined():
    market = two_bus()
    outcome = day_ahead(market, *TWO_BUS_BIDS)
    newcomer = Participant(id="new", resources=[generator("new", bus="2")])
    wider = Market(
        market.scenario.model_copy(update={"participants": (*market.scenario.participants, newcomer)})
    )
    stored = from_bytes(to_bytes(outcome), wider)

    assert result_of(wider, stored) == result_of(market, outcome)
    assert entries_of(wider, stored) == entries_of(market, outcome)
    assert awards(wider, real_time(wider, stored, bid("new", (30, 0))))["new"] == pytest.approx(30)


def test_each_segment_is_told_what_it_had_to_beat():
    market = market_of(generator("G"), load("L"))
    outcome = day_ahead(market, bid("G", (50, 10), (50, 20), (50, 30)), bid("L", (70, None)))
    told = [(e.status, e.cleared_mw, e.price_to_beat) for e in explain(market, outcome, "G")[:3]]
    assert told == [("accepted", 50, 20), ("marginal", 20, 20), ("out-of-merit", 0, 20)]


@pytest.mark.parametrize(
    ("pricing", "statuses"), [("uniform", ["curtailed", "dispatched-up"]), ("lmp", ["marginal", "marginal"])]
)
def test_the_line_responsible_is_named(pricing, statuses):
    market = two_bus({"pricing": pricing})
    west, east = explain(market, day_ahead(market, *TWO_BUS_BIDS))[:2]
    assert [west.status, east.status] == statuses
    assert west.line == "1-2"
    assert "line 1-2" in west.detail


@pytest.fixture
def duopoly():
    market = market_of(generator("G", 100, cost={"linear": 10}), generator("H"), load("L"))
    return market, day_ahead(market, bid("G", (100, 12)), bid("H", (300, 25)), bid("L", (80, None)))


def test_a_what_if_reclears_with_one_bid_changed(duopoly):
    market, outcome = duopoly
    answer = what_if(market, outcome, "G", [bid("G", (100, 24))])
    assert (answer.actual_profit, answer.profit) == (24 * 80 * 2, 24 * 80 * 14)


def test_the_best_markup_in_hindsight_just_undercuts_the_rival(duopoly):
    answer = regret(*duopoly, "G")
    assert 2.495 < answer.best_markup < 2.5
    assert answer.regret == pytest.approx(24 * 80 * (25 - 12), rel=2e-3)


@pytest.mark.parametrize(("cap_on", "cap", "scale"), [("sum-of-prices", 20, 0.5), ("payment", 500, 0.2)])
def test_offers_that_breach_the_consumers_cap_are_scaled_down_to_meet_it(cap_on, cap, scale):
    rules = {"pricing": "pay-as-bid", "sequential": {"cap": cap, "cap_on": cap_on}}
    market = market_of(generator("A"), generator("B"), load("L"), rules=rules)
    outcome = day_ahead(market, bid("A", (100, 10)), bid("B", (100, 30)), bid("L", (150, None)))

    assert round_of(market, outcome, "A").scale[0] == pytest.approx(scale)
    assert float(paid(market, outcome)["L", "energy"]) == pytest.approx(-2500 * scale)
    assert paid(market, real_time(market, outcome)) == {}


def test_the_cap_on_payment_holds_when_cheaper_offers_draw_in_demand():
    market = market_of(
        generator("A"), load("L"), rules={"pricing": "pay-as-bid", "sequential": {"cap": 1500}}
    )
    outcome = day_ahead(market, bid("A", (300, 20)), bid("L", (200, 40, 0)))

    # At a price p, demand is 200 - 5p, and p · (200 - 5p) = 1500 at p = 10.
    assert outcome.dispatch.price[0, 0] == pytest.approx(10)
    assert paid(market, outcome)["A", "energy"] == "1500.00"
