"""What the fast paths get right, a coupled market gets right too."""

import highspy
import pytest

from poolco.schemas.scenario import Scenario
from poolco_core.market import Market, from_bytes, result_of, to_bytes
from poolco_core.market.monitoring import monitor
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
from tests.core.market.markets import TWO_BUS, awards, bid, day_ahead, load, market_of, prices, real_time

RULES = {"commitment": EXACT}
EVERYTHING = RULES | {"reserves": [{"id": "spin", "requirement_mw": 5}], "mitigation": {}}


@pytest.mark.parametrize("rules", [RULES, EVERYTHING])
@pytest.mark.parametrize(
    "resources", [(), (plant("G", 20, min_mw=5), battery(capacity_mwh=5, final_mwh=5), load("L"))]
)
def test_a_day_with_no_bids_finishes_with_no_trade(rules, resources):
    market = market_of(*resources, rules=rules)
    day = day_ahead(market)
    assert prices(market, day) == prices(market, real_time(market, day)) == [None]
    assert monitor(market, day).intervals[0].hhi is None


@pytest.mark.parametrize(
    ("offer", "demand", "price", "mw"),
    [
        ((100, 20), (100, 40), 20, 100),
        ((100, 20), (150, 40), 40, 100),
        ((100, 50), (100, 40), None, 0),
        ((100, 20), (60, 20), 20, 60),
        ((100, -30), (60, None), -30, 60),
        ((100, 20), (150, None), 3000, 100),
    ],
)
def test_the_price_is_the_lowest_that_supports_the_awards(offer, demand, price, mw):
    market = market_of(plant("G", 20), load("L"), rules=RULES)
    day = day_ahead(market, bid("G", offer), bid("L", demand))
    assert (prices(market, day), awards(market, day)) == ([price], {"G": mw, "L": mw})


def test_a_unit_held_at_its_minimum_prices_at_its_next_mw():
    market = market_for(hours(50), plant("G", 20, min_mw=50), rules=RULES)
    assert price_list(market, first_day(market))[0] == 20


def test_fixed_demand_is_shed_pro_rata():
    market = market_of(plant("G", 20), load("A"), load("B"), rules=RULES)
    day = day_ahead(market, bid("G", (100, 20)), bid("A", (50, None)), bid("B", (150, None)))
    assert awards(market, day) == pytest.approx({"G": 100, "A": 25, "B": 75})


@pytest.mark.parametrize("pricing", ["uniform", "lmp"])
def test_islands_are_balanced_and_priced_alone(pricing):
    resources = plant("W", 10, bus="1"), load("town", 30, bus="1"), plant("E", 30, min_mw=5, bus="2")
    market = market_for(
        hours(50), *resources, bus="2", network=TWO_BUS | {"lines": []}, rules=RULES | {"pricing": pricing}
    )
    assert prices(market, first_day(market)) == [10, 30]


def test_with_congestion_left_alone_one_price_clears_the_network():
    resources = plant("W", 10, 300, bus="1"), plant("E", 30, min_mw=5, bus="2")
    market = market_for(
        hours(120), *resources, bus="2", network=TWO_BUS, rules=RULES | {"congestion": "none"}
    )
    day = first_day(market)
    assert (prices(market, day), result_of(market, day).flows[0].mw) == ([10, 10], 120)


def test_under_pay_as_bid_the_make_whole_payment_is_the_start_and_no_load():
    unit = plant("G", 20, min_mw=5, no_load=10, startup_cost=100)
    market = market_for(hours(50), unit, rules=RULES | {"pricing": "pay-as-bid"})
    assert totals(market, first_day(market))["G", "make-whole"] == 100 + 24 * 10


@pytest.mark.parametrize(("start", "length"), [("2025-03-30", 23), ("2025-10-26", 25)])
def test_a_short_or_long_day_is_committed_in_quarter_hours(start, length):
    unit = plant("G", 20, min_mw=5, no_load=8, startup_cost=100)
    clock = {"start": start, "timezone": "Europe/Berlin"}
    market = market_for(hours(50), unit, clock=clock, rules=RULES | {"day_ahead_minutes": 15})
    assert result_of(market, first_day(market)).objective == 100 + length * (8 + 50 * 20)


def test_a_generator_that_joins_changes_no_earlier_result_and_can_run_in_real_time():
    before = market_for(hours(50), plant("G", 20, min_mw=5), rules=EVERYTHING)
    day = first_day(before)
    document = before.scenario.model_dump()
    joiner = {"id": "new", "resources": [plant("new", 10, 30)]}
    after = Market(Scenario.model_validate(document | {"participants": [*document["participants"], joiner]}))
    widened = from_bytes(to_bytes(day), after)
    assert result_of(after, widened) == result_of(before, day)
    quiet, joined = real_times(after, widened, 2, {1: [bid("new", (30, 10))]})
    assert (totals(after, quiet), column(after, joined, "new")) == ({}, [30])


def test_a_slope_that_begins_at_the_clearing_price_is_not_taken_however_much_money_is_at_stake():
    rules = {"price_floor": -1e6, "price_cap": 1e6, "reserves": [{"id": "spin", "requirement_mw": 0}]}
    market = market_of(plant("step", 0, 5e4), plant("slope", 0, 60), load("L", 4e4), rules=rules)
    day = day_ahead(market, bid("step", (5e4, 50)), bid("slope", (60, 50, 60)), bid("L", (4e4, 1e6)))
    assert awards(market, day) == pytest.approx({"step": 4e4, "slope": 0, "L": 4e4}, abs=1e-3)
    assert prices(market, day) == [50]


def test_a_unit_that_can_only_spill_as_it_ramps_down_passes_the_certificate_while_reserve_is_short():
    down = {"id": "down", "direction": "down", "requirement_mw": 15}
    running = {"running": True, "mw": 40}
    market = market_of(
        plant("slow", 0, ramp_down_mw_per_hour=10, must_run=True, initial=running),
        plant("held", 0, min_mw=15, must_run=True),
        rules=RULES | {"reserves": [down]},
    )
    reserve = [{"product": "down", "mw": 15, "price": 5}]
    day = day_ahead(market, bid("slow", (100, -500)), bid("held", (100, -20), reserves=reserve))
    assert not day.mw.any()


@pytest.mark.parametrize("status", ["kSolveError", "kNotset", "kInfeasible"])
def test_a_day_that_the_solver_gives_up_on_is_tried_again_without_presolve(monkeypatch, status):
    verdict = highspy.Highs.getModelStatus

    def fickle(highs):
        presolves = highs.getOptionValue("presolve")[1] != "off"
        return getattr(highspy.HighsModelStatus, status) if presolves else verdict(highs)

    monkeypatch.setattr(highspy.Highs, "getModelStatus", fickle)
    market = market_for(hours(50), plant("G", 20, min_mw=5, startup_cost=100), rules=RULES)
    assert column(market, first_day(market), "G") == [50] * 24


@pytest.mark.parametrize("sliver_mw", [1e-6, 5e-6, 1e-4])
def test_a_few_watts_from_a_dear_offer_set_the_price_as_they_do_in_a_merit_order(sliver_mw):
    market = market_for(hours(100 + sliver_mw, 100), plant("base", 20), plant("dear", 3000), rules=RULES)
    assert price_list(market, first_day(market))[:2] == [3000, 20]
