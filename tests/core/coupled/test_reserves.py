import pytest

from poolco.errors import InvalidInput, SolverFailed
from poolco_core.market import result_of
from tests.core.coupled.days import (
    EXACT,
    battery,
    column,
    first_day,
    hours,
    market_for,
    plant,
    price_list,
    real_times,
    totals,
)
from tests.core.market.markets import TWO_BUS, bid, load, paid


def spin(requirement_mw, **fields):
    return {"reserves": [{"id": "spin", "requirement_mw": requirement_mw, **fields}]}


def offers(mw, price=0):
    return [{"product": "spin", "mw": mw, "price": price}]


def first_hour(market, outcome, participant=None):
    """The reserve's price, its shortfall, and who holds it."""
    result, start = result_of(market, outcome, participant), outcome.auction.intervals[0]
    held = {award.resource: award.mw for award in result.reserve_awards if award.interval == start}
    return result.reserve_prices[0].price, result.reserve_prices[0].shortfall_mw, held


def test_reserve_is_priced_at_its_offer_plus_the_sale_that_it_displaces():
    market = market_for(hours(120), plant("base", 20), plant("peaker", 50), rules=spin(30))
    day = first_day(
        market,
        bid("base", (100, 20), reserves=offers(40, 2)),
        bid("peaker", (100, 50), reserves=offers(10, 1)),
    )
    assert first_hour(market, day) == (2 + 50 - 20, 0, {"base": 20, "peaker": 10})
    assert first_hour(market, day, "peaker")[2] == {"peaker": 10}
    assert paid(market, day) == {
        ("base", "energy"): "4000.00",
        ("peaker", "energy"): "2000.00",
        ("city", "energy"): "-6000.00",
        ("base", "reserve"): "640.00",
        ("peaker", "reserve"): "320.00",
        ("city", "reserve-charge"): "-960.00",
    }


def test_a_shortage_sets_the_reserve_price_and_lifts_the_energy_price_by_as_much():
    market = market_for(hours(90), plant("base", 20), rules=spin(30, shortage_price=800))
    day = first_day(market)
    assert first_hour(market, day) == (800, 20, {"base": 10})
    assert price_list(market, day)[0] == 820


def test_reserve_that_costs_more_than_its_shortage_price_is_not_bought():
    market = market_for(hours(50), plant("base", 20), rules=spin(30, shortage_price=15))
    assert first_hour(market, first_day(market, bid("base", (100, 20), reserves=offers(50, 16)))) == (
        15,
        30,
        {},
    )


def test_a_requirement_with_no_shortage_price_makes_the_day_infeasible_by_name():
    market = market_for(hours(50, 90, 50), plant("base", 20), rules=spin(30, shortage_price=None))
    named = "30 MW requirement for 'spin' in the interval from 2025-06-01T01:00:00Z is missed by 20 MW"
    with pytest.raises(SolverFailed, match=named):
        first_day(market)


def test_downward_reserve_needs_output_above_the_minimum():
    market = market_for(
        hours(100), plant("base", 20), plant("peaker", 50, min_mw=10), rules=spin(15, direction="down")
    )
    day = first_day(market, bid("base", (100, 20)))
    assert column(market, day, "peaker")[0] == 25
    assert first_hour(market, day) == (50 - 20, 0, {"peaker": 15})


def test_a_slow_unit_holds_only_what_it_can_ramp_in_the_response_time_so_another_is_committed():
    slow = plant("slow", 20, 200, ramp_up_mw_per_hour=60, initial={"running": True})
    rules = spin(30, response_minutes=10) | {"commitment": EXACT}
    market = market_for(hours(100), slow, plant("fast", 50, 25, min_mw=5), rules=rules)
    assert first_hour(market, first_day(market))[1:] == (0, {"slow": 10, "fast": 20})


def test_a_battery_holds_only_what_its_charge_can_deliver():
    store = battery(max_mw=50, capacity_mwh=40, initial_mwh=10, discharge_efficiency=0.9)
    market = market_for(hours(100), plant("base", 20), store, rules=spin(30, duration_minutes=30))
    day = first_day(market, bid("B", (50, 3000), side="sell", reserves=offers(50)))
    assert first_hour(market, day)[2] == {"B": 10 * 0.9 / 0.5}


def test_only_a_zones_resources_hold_its_reserve_and_only_its_loads_pay():
    network = TWO_BUS | {"buses": [{"id": "1", "zone": "west"}, {"id": "2", "zone": "east"}]}
    resources = plant("W", 20, bus="1"), plant("E", 30, bus="2"), load("town", 10, bus="1")
    rules = spin(20, zones=["east"]) | {"pricing": "lmp"}
    market = market_for(hours(50), *resources, bus="2", network=network, rules=rules)
    day = first_day(market, bid("E", (100, 30), reserves=offers(50, 4)))
    assert first_hour(market, day) == (4, 0, {"E": 20})
    assert {key: money for key, money in totals(market, day).items() if "reserve" in key[1]} == {
        ("E", "reserve"): 24 * 80,
        ("city", "reserve-charge"): -24 * 80,
    }


def test_reserve_that_real_time_turns_into_energy_is_bought_back_at_the_real_time_price():
    market = market_for(hours(60), plant("base", 20), actual_mw=hours(80), rules=spin(30))
    (hour,) = real_times(market, first_day(market), 1)
    assert paid(market, hour)["base", "energy"] == "20400.00"
    assert paid(market, hour)["base", "reserve"] == "-10000.00"


def test_a_requirement_follows_its_series():
    series = {"need": {"values": [1.0, 0.5]}}
    market = market_for(hours(50), plant("base", 20), series=series, rules=spin(30, series="need"))
    assert [award.mw for award in result_of(market, first_day(market)).reserve_awards][:3] == [30, 15, 30]


@pytest.mark.parametrize("field", ["zones", "resources"])
def test_a_product_for_something_unknown_is_refused(field):
    with pytest.raises(InvalidInput) as refusal:
        market_for(hours(50), plant("base", 20), rules=spin(30, **{field: ["nowhere"]}))
    assert refusal.value.field == f"rules.reserves[0].{field}[0]"
