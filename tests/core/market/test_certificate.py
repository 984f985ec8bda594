from dataclasses import replace

import numpy as np
import pytest

from poolco_core.certificate import certify
from poolco_core.market.pipeline import prepare
from poolco_core.market.settling import money_checks
from tests.core.market.markets import TWO_BUS_BIDS, bid, day_ahead, generator, load, market_of, two_bus

STEPS = [bid("G1", (300, 10)), bid("G2", (300, 30)), bid("L1", (200, None))]


def failed(market, outcome, mw=None, **changes):
    dispatch = replace(outcome.dispatch, **changes)
    verdict = certify(outcome.book, dispatch, market.grid, market.rules, outcome.mw if mw is None else mw)
    assert verdict.passed == all(check.passed for check in verdict.checks)
    return {check.name for check in verdict.checks if not check.passed}


@pytest.fixture(params=[(p, b) for p in ("uniform", "pay-as-bid", "lmp") for b in (STEPS, TWO_BUS_BIDS)])
def cleared(request):
    pricing, bids = request.param
    market = two_bus({"pricing": pricing})
    return market, day_ahead(market, *bids)


@pytest.mark.parametrize("change", [0.01, -0.01, np.nan])
def test_a_price_that_is_a_cent_off_or_missing_is_rejected(cleared, change):
    market, outcome = cleared
    assert "price-support" in failed(market, outcome, price=outcome.dispatch.price + change)


def test_an_award_that_unbalances_the_market_is_rejected(cleared):
    market, outcome = cleared
    assert "balance" in failed(market, outcome, mw=outcome.mw + np.array([0, 0.01, 0]))


def test_a_balanced_award_out_of_merit_is_rejected(cleared):
    market, outcome = cleared
    swapped = outcome.dispatch.mw + np.array([-5, 5, 0])
    tampered = replace(outcome, dispatch=replace(outcome.dispatch, mw=swapped))
    assert "optimality-gap" in failed(market, tampered, flow_mw=outcome.dispatch.flow_mw - 5)


def test_a_tampered_flow_is_rejected(cleared):
    market, outcome = cleared
    assert "flows" in failed(market, outcome, flow_mw=outcome.dispatch.flow_mw - 0.01)


def test_a_schedule_that_overloads_a_line_is_rejected(cleared):
    market, outcome = cleared
    assert "line-limits" in failed(market, outcome, mw=outcome.mw + np.array([1, -1, 0]))


def test_no_trade_is_rejected_where_bids_cross():
    market = market_of(generator("G"), load("L"))
    outcome = day_ahead(market, bid("G", (100, 20)), bid("L", (100, 40)))
    idle = replace(outcome.dispatch, mw=0 * outcome.mw, price=outcome.dispatch.price * np.nan)
    assert failed(market, replace(outcome, dispatch=idle, mw=idle.mw)) == {"optimality-gap"}


def test_the_last_accepted_offer_need_not_support_the_buyers():
    market = market_of(generator("G"), load("L"), rules={"marginal_price": "last-accepted-offer"})
    outcome = day_ahead(market, bid("G", (100, 20)), bid("L", (150, 40)))

    assert outcome.dispatch.price[0, 0] == 20
    assert failed(market, outcome, price=outcome.dispatch.price - 1) == {"price-support"}


def test_money_that_does_not_follow_from_the_flows_is_rejected(cleared):
    market, outcome = cleared
    ledger = outcome.ledger
    overpaid = {**ledger.resources, "energy": ledger.resources["energy"] + np.array([100, 0, 0])}
    covered = {**ledger.operator, "rounding": ledger.operator["rounding"] - 100}
    task = prepare(market, outcome.auction, outcome.placed, None, None)

    def failing(**changes):
        checks = money_checks(task, outcome.dispatch, outcome.flow_mw, replace(ledger, **changes))
        return {check.name for check in checks if not check.passed}

    assert failing(resources=overpaid) == {"ledger", "money-balance"}
    assert failing(resources=overpaid, operator=covered) == {"money-balance"}


@pytest.mark.parametrize("margin", ["lowest-supporting", "last-accepted-offer"])
@pytest.mark.parametrize("mw", [1e-3, 1e-5])
def test_a_rejected_bid_of_a_kilowatt_or_less_does_not_fail_the_certificate(margin, mw):
    market = market_of(generator("G"), load("L"), rules={"marginal_price": margin})
    outcome = day_ahead(market, bid("G", (100, 3000)), bid("L", (mw, 2000)))
    assert outcome.certificate.passed
    assert not outcome.mw.any()


@pytest.mark.parametrize("rules", [{}, {"commitment": {}}])
@pytest.mark.parametrize(
    "bids",
    [
        [bid("L", (2.5e-6, 1e6, 50), (25, 40))],
        [bid("G", (4e-9, -1e6), (0.04, 20)), bid("L", (0.01, 10))],
    ],
)
def test_a_sliver_of_a_bid_at_the_widest_price_limits_is_certified(rules, bids):
    market = market_of(generator("G"), load("L"), rules={"price_floor": -1e6, "price_cap": 1e6, **rules})
    outcome = day_ahead(market, *bids)
    assert outcome.certificate.passed
    assert not outcome.mw.any()
