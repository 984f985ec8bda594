import numpy as np
import pytest

from poolco.schemas.rules import TransmissionCharge
from poolco_core.merit_order import merit_order
from poolco_core.transmission_charges import mw_miles, transmission_charges
from tests.core.random_auctions import CAP, FLOOR, buy, grid_of, orders, random_book, random_grid, sell

CHAIN = grid_of((0, 1, 0.1, None, {"length_miles": 100}), (1, 2, 0.1, None, {"length_miles": 50}))


def charges(method, book, grid):
    rule = TransmissionCharge(method=method, cost_per_hour=900)
    return transmission_charges(rule, book, grid, merit_order(book, FLOOR, CAP).mw)


def test_a_postage_stamp_shares_the_cost_by_mw_bought():
    book = orders(sell(200, 10), buy(10), buy(60, bus=1), buy(20, bus=2))
    assert charges("postage-stamp", book, None)[0] == pytest.approx([0, 100, 600, 200])


def test_mw_mile_shares_the_cost_by_flow_and_distance():
    book = orders(sell(200, 10), buy(10), buy(60, bus=1), buy(20, bus=2))
    # 60 MW over 100 miles, and 20 MW over 150.
    assert charges("mw-mile", book, CHAIN)[0] == pytest.approx([0, 0, 600, 300])


def test_where_no_purchase_uses_a_line_mw_mile_still_recovers_the_cost():
    assert charges("mw-mile", orders(sell(200, 10), buy(10), buy(20)), CHAIN)[0] == pytest.approx(
        [0, 300, 600]
    )


@pytest.mark.parametrize("method", ["postage-stamp", "mw-mile"])
def test_an_interval_with_no_trade_is_not_charged(method):
    assert not charges(method, orders(sell(200, 50), buy(10, 40, bus=1)), CHAIN).any()


@pytest.mark.parametrize("seed", range(8))
def test_mw_miles_agree_with_solving_the_flow_of_each_purchase(seed):
    rng = np.random.default_rng(seed)
    grid, book = random_grid(rng, 7), random_book(rng, 12, buses=7)
    mw = book.max_mw
    for unit in np.flatnonzero(~book.sell):
        supply = mw * (book.sell & (grid.island[book.bus] == grid.island[book.bus[unit]]))
        if supply.any():
            purchase = mw[0, unit] * (supply / supply.sum() + (np.arange(book.units) == unit))
            flow = grid.flows(book.injection(purchase, 7)) - grid.loop_flow_mw
            assert mw_miles(book, grid, mw)[0, unit] == pytest.approx(np.abs(flow).sum(), abs=1e-9)
