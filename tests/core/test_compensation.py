"""The two-bus example of Peng and Tomsovic (2003): costs of 10p + 0.01p², and an 80 MW line to the load."""

import numpy as np
import pytest

from poolco_core.book import book_of
from poolco_core.merit_order import merit_order
from poolco_core.redispatch import Schedule, compensation, redispatch
from tests.core.random_auctions import CAP, FLOOR, buy, grid_of, orders, sell


def marked_up(k1, k2):
    return orders(sell(300, 10 * k1, 16 * k1), sell(300, 10 * k2, 16 * k2, bus=1), buy(375, 30, 0, bus=1))


def settle(book, rule):
    """Each unit's final MW, the price, and each unit's compensation."""
    dispatch = merit_order(book, FLOOR, CAP)
    final = redispatch(Schedule(book, grid_of((0, 1, 0.1, 80)), dispatch.mw, np.ones(3), np.arange(3)))
    return final[0], dispatch.price[0, 0], compensation(rule, book, dispatch.mw, final, dispatch.price)[0]


def profits(book, rule):
    mw, price, paid = settle(book, rule)
    return (price * mw + paid - 10 * mw - 0.01 * mw**2)[:2]


def test_lost_profit_pays_the_triangle_between_the_bid_and_the_price():
    mw, price, paid = settle(marked_up(1.15, 1.15), "lost-profit")
    assert mw[:2] == pytest.approx([80, 122.186], abs=5e-4)
    assert price * mw[:2] == pytest.approx([1106.01, 1689.24], abs=5e-3)
    assert paid == pytest.approx([5.12, 5.12, 0], abs=5e-3)


@pytest.mark.parametrize(
    ("markups", "mw", "profit"),
    [
        ((1.150225, 1.150225), (80, 122.156), (252.42, 328.55)),
        ((1.36, 1.255), (67.32, 114.79), (320.32, 491.67)),
        ((1.36, 3), (80, 72.985), (701.79, 832.79)),
    ],
)
def test_the_quadratic_rule_gives_the_recomputed_table_ii(markups, mw, profit):
    assert settle(marked_up(*markups), "quadratic")[0][:2] == pytest.approx(mw, abs=6e-3)
    assert profits(marked_up(*markups), "quadratic") == pytest.approx(profit, abs=6e-3)


def test_marginal_bid_gives_the_statistical_bidders_recomputed_profits():
    planned = 101.0781
    cost = np.array([10, 10 + 0.02 * planned, 16])
    book = book_of(
        [True, True, False],
        [0, 0, 1, 1, 2],
        [planned, 300 - planned] * 2 + [375],
        [*(cost[:2] * [1.08, 1.22])] * 2 + [30],
        price_end=[*(cost[1:] * [1.08, 1.22])] * 2 + [0],
        bus=[0, 1, 1],
    )
    assert profits(book, "marginal-bid") == pytest.approx([269.6, 346.9], abs=0.05)


def test_equations_9_and_15_agree_only_for_a_unit_on_the_margin():
    on_margin, priced_out = marked_up(1.15, 1.15), marked_up(1.36, 3)
    assert settle(on_margin, "marginal-bid")[2] == pytest.approx(settle(on_margin, "quadratic")[2])
    mw, price, paid = settle(priced_out, "marginal-bid")
    assert paid[1] == pytest.approx(mw[1] * (30 + 0.06 * mw[1] - price))
    assert settle(priced_out, "quadratic")[2][1] == pytest.approx(0.06 * mw[1] ** 2)


@pytest.mark.parametrize(
    ("rule", "expected"),
    [("lost-profit", [20 * 2, 20 * 20, 0]), ("marginal-bid", [40 * 2, 20 * 20, 0]), ("quadratic", [0, 0, 0])],
)
def test_step_offers_are_compensated_and_shed_demand_is_not(rule, expected):
    book = book_of([True, True, False], [0, 0, 1, 2], [100, 100, 20, 120], [8, 10, 30, 90], bus=[0, 1, 1])
    mw, price, paid = settle(book, rule)
    assert (mw.tolist(), price) == ([80, 20, 100], 10)
    assert paid == pytest.approx(expected)


def test_the_rule_none_pays_nothing():
    assert not settle(marked_up(1.15, 1.15), "none")[2].any()


def test_a_seller_is_not_charged_when_firm_output_bid_above_the_price_is_cut():
    mw, _, paid = settle(
        orders(sell(100, 50, firm=True), sell(100, 10, bus=1), buy(120, bus=1)), "lost-profit"
    )
    assert (mw.tolist(), paid.tolist()) == ([80, 40, 120], [0, 0, 0])
