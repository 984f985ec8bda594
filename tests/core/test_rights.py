import pytest

from poolco.errors import InvalidInput
from tests.core.coupled.days import first_day, hours, market_for, plant, real_times, totals
from tests.core.market.markets import TWO_BUS, bid, paid

PLANTS = plant("west", 10, 300, bus="1"), plant("east", 30, 300, bus="2")
TWIN = TWO_BUS | {"lines": [*TWO_BUS["lines"], TWO_BUS["lines"][0] | {"id": "twin"}]}


def right(holder, mw, source="1", sink="2"):
    return {"id": f"{holder}-{mw}", "participant": holder, "source": source, "sink": sink, "mw": mw}


def market_with(*rights, network=TWO_BUS, rules=None, **fields):
    rules = {"pricing": "lmp", **(rules or {})}
    return market_for(hours(200), *PLANTS, bus="2", network=network, rules=rules, rights=rights, **fields)


def rent_and_rights(market):
    return {key: money for key, money in paid(market, first_day(market)).items() if key[1] != "energy"}


def test_a_right_is_paid_the_price_gap_out_of_the_rent_and_one_against_the_flow_pays_it():
    market = market_with(right("city", 90), right("east", 30, "2", "1"))
    assert rent_and_rights(market) == {
        ("city", "congestion-right"): "1800.00",
        ("east", "congestion-right"): "-600.00",
        ("operator", "congestion-right"): "-1200.00",
        ("operator", "congestion-rent"): "1600.00",
    }


def test_rights_are_not_paid_again_in_real_time():
    market = market_with(right("city", 50), actual_mw=hours(210))
    assert {kind for _, kind in totals(market, *real_times(market, first_day(market), 1))} == {"energy"}


def test_rights_are_cut_in_proportion_when_an_outage_leaves_too_little_rent():
    outage = {"kind": "line-outage", "target": "twin", "planned": True}
    money = rent_and_rights(
        market_with(right("city", 120), right("west", 40), network=TWIN, incidents=[outage])
    )
    assert (money["city", "congestion-right"], money["west", "congestion-right"]) == ("1200.00", "400.00")


@pytest.mark.parametrize(
    ("network", "rules", "named"),
    [
        (TWO_BUS, {}, "put 81 MW on line '1-2', whose limit is 80 MW"),
        (TWIN, {"security": "n-1"}, "put 81 MW on line '1-2' after the loss of 'twin'"),
        (TWO_BUS | {"lines": []}, {}, "No line leads from bus '1' to bus '2'"),
        (
            TWO_BUS,
            {"pricing": "uniform"},
            "rules.pricing = uniform cannot be combined with congestion revenue rights",
        ),
    ],
)
def test_rights_that_the_grid_could_not_carry_at_once_are_refused(network, rules, named):
    with pytest.raises(InvalidInput, match=named):
        market_with(right("city", 50), right("west", 31), network=network, rules=rules)


@pytest.mark.parametrize("rules", [{}, {"commitment": {}}])
@pytest.mark.parametrize(
    ("side", "price", "profit"), [("buy", 25, 10 * (50 - 20)), ("sell", 5, 10 * (20 - 50))]
)
def test_a_virtual_award_earns_the_gap_between_the_two_prices(rules, side, price, profit):
    trader = {"id": "V", "kind": "virtual", "max_mw": 10}
    market = market_for(
        hours(50), plant("base", 20), plant("peaker", 50), trader, actual_mw=hours(120), rules=rules
    )
    day = first_day(market, bid("V", (10, price), side=side, intervals=["2025-06-01T00:00:00Z"]))
    assert totals(market, day, *real_times(market, day, 1))["V", "energy"] == profit
