import random

import pytest

from poolco_core.market import profits_of, result_of, statements_of
from tests.core.market.markets import (
    TWO_BUS,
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


def test_the_two_bus_example_settles_to_the_cent():
    market = two_bus()
    outcome = day_ahead(market, *TWO_BUS_BIDS)
    result = result_of(market, outcome)

    assert result.objective == pytest.approx(-44885.25, abs=0.005)
    assert prices(market, outcome) == pytest.approx([13.8251, 13.8251], abs=5e-5)
    assert result.schedules[0].cleared_mw == pytest.approx(101.093, abs=5e-4)
    assert awards(market, outcome) == pytest.approx({"G1": 80, "G2": 122.186, "L1": 202.186}, abs=5e-4)
    assert (result.flows[0].mw, result.flows[0].limit_mw) == (80, 80)
    assert paid(market, outcome) == {
        ("G1", "energy"): "1106.01",
        ("G1", "compensation"): "5.12",
        ("G2", "energy"): "1689.24",
        ("G2", "compensation"): "5.12",
        ("L1", "energy"): "-2795.25",
        ("L1", "uplift"): "-10.24",
    }


STEPS = [bid("G1", (300, 10)), bid("G2", (300, 30)), bid("L1", (200, None))]


def test_nodal_pricing_needs_no_redispatch_and_leaves_the_rent_with_the_operator():
    market = two_bus({"pricing": "lmp"})
    outcome = day_ahead(market, *STEPS)

    assert prices(market, outcome) == pytest.approx([10, 30])
    assert all(row.mw == row.cleared_mw for row in result_of(market, outcome).schedules)
    assert paid(market, outcome) == {
        ("G1", "energy"): "800.00",
        ("G2", "energy"): "3600.00",
        ("L1", "energy"): "-6000.00",
        ("operator", "congestion-rent"): "1600.00",
    }


def test_pay_as_bid_pays_the_area_up_to_final_output_and_nothing_more():
    market = two_bus({"pricing": "pay-as-bid"})
    outcome = day_ahead(market, *STEPS)

    assert prices(market, outcome) == [10, 10]
    assert paid(market, outcome) == {
        ("G1", "energy"): "800.00",
        ("G2", "energy"): "3600.00",
        ("L1", "energy"): "-4400.00",
    }


def test_a_quarter_hour_pays_a_quarter():
    market = market_of(generator("G"), load("L"), rules={"day_ahead_minutes": 15})
    outcome = day_ahead(market, bid("G", (200, 40)), bid("L", (100, None)))

    assert prices(market, outcome) == [40]
    assert paid(market, outcome)["G", "energy"] == "1000.00"
    assert result_of(market, outcome).objective == pytest.approx(24 * 4000)


def test_a_seller_pays_at_a_negative_price():
    market = market_of(generator("G"), load("L"))
    outcome = day_ahead(market, bid("G", (200, -5)), bid("L", (100, None)))
    assert paid(market, outcome) == {("G", "energy"): "-500.00", ("L", "energy"): "500.00"}


def test_half_a_cent_rounds_away_from_zero_and_the_operator_takes_the_odd_cent():
    market = market_of(generator("A"), generator("B"), load("L"))
    outcome = day_ahead(market, bid("A", (1, 1.005)), bid("B", (1, 1.005)), bid("L", (2, None)))
    assert paid(market, outcome) == {
        ("A", "energy"): "1.01",
        ("B", "energy"): "1.01",
        ("L", "energy"): "-2.01",
        ("operator", "rounding"): "-0.01",
    }


@pytest.mark.parametrize("pricing", ["uniform", "pay-as-bid", "lmp"])
def test_an_interval_with_no_bids_has_no_price_and_the_others_keep_theirs(pricing):
    market = two_bus({"pricing": pricing})
    second = [first_day_ahead(market).intervals[1]]
    outcome = day_ahead(market, bid("G2", (50, 20), intervals=second), bid("L1", (10, 99), intervals=second))

    assert prices(market, outcome, 0) == [None, None]
    assert prices(market, outcome, 1) == pytest.approx([20, 20])
    assert result_of(market, day_ahead(market)).schedules == ()


def test_a_market_with_no_one_in_it_clears():
    market = market_of()
    assert result_of(market, real_time(market, day_ahead(market))).objective == 0


@pytest.mark.parametrize("pricing", ["uniform", "pay-as-bid", "lmp"])
def test_islands_are_balanced_and_priced_alone(pricing):
    lines = [{"id": f"{a}-{b}", "from_bus": a, "to_bus": b, "reactance": 0.1} for a, b in ("12", "34")]
    market = market_of(
        generator("A", bus="1"),
        load("B", bus="2"),
        generator("C", bus="3"),
        load("D", bus="4"),
        network={"buses": [{"id": bus} for bus in "1234"], "lines": lines},
        rules={"pricing": pricing},
    )
    bids = bid("A", (300, 10)), bid("B", (50, None)), bid("C", (300, 30)), bid("D", (70, None))
    outcome = day_ahead(market, *bids)

    assert prices(market, outcome) == pytest.approx([10, 10, 30, 30])
    assert (paid(market, outcome)["B", "energy"], paid(market, outcome)["D", "energy"]) == (
        "-500.00",
        "-2100.00",
    )


def test_fixed_demand_beyond_supply_is_shed_pro_rata_at_the_cap_and_reported():
    market = market_of(generator("G"), load("A"), load("B"))
    outcome = day_ahead(market, bid("G", (150, 20)), bid("A", (100, None)), bid("B", (200, None)))

    assert prices(market, outcome) == [3000]
    assert awards(market, outcome) == pytest.approx({"G": 150, "A": 50, "B": 100})
    assert result_of(market, outcome).totals[0].shed_mw == pytest.approx(150)


def test_load_behind_a_line_that_no_generator_can_relieve_is_shed_and_reported():
    market = two_bus()
    outcome = day_ahead(market, bid("G1", (300, 10)), bid("L1", (200, None)))

    assert awards(market, outcome) == pytest.approx({"G1": 80, "L1": 80})
    assert result_of(market, outcome).totals[0].shed_mw == pytest.approx(120)


def test_minimum_output_is_taken_without_setting_the_price():
    market = market_of(generator("cheap"), generator("dear", min_mw=40), load("L"))
    outcome = day_ahead(market, bid("cheap", (300, 10)), bid("dear", (300, 50)), bid("L", (100, None)))

    assert prices(market, outcome) == [10]
    assert awards(market, outcome) == {"cheap": 60, "dear": 40, "L": 100}


def test_uplift_falls_on_loads_pro_rata_to_their_energy():
    resources = generator("G1", bus="1"), generator("G2", bus="2"), load("A", bus="2"), load("B", bus="2")
    market = market_of(*resources, network=TWO_BUS)
    outcome = day_ahead(market, *STEPS[:2], bid("A", (150, None)), bid("B", (50, None)))

    # G2 is called for 120 MW at 20 above the price.
    assert (paid(market, outcome)["A", "uplift"], paid(market, outcome)["B", "uplift"]) == (
        "-1800.00",
        "-600.00",
    )


def test_a_later_bid_replaces_an_earlier_one_only_in_its_own_intervals():
    market = market_of(generator("G"), load("L"))
    later = bid("G", (300, 35), intervals=first_day_ahead(market).intervals[3:4])
    outcome = day_ahead(market, bid("G", (300, 20)), later, bid("L", (10, None)))
    assert [prices(market, outcome, t)[0] for t in (2, 3, 4)] == [20, 35, 20]


@pytest.mark.parametrize("pricing", ["uniform", "lmp"])
def test_the_order_of_arrival_changes_nothing(pricing):
    sellers = [generator(f"G{n}", bus="12"[n % 2]) for n in range(6)]
    market = market_of(*sellers, load("L", bus="2"), network=TWO_BUS, rules={"pricing": pricing})
    bids = [*(bid(f"G{n}", (70, 20)) for n in range(6)), bid("L", (250, None))]
    expected = result_of(market, day_ahead(market, *bids))
    for seed in range(3):
        random.Random(seed).shuffle(bids)
        assert result_of(market, day_ahead(market, *bids)) == expected


def test_a_planned_outage_takes_its_line_out_for_its_own_hours_only():
    outage = {
        "kind": "line-outage",
        "target": "1-2",
        "planned": True,
        "starts_at": "2025-06-01T05:00:00Z",
        "ends_at": "2025-06-01T06:00:00Z",
    }
    market = two_bus(incidents=[outage])
    outcome = day_ahead(market, *STEPS)

    assert [awards(market, outcome, t)["G1"] for t in (4, 5, 6)] == pytest.approx([80, 0, 80])
    assert [flow.in_service for flow in result_of(market, outcome).flows[4:7]] == [True, False, True]


def test_a_statement_sets_true_cost_against_both_settlements():
    market = market_of(generator("G", cost={"constant": 7, "linear": 12}), load("L"))
    first = day_ahead(market, bid("G", (300, 20)), bid("L", (100, None)))
    second = real_time(market, first, bid("L", (110, None)))
    seller, buyer, operator = statements_of(market, market.timeline.first_day, [first, second])

    assert (seller.day_ahead, seller.real_time) == ({"energy": 48_000}, {"energy": 200})
    assert seller.cost == 24 * (7 + 1200) + 120
    assert seller.profit == 48_200 - seller.cost
    assert (buyer.total, operator.total) == (-48_200, 0)
    assert profits_of(market, second)[0] == 200 - 120
