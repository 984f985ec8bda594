from itertools import permutations

import numpy as np
import pytest

from poolco_core.book import book_of
from poolco_core.merit_order import merit_order
from poolco_core.reference import reference_dispatch
from tests.core.random_auctions import CAP, FLOOR, buy, objective, orders, random_book, regret, sell

NONE = np.nan
CASES = {
    "equal offers share equally": ([sell(100, 20), sell(100, 20), buy(100)], [50, 50, 100], 20),
    "equal bids share pro rata": ([sell(100, 20), buy(100, 40), buy(300, 40)], [100, 25, 75], 40),
    "the lowest price that clears is chosen": ([sell(100, 20), buy(100, 40)], [100, 100], 20),
    "a partly served bid sets the price": ([sell(100, 20), buy(150, 40)], [100, 100], 40),
    "a rejected bid holds the price up": ([sell(100, 20), buy(100, 40), buy(5, 33)], [100, 100, 0], 33),
    "residue sets no price": (
        [sell(0.1, 10), sell(0.2, 10), sell(5, 1000), buy(0.3)],
        [0.1, 0.2, 0, 0.3],
        10,
    ),
    "nor does a shortfall of residue": (
        [sell(0.3, 10), sell(5, 1000), buy(0.1), buy(0.2)],
        [0.3, 0, 0.1, 0.2],
        10,
    ),
    "curves that do not cross have no price": ([sell(100, 50), buy(100, 40)], [0, 0], NONE),
    "offers alone have no price": ([sell(100, 50)], [0], NONE),
    "no bids have no price": ([], [], NONE),
    "a shortage is shed pro rata at the cap": ([sell(90, 20), buy(60), buy(120)], [90, 30, 60], CAP),
    "so is demand that has no supply at all": ([buy(60)], [0], CAP),
    "fixed demand comes before a bid at the cap": ([sell(90, 20), buy(60, CAP), buy(80)], [90, 10, 80], CAP),
    "an offer at the cap serves fixed demand": ([sell(90, CAP), buy(60)], [60, 60], CAP),
    "negative offers clear": ([sell(100, -30), sell(100, -10), buy(150)], [100, 50, 150], -10),
    "an offer and a bid at one price trade all they can": ([sell(70, 20), buy(100, 20)], [70, 70], 20),
    "minimum output sets no price": ([sell(50, 90, firm=True), sell(99, 20), buy(60)], [50, 10, 60], 20),
    "with none below, a rejected offer does": (
        [sell(50, 90, firm=True), sell(9, 20), buy(50)],
        [50, 0, 50],
        20,
    ),
    "with nothing else, minimum output does": ([sell(50, 90, firm=True), buy(50)], [50, 50], 90),
    "excess minimum output is cut at the floor": (
        [sell(30, 9, firm=True), sell(90, 5, firm=True), buy(60, 40)],
        [15, 45, 60],
        FLOOR,
    ),
    "a slope meets a step": ([sell(100, 10, 30), sell(100, 20), buy(120)], [50, 70, 120], 20),
    "a gap between slopes takes its lower end": ([sell(10, 1, 2), sell(10, 5, 6), buy(10)], [10, 0, 10], 2),
    "a nearly flat slope balances": (
        [sell(1e5, 20, 20 + 1e-12), sell(9, 0, 45), buy(504)],
        [500, 4, 504],
        20,
    ),
    "slopes on both sides cross": (
        [sell(300, 11.5, 18.4), sell(300, 11.5, 18.4), buy(375, 30, 0)],
        [18.5 / 0.183, 18.5 / 0.183, 37 / 0.183],
        11.5 + 0.023 * 18.5 / 0.183,
    ),
}


@pytest.mark.parametrize(("rows", "mw", "price"), CASES.values(), ids=CASES)
def test_an_auction_clears_alike_in_every_order_of_arrival(rows, mw, price):
    for order in permutations(range(len(rows))):
        dispatch = merit_order(orders(*(rows[i] for i in order)), FLOOR, CAP)
        assert dispatch.mw[0] == pytest.approx([mw[i] for i in order], abs=1e-9)
        assert dispatch.price[0, 0] == pytest.approx(price, abs=1e-9, nan_ok=True)


@pytest.mark.parametrize(
    ("rows", "midpoint", "last_offer"),
    [
        ([sell(100, 20), buy(100, 40)], 30, 20),
        ([sell(100, 20), sell(5, 26), buy(100, 40)], 23, 20),
        ([sell(100, 20), buy(150, 40)], 40, 20),
        ([sell(100, 10, 30), buy(50)], 20, 20),
        ([sell(100, 20), buy(100)], 20, 20),
        ([sell(100, 20), buy(150)], CAP, CAP),
    ],
)
def test_the_other_rules_choose_their_own_price(rows, midpoint, last_offer):
    assert merit_order(orders(*rows), FLOOR, CAP, "midpoint").price == pytest.approx(midpoint)
    assert merit_order(orders(*rows), FLOOR, CAP, "last-accepted-offer").price == pytest.approx(last_offer)


def test_an_interval_with_no_bids_leaves_the_others_their_prices():
    book = orders(sell(9, 20), buy(5), sell(9, 30), buy(5), interval=[0, 0, 2, 2], intervals=4)
    assert merit_order(book, FLOOR, CAP).price[:, 0] == pytest.approx([20, NONE, 30, NONE], nan_ok=True)


def test_one_long_interval_among_many_short_ones_clears():
    steps, intervals = 5000, 5000
    book = book_of(
        [True, False],
        [0] * (steps + intervals - 1) + [1] * intervals,
        [1] * (steps + intervals - 1) + [99.5] + [0.5] * (intervals - 1),
        [*np.arange(steps) / 10, *[7] * (intervals - 1), *[NONE] * intervals],
        interval=[0] * steps + [*range(1, intervals), *range(intervals)],
        intervals=intervals,
    )
    assert merit_order(book, FLOOR, CAP).price[:, 0].tolist() == [9.9] + [7] * (intervals - 1)


@pytest.mark.parametrize("sloped", [0, 0.3, 1])
def test_random_auctions_are_optimal_at_the_lowest_supporting_price(sloped):
    book = random_book(np.random.default_rng(7), 8, intervals=400, sloped=sloped)
    dispatch = merit_order(book, FLOOR, CAP)
    price = dispatch.price.repeat(book.units, axis=1)

    assert dispatch.mw @ book.sign == pytest.approx(0, abs=1e-6)
    assert regret(book, dispatch.mw, price) < 1e-9
    assert regret(book, dispatch.mw, merit_order(book, FLOOR, CAP, "midpoint").price.repeat(8, axis=1)) < 1e-9
    for t in range(25):
        one = book.take([t])
        assert merit_order(one, FLOOR, CAP).mw[0] == pytest.approx(dispatch.mw[t], abs=1e-9)
        reference = reference_dispatch(one)
        assert (reference is None) == (dispatch.mw[t] < one.firm_mw - 1e-6).any()
        if reference:
            assert objective(book, dispatch.mw)[t] == pytest.approx(reference.objective, abs=1e-4)
        if reference and ((dispatch.mw[t] > one.firm_mw) & book.sell).any():
            assert regret(one, dispatch.mw[t : t + 1], price[t : t + 1] - 1e-6) > 0
