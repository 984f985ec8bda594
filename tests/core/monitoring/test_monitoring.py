import pytest

from poolco_core.market import result_of
from poolco_core.market.monitoring import monitor
from tests.core.coupled.days import (
    EXACT,
    column,
    first_day,
    hours,
    market_for,
    plant,
    price_list,
    real_times,
    totals,
)
from tests.core.market.markets import bid, two_bus


def thrice_cost(resource):
    return bid(resource, (300, 30, 48))


@pytest.mark.parametrize("pricing", ["uniform", "pay-as-bid", "lmp"])
def test_the_supplier_behind_the_constraint_is_flagged_at_three_times_cost(pricing):
    market = two_bus({"pricing": pricing})
    report = monitor(market, first_day(market, thrice_cost("G2")))
    assert report.flagged == ("G2",)
    assert report.findings[0].offer_price == pytest.approx(3 * report.findings[0].reference_price)
    assert [(each.participant, each.line) for each in report.intervals[0].pivotal] == [("G2", "1-2")]


def test_the_markup_is_measured_against_everyone_bidding_at_cost():
    """At cost, 10 + 0.02·g = 30 − 0.08·(80 + g) gives g = 136 at 12.72. Alone, 80 MW fetch 23.60."""
    market = two_bus({"pricing": "lmp"})
    hour = monitor(market, first_day(market, thrice_cost("G2"))).intervals[0]
    assert (hour.price, hour.benchmark_price, hour.markup) == pytest.approx((23.6, 12.72, 23.6 / 12.72 - 1))
    assert hour.pivotal[0].mw == pytest.approx(136)


def test_the_same_markup_on_the_exporting_side_fails_conduct_but_has_too_little_impact():
    market = two_bus({"pricing": "lmp"})
    report = monitor(market, first_day(market, thrice_cost("G1")))
    assert ({finding.resource for finding in report.findings}, report.flagged) == ({"G1"}, ())


@pytest.mark.parametrize(
    "rules", [{}, {"commitment": EXACT, "reserves": [{"id": "r", "requirement_mw": 30}]}]
)
def test_no_one_who_bids_at_cost_is_flagged_even_in_scarcity(rules):
    units = plant("a", 20, 300, 10, 50, startup_cost=900), plant("b", 400, 100)
    market = market_for(hours(500), *units, rules=rules | {"mitigation": {}})
    day = first_day(market)
    report = monitor(market, day)
    assert price_list(market, day)[0] == 3000
    assert (report.findings, day.mitigations, report.intervals[0].markup) == ((), (), 0)


def test_concentration_and_residual_supply_follow_from_the_offers():
    market = market_for(hours(250), plant("a", 20, 300), plant("b", 30, 150), plant("c", 40, 50))
    hour = monitor(market, first_day(market)).intervals[0]
    assert (hour.hhi, hour.largest_supplier) == (pytest.approx(60**2 + 30**2 + 10**2), "a")
    assert hour.residual_supply_index == pytest.approx(200 / 250)
    assert [(each.participant, each.mw, each.line) for each in hour.pivotal] == [("a", 50, None)]


def test_mitigation_clears_the_reference_level_and_tells_only_the_owner_why():
    market = two_bus({"pricing": "lmp", "mitigation": {}})
    day = first_day(market, thrice_cost("G2"))
    assert price_list(market, day, "2")[0] == pytest.approx(12.72)
    assert not result_of(market, day, "G1").mitigations
    assert result_of(market, day, "G2").mitigations[0].detail == (
        "The offer asked 48.00 per MWh against a reference level of 16.00. Such offers raised its price "
        "or its pay from 12.72 to 23.60 per MWh. It was cleared at its reference level instead."
    )
    assert all(finding.mitigated for finding in monitor(market, day).findings)
    assert totals(market, *real_times(market, day, 2)) == {}


def test_offers_stand_when_mitigation_only_flags():
    market = two_bus({"pricing": "lmp", "mitigation": {"mitigate": False}})
    day = first_day(market, thrice_cost("G2"))
    assert (price_list(market, day, "2")[0], monitor(market, day).flagged) == (pytest.approx(23.6), ("G2",))


def test_only_the_intervals_with_an_impact_are_mitigated():
    market = market_for(hours(150, 50), plant("base", 20), plant("peaker", 40), rules={"mitigation": {}})
    day = first_day(market, bid("peaker", (100, 900)))
    assert [notice.interval.hour for notice in day.mitigations] == [0]
    assert price_list(market, day)[:2] == [40, 20]


def test_a_high_last_step_is_caught_though_the_average_offer_is_modest():
    market = market_for(hours(100), plant("only", 20), rules={"mitigation": {}})
    assert price_list(market, first_day(market, bid("only", (99, 20), (1, 500))))[0] == 20


def test_an_offer_made_again_in_real_time_is_tested_again():
    market = market_for(hours(150), plant("base", 20), plant("peaker", 40), rules={"mitigation": {}})
    (hour,) = real_times(market, first_day(market), 1, {0: [bid("peaker", (100, 900))]})
    assert (price_list(market, hour), len(hour.mitigations)) == ([40], 1)


def test_an_inflated_start_up_offer_is_mitigated_for_the_uplift_that_it_draws():
    peaker = plant("peaker", 40, min_mw=10, startup_cost=200)
    market = market_for(
        hours(150, 50), plant("base", 20), peaker, rules={"commitment": EXACT, "mitigation": {}}
    )
    day = first_day(market, bid("peaker", (100, 40), startup_cost=50_000))
    assert (column(market, day, "peaker")[0], totals(market, day)["peaker", "make-whole"]) == (50, 200)
