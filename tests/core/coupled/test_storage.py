import pytest

from poolco.schemas.scenario import Scenario
from poolco_core.market import Market, from_bytes, to_bytes, view_of
from tests.core.coupled.days import (
    battery,
    column,
    first_day,
    hours,
    market_for,
    next_day,
    plant,
    price_list,
    real_times,
    totals,
)
from tests.core.market.markets import bid

PLANTS = plant("base", 20), plant("peaker", 100)


def sells(price, mw=10, hour=None, day=1):
    return bid(
        "B",
        (mw, price),
        side="sell",
        intervals=None if hour is None else [f"2025-06-0{day}T{hour:02}:00:00Z"],
    )


def buys(price, mw=10, hour=None):
    return sells(price, mw, hour).model_copy(update={"side": "buy"})


def test_a_battery_whose_purchases_are_rejected_cannot_sell_energy_that_it_lacks():
    market = market_for(hours(50, 150), *PLANTS, battery(capacity_mwh=40, initial_mwh=4))
    day = first_day(market, buys(-400, hour=0), sells(0, hour=1))
    assert column(market, day, "B", side="buy") == [0]
    assert column(market, day, "B") == [4]


def test_charge_carries_across_idle_intervals_and_days_less_both_losses():
    store = battery(capacity_mwh=40, charge_efficiency=0.8, discharge_efficiency=0.5)
    market = market_for(hours(50), *PLANTS, store)
    monday = first_day(market, buys(30, hour=2))
    tuesday = next_day(market, monday)
    wednesday = next_day(market, tuesday, sells(0, hour=5, day=3))
    assert column(market, monday, "B", "stored_mwh", "buy") == [10 * 0.8]
    assert column(market, wednesday, "B") == [10 * 0.8 * 0.5]
    assert view_of(market, wednesday.auction, "B", previous=tuesday).resources[0].stored_mwh == 8


def test_a_marginal_battery_sets_the_price_at_its_cost_of_charging():
    market = market_for(hours(50, 104, 0), *PLANTS, battery(capacity_mwh=40, charge_efficiency=0.8))
    day = first_day(market, buys(0), sells(3))
    assert column(market, day, "B", side="buy")[0] == 4 / 0.8
    assert price_list(market, day)[:2] == pytest.approx([20, 20 / 0.8 + 3])


def test_a_full_battery_cannot_burn_energy_by_charging_as_it_discharges():
    """At a price of -100 it would pay to do both at once. It must take turns instead."""
    store = battery(capacity_mwh=5, initial_mwh=5, charge_efficiency=0.5)
    market = market_for(hours(50), plant("wind", -100), store)
    day = first_day(market, buys(0), sells(0))
    sold, bought = column(market, day, "B"), column(market, day, "B", side="buy")
    assert all(min(pair) == 0 for pair in zip(sold, bought, strict=True))
    assert (sum(bought), sum(sold)) == pytest.approx((120, 60))


@pytest.mark.parametrize(("bids", "final_mwh"), [([sells(0), buys(0)], 25), ([sells(0)], 10)])
def test_a_battery_ends_the_day_as_near_its_final_charge_as_its_bids_allow(bids, final_mwh):
    market = market_for(hours(50), *PLANTS, battery(capacity_mwh=40, initial_mwh=10, final_mwh=25))
    assert column(market, first_day(market, *bids), "B", "stored_mwh")[-1] == pytest.approx(final_mwh)


def test_a_final_charge_gives_way_before_load_is_shed():
    market = market_for(
        hours(200, 200, 205, 200), *PLANTS, battery(capacity_mwh=40, initial_mwh=10, final_mwh=10)
    )
    day = first_day(market, sells(0), buys(0))
    assert column(market, day, "city", side="buy")[2] == 205
    assert column(market, day, "B", "stored_mwh")[-1] == pytest.approx(5)


def test_charge_sold_early_in_real_time_is_missing_when_the_day_ahead_sale_falls_due():
    market = market_for(hours(50, 50, 150, 50), *PLANTS, battery(capacity_mwh=10, initial_mwh=10))
    outcomes = real_times(market, first_day(market, sells(50)), 3, {0: [sells(0, mw=6)]})
    assert [column(market, each, "B")[0] for each in outcomes] == [6, 0, 4]
    assert totals(market, *outcomes)["B", "energy"] == 6 * 20 - 6 * 100


def test_with_no_new_bid_a_battery_saves_its_charge_for_its_day_ahead_sale():
    store = battery(capacity_mwh=10, initial_mwh=10)
    market = market_for(hours(50, 150, 50), *PLANTS, store, actual_mw=hours(51, 151, 51))
    outcomes = real_times(market, first_day(market, sells(0)), 2)
    assert [column(market, each, "B")[0] for each in outcomes] == [0, 10]


def test_real_time_charge_carries_over_midnight():
    market = market_for(hours(50), *PLANTS, battery(capacity_mwh=40), rules={"real_time_minutes": 30})
    monday = first_day(market)
    late = real_times(market, monday, bids={46: [buys(30)]})[-1]
    early = real_times(market, next_day(market, monday), 2, {0: [sells(0, 8)], 1: [sells(0, 8)]}, late)
    assert [column(market, each, "B")[0] for each in early] == [8, 2]


def test_a_battery_can_join_a_running_market():
    before = market_for(hours(50), *PLANTS)
    monday = first_day(before)
    last = real_times(before, monday, 1)[0]
    joiner = {"id": "B", "resources": [battery(capacity_mwh=10, initial_mwh=7)]}
    document = before.scenario.model_dump()
    after = Market(Scenario.model_validate(document | {"participants": [*document["participants"], joiner]}))
    monday, last = (from_bytes(to_bytes(each), after) for each in (monday, last))
    assert column(after, real_times(after, monday, 2, {1: [sells(0)]}, last)[1], "B") == [7]
    assert sum(column(after, next_day(after, monday, sells(0)), "B")) == pytest.approx(7)


@pytest.mark.parametrize("rules", [{}, {"commitment": {}}])
def test_a_purchase_with_no_price_charges_a_battery_until_it_is_full(rules):
    market = market_for(hours(150), *PLANTS, battery(capacity_mwh=12, charge_efficiency=0.8), rules=rules)
    day = first_day(market, buys(None))
    assert sum(column(market, day, "B", side="buy")) == pytest.approx(12 / 0.8)
    assert price_list(market, day) == [100] * 24


def test_a_full_battery_that_bids_no_price_in_real_time_buys_nothing():
    market = market_for(hours(50), *PLANTS, battery(capacity_mwh=12, initial_mwh=12))
    (hour,) = real_times(market, first_day(market), 1, {0: [buys(None)]})
    assert column(market, hour, "B", side="buy") == [0]
    assert price_list(market, hour) == [20]
