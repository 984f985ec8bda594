import pytest

from poolco.errors import InvalidInput
from poolco_core.market import result_of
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
    prices,
    real_time,
    two_bus,
)


def test_a_deviation_is_settled_at_the_real_time_price():
    market = market_of(generator("G"), generator("H"), load("L"))
    before = day_ahead(market, bid("G", (100, 20)), bid("H", (100, 30)), bid("L", (100, None)))
    outcome = real_time(market, before, bid("G", (90, 20)))

    assert paid(market, before)["G", "energy"] == "2000.00"
    assert paid(market, outcome) == {("G", "energy"): "-300.00", ("H", "energy"): "300.00"}
    assert result_of(market, outcome, "G").schedules[0].day_ahead_mw == 100


@pytest.mark.parametrize("design", ["full", "residual"])
@pytest.mark.parametrize("pricing", ["uniform", "pay-as-bid", "lmp"])
@pytest.mark.parametrize(("day_ahead_minutes", "real_time_minutes"), [(60, 60), (60, 5), (15, 60), (15, 10)])
def test_real_time_settles_to_zero_if_nothing_has_changed(
    design, pricing, day_ahead_minutes, real_time_minutes
):
    minutes = {"day_ahead_minutes": day_ahead_minutes, "real_time_minutes": real_time_minutes}
    market = two_bus({"pricing": pricing, "real_time": design, **minutes})
    odd_one = bid("L1", (300, 28, 0), intervals=first_day_ahead(market).intervals[1:2])
    before = day_ahead(market, *TWO_BUS_BIDS, odd_one)
    for number in range(3):
        outcome = real_time(market, before, number=number)
        assert all(paid(market, outcome, t) == {} for t in range(len(outcome.auction.intervals)))


def test_compensation_is_paid_once_when_the_same_curve_is_bid_in_other_pieces():
    market = two_bus()
    before = day_ahead(market, *TWO_BUS_BIDS)
    assert paid(market, real_time(market, before, bid("G1", (150, 11.5, 14.95), (150, 14.95, 18.4)))) == {}


def test_actual_load_replaces_the_bid_quantity():
    series = {"actual": {"values": [0.3, 0.2], "minutes": 5}}
    market = market_of(
        generator("G"), load("L", actual="actual"), series=series, rules={"real_time_minutes": 5}
    )
    before = day_ahead(market, bid("G", (300, 24)), bid("L", (100, None)))

    assert paid(market, real_time(market, before, number=0))["L", "energy"] == "-40.00"
    assert paid(market, real_time(market, before, number=1))["L", "energy"] == "40.00"


@pytest.mark.parametrize(("share", "output"), [(0.2, 20), (0.9, 90)])
def test_actual_wind_replaces_the_bid_quantity(share, output):
    wind = {"id": "W", "kind": "wind", "max_mw": 100, "actual": "wind"}
    market = market_of(wind, generator("G"), load("L"), series={"wind": {"values": [share]}})
    before = day_ahead(market, bid("W", (50, 0)), bid("G", (300, 30)), bid("L", (200, None)))
    assert awards(market, real_time(market, before)) == pytest.approx(
        {"W": output, "G": 200 - output, "L": 200}
    )


def test_a_resource_that_never_bid_takes_no_part_whatever_its_actual_load():
    market = market_of(generator("G"), load("L", actual="a"), series={"a": {"values": [0.5]}})
    assert awards(market, real_time(market, day_ahead(market, bid("G", (300, 20))))) == {"G": 0}


def test_a_bid_of_no_mw_withdraws_a_unit_which_then_buys_its_award_back():
    market = market_of(generator("G"), generator("H"), load("L"))
    before = day_ahead(market, bid("G", (100, 20)), bid("H", (200, 35)), bid("L", (100, None)))
    assert paid(market, real_time(market, before, bid("G", (0, 0))))["G", "energy"] == "-3500.00"


def test_an_unplanned_outage_shows_only_in_real_time():
    incidents = [{"kind": "unit-outage", "target": "G", "factor": 0.1}]
    market = market_of(generator("G"), generator("H"), load("L"), incidents=incidents)
    before = day_ahead(market, bid("G", (300, 20)), bid("H", (200, 35)), bid("L", (100, None)))

    assert awards(market, before)["G"] == 100
    assert awards(market, real_time(market, before)) == pytest.approx({"G": 30, "H": 70, "L": 100})


def test_a_load_shock_scales_what_a_load_without_a_series_bid():
    market = market_of(generator("G"), load("L"), incidents=[{"kind": "load-shock", "factor": 1.1}])
    before = day_ahead(market, bid("G", (300, 20)), bid("L", (100, None)))
    assert awards(market, real_time(market, before))["L"] == pytest.approx(110)


def test_a_line_trip_splits_the_real_time_market():
    market = two_bus({"pricing": "lmp"}, incidents=[{"kind": "line-outage", "target": "1-2"}])
    before = day_ahead(market, bid("G1", (300, 10)), bid("G2", (300, 30)), bid("L1", (200, None)))
    outcome = real_time(market, before)

    assert prices(market, outcome) == [None, pytest.approx(30)]
    assert paid(market, outcome) == {
        ("G1", "energy"): "-800.00",
        ("G2", "energy"): "2400.00",
        ("operator", "congestion-rent"): "-1600.00",
    }


def test_a_virtual_sale_is_bought_back_at_the_real_time_price():
    market = market_of(generator("G"), {"id": "V", "kind": "virtual", "max_mw": 50}, load("L"))
    offers = bid("G", (60, 20), (100, 45)), bid("V", (50, 25), side="sell")
    before = day_ahead(market, *offers, bid("L", (100, None)))

    assert paid(market, before)["V", "energy"] == "1000.00"
    assert paid(market, real_time(market, before))["V", "energy"] == "-1800.00"


@pytest.fixture
def residual():
    market = market_of(generator("G", min_mw=200), load("L"), rules={"real_time": "residual"})
    return market, day_ahead(market, bid("G", (300, 20)), bid("L", (250, None)))


def test_residual_limits_apply_to_the_sum_of_both_sales(residual):
    market, before = residual
    outcome = real_time(market, before, bid("G", (30, 26)), bid("L", (30, None)))

    assert awards(market, outcome) == pytest.approx({"G": 280, "L": 280})
    assert paid(market, outcome) == {("G", "energy"): "780.00", ("L", "energy"): "-780.00"}
    with pytest.raises(InvalidInput, match="60 MW on top of 250 MW day-ahead"):
        real_time(market, before, bid("G", (60, 26)))


def test_in_a_residual_market_what_is_left_of_an_offer_stands(residual):
    market, before = residual
    assert paid(market, real_time(market, before, bid("L", (10, None))))["G", "energy"] == "200.00"


@pytest.mark.parametrize(("share", "served"), [(0.3, 120), (0.2, 100)])
def test_in_a_residual_market_a_load_buys_what_it_lacks_and_cannot_sell_back(share, served):
    series = {"a": {"values": [share]}}
    market = market_of(generator("G"), load("L", actual="a"), series=series, rules={"real_time": "residual"})
    before = day_ahead(market, bid("G", (300, 20)), bid("L", (100, 25)))
    assert awards(market, real_time(market, before))["L"] == pytest.approx(served)
