import pytest
from pydantic import ValidationError

from poolco.errors import PoolcoError, from_validation
from poolco.schemas.bids import Bid
from poolco.schemas.scenario import Scenario
from poolco_core.market import check_bid
from tests.core.market.markets import TWO_BUS, bid, first_day_ahead, generator, load, market_of

VIRTUAL = {"id": "V", "kind": "virtual", "max_mw": 9}
MIDNIGHT = "2025-06-01T00:00:00Z"


@pytest.mark.parametrize(
    ("sent", "code", "field"),
    [
        (bid("G", (50, 35), (50, 31.5)), "bid_not_monotonic", "segments[1].price"),
        (bid("G", (50, 35, 30)), "bid_not_monotonic", "segments[0].price_end"),
        (bid("G", (50, 10, 40), (50, 39)), "bid_not_monotonic", "segments[1].price"),
        (bid("L", (50, 30), (50, 31)), "bid_not_monotonic", "segments[1].price"),
        (bid("L", (50, 30), (50, None)), "bid_not_monotonic", "segments[1].price"),
        (bid("G", (50, 3000.01)), "price_out_of_range", "segments[0].price"),
        (bid("L", (50, 0, -501)), "price_out_of_range", "segments[0].price_end"),
        (bid("G", (50, None)), "price_required", "segments[0].price"),
        (bid("G", (200, 1), (100.01, 2)), "mw_above_capacity", "segments"),
        (bid("G", (10, 1)), "mw_below_minimum", "segments"),
        (bid("G", (50, 1), side="buy"), "wrong_side", "side"),
        (bid("V", (5, 1)), "missing_field", "side"),
        (bid("X", (50, 1)), "unknown_resource", "resource"),
        (bid("G", (50, 1), intervals=["2025-06-01T00:30:00Z"]), "unknown_interval", "intervals[0]"),
        (bid("G", (50, 1), intervals=["2025-06-02T00:00:00Z"]), "unknown_interval", "intervals[0]"),
        (
            bid("G", (50, 1), intervals=[MIDNIGHT, "2025-06-01T02:00:00+02:00"]),
            "duplicate_interval",
            "intervals[1]",
        ),
        (bid("G", (50, 1), startup_cost=5), "term_not_allowed", "startup_cost"),
        (
            bid("G", (50, 1), reserves=[{"product": "p", "mw": 1, "price": 1}]),
            "unknown_product",
            "reserves[0].product",
        ),
    ],
)
def test_a_bad_bid_is_refused_naming_the_field(sent, code, field):
    market = market_of(generator("G", min_mw=20), load("L"), VIRTUAL)
    with pytest.raises(PoolcoError) as caught:
        check_bid(market, first_day_ahead(market), sent, sent.resource)
    assert (caught.value.status, caught.value.code, caught.value.field) == (422, code, field)


def test_bidding_for_another_participant_is_forbidden():
    market = market_of(generator("G"), load("L"))
    with pytest.raises(PoolcoError) as caught:
        check_bid(market, first_day_ahead(market), bid("G", (1, 1)), "L")
    assert caught.value.status == 403


def test_segments_that_sum_to_capacity_but_for_rounding_are_accepted():
    market = market_of(generator("G", 0.3))
    assert check_bid(market, first_day_ahead(market), bid("G", (0.1, 1), (0.2, 2)), "G") == "sell"


@pytest.mark.parametrize(
    ("model", "document", "code", "field"),
    [
        (
            Bid,
            {"resource": "G", "segments": [{"mw": float("nan"), "price": 1}]},
            "not_finite",
            "segments[0].mw",
        ),
        (
            Bid,
            {"resource": "G", "segments": [{"mw": 1, "price": float("inf")}]},
            "not_finite",
            "segments[0].price",
        ),
        (Bid, {"resource": "G", "segments": [{"mw": True, "price": 1}]}, "invalid_value", "segments[0].mw"),
        (Bid, {"resource": "G", "segments": [{"mw": 1, "prize": 1}]}, "unknown_field", "segments[0].prize"),
        (Scenario, {"network": {**TWO_BUS, "buses": [{"id": 1}]}}, "unknown_bus", "network.lines[0].to_bus"),
        (Scenario, {"participants": [{"id": "a"}, {"id": "a"}]}, "duplicate_id", "participants[1].id"),
        (Scenario, {"participants": [{"id": "operator"}]}, "reserved_id", "participants[0].id"),
        (Scenario, {"clock": {"timezone": "../etc"}}, "unknown_timezone", "clock.timezone"),
    ],
)
def test_a_malformed_document_is_refused_naming_the_field(model, document, code, field):
    with pytest.raises(ValidationError) as caught:
        model.model_validate(document)
    error = from_validation(caught.value.errors())
    assert (error.code, error.field) == (code, field)


def test_a_resource_at_an_unknown_bus_is_refused():
    with pytest.raises(PoolcoError, match=r"participants\[0\].resources\[0\].bus: .* no bus '9'"):
        market_of(generator("G", bus="9"), network=TWO_BUS)


def test_rules_that_cannot_be_combined_are_both_named():
    with pytest.raises(PoolcoError, match=r"flow = ac .* rules.security = n-1"):
        market_of(network=TWO_BUS, rules={"flow": "ac", "pricing": "lmp", "security": "n-1"})
