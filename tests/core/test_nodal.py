from dataclasses import replace

import numpy as np
import pytest

from poolco.errors import SolverFailed
from poolco_core.merit_order import merit_order
from poolco_core.nodal import nodal, solvers
from poolco_core.reference import reference_dispatch
from poolco_core.security import overloaded
from tests.core.random_auctions import (
    CAP,
    FLOOR,
    buy,
    grid_of,
    objective,
    orders,
    random_book,
    random_grid,
    regret,
    sell,
)

LINE = grid_of((0, 1, 0.1, 80.0))
LOOP = grid_of((0, 1, 0.1, None), (1, 2, 0.1, None), (0, 2, 0.1, 50.0))


def clear(grid, *rows, cap=CAP, secure=False):
    return nodal(orders(*rows), grid, FLOOR, cap, secure=secure)


def test_a_full_line_splits_the_price():
    dispatch = clear(LINE, sell(300, 10), buy(50), sell(300, 30, bus=1), buy(150, bus=1))
    assert dispatch.mw[0] == pytest.approx([130, 50, 70, 150])
    assert dispatch.price[0] == pytest.approx([10, 30])
    assert dispatch.energy[0] == pytest.approx([25, 25])
    assert (dispatch.flow_mw[0, 0], dispatch.line_price[0, 0]) == pytest.approx((80, 20))


def test_a_line_that_binds_backward_has_a_negative_price():
    assert clear(LINE, sell(300, 10, bus=1), sell(300, 30), buy(150)).line_price == pytest.approx(-20)


def test_slopes_are_priced_to_rounding_error():
    dispatch = clear(LINE, sell(300, 10, 16), sell(300, 10, 16, bus=1), buy(375, 30, 0, bus=1))
    assert dispatch.mw[0] == pytest.approx([80, 136, 216], abs=1e-9)
    assert dispatch.price[0] == pytest.approx([11.6, 12.72], abs=1e-9)


def test_a_loop_can_price_a_bus_above_every_offer_and_the_cap_with_nothing_shed():
    dispatch = clear(LOOP, sell(200, 10), sell(200, 40, bus=1), buy(120, bus=2), cap=50)
    assert dispatch.mw[0] == pytest.approx([30, 90, 120])
    assert dispatch.price[0] == pytest.approx([10, 40, 70])


def test_a_loop_can_price_a_bus_below_every_offer():
    dispatch = clear(LOOP, sell(400, 10, bus=1), sell(400, 40, bus=2), buy(200, bus=2))
    assert dispatch.price[0] == pytest.approx([-20, 10, 40])


def test_islands_are_balanced_and_priced_alone():
    grid = grid_of((0, 1, 0.1, None), (2, 3, 0.1, 20.0), buses=6)
    west, east = [sell(99, 10), buy(50, bus=1)], [sell(99, 5, bus=2), sell(99, 30, bus=3), buy(40, bus=3)]
    dispatch = clear(grid, *west, *east, sell(9, 1, bus=4))
    assert dispatch.mw[0] == pytest.approx([50, 50, 20, 20, 40, 0])
    assert dispatch.price[0] == pytest.approx([10, 10, 5, 30, np.nan, np.nan], nan_ok=True)
    assert dispatch.energy[0, :4] == pytest.approx([10, 10, 30, 30])


@pytest.mark.parametrize("end", [10, 13])
def test_demand_behind_a_full_line_is_shed_pro_rata_at_the_cap(end):
    dispatch = clear(LINE, sell(300, 10, end), buy(20), buy(40, bus=1), buy(120, bus=1), buy(9, CAP, bus=1))
    assert dispatch.mw[0] == pytest.approx([100, 20, 20, 60, 0])
    assert dispatch.price[0] == pytest.approx([10 + (end - 10) / 3, CAP])


def test_a_shortage_at_one_bus_sheds_no_other_whose_price_is_above_the_cap():
    grid = grid_of((0, 1, 0.1, None), (1, 2, 0.1, None), (0, 2, 0.1, 50.0), (0, 3, 0.1, 5.0))
    dispatch = clear(grid, sell(200, 10), sell(200, 40, bus=1), buy(120, bus=2), buy(8, bus=3), cap=50)
    assert dispatch.mw[0] == pytest.approx([35, 90, 120, 5])
    assert dispatch.price[0] == pytest.approx([10, 40, 70, 50])


def test_a_last_megawatt_that_costs_more_than_the_cap_is_shed_with_the_rest_at_the_cap():
    dispatch = clear(LOOP, sell(200, 10), sell(200, 40, bus=1), buy(160, bus=2), cap=50)
    assert dispatch.mw[0] == pytest.approx([75, 0, 75])
    assert dispatch.price[0] == pytest.approx([10, 30, 50])


def test_minimum_output_behind_a_full_line_is_cut_at_the_floor():
    dispatch = clear(LINE, sell(100, 10, firm=True), sell(100, 30, bus=1), buy(150, bus=1))
    assert dispatch.mw[0] == pytest.approx([80, 70, 150])
    assert dispatch.price[0] == pytest.approx([FLOOR, 30])


def test_a_loop_flow_that_nothing_can_mend_is_reported():
    grid = grid_of((0, 1, 0.1, 10.0, {"phase_shift_degrees": 20.0}), (0, 1, 0.1, 10.0))
    with pytest.raises(SolverFailed, match="phase shift of 'L0'"):
        clear(grid, sell(50, 10), buy(20, bus=1))


def test_ties_share_pro_rata_on_each_side_of_a_full_line():
    dispatch = clear(
        LINE, sell(100, 10), sell(300, 10), sell(50, 30, bus=1), sell(150, 30, bus=1), buy(180, bus=1)
    )
    assert dispatch.mw[0] == pytest.approx([20, 60, 25, 75, 180])


def test_a_tie_across_a_line_shares_as_evenly_as_the_line_allows():
    dispatch = clear(LINE, sell(200, 10), sell(100, 10, bus=1), sell(100, 10, bus=1), buy(200, bus=1))
    assert dispatch.mw[0] == pytest.approx([80, 60, 60, 200])
    assert dispatch.price[0] == pytest.approx([10, 10])


def test_an_offer_and_a_bid_that_tie_behind_a_full_line_trade_all_they_can():
    dispatch = clear(LINE, sell(300, 10), sell(50, 30, bus=1), buy(200, 30, bus=1))
    assert dispatch.mw[0] == pytest.approx([80, 50, 130])


def test_a_range_of_prices_behind_a_full_line_takes_its_lower_end():
    dispatch = clear(LINE, sell(300, 10), sell(70, 30, bus=1), sell(70, 50, bus=1), buy(150, bus=1))
    assert dispatch.price[0] == pytest.approx([10, 30])


def test_a_secure_dispatch_leaves_room_for_a_trip():
    grid = grid_of(
        (0, 1, 0.1, 80.0, {"emergency_limit_mw": 90.0}), (0, 1, 0.1, 80.0, {"emergency_limit_mw": 90.0})
    )
    rows = sell(300, 10), sell(300, 30, bus=1), buy(150, bus=1)
    assert clear(grid, *rows).mw[0] == pytest.approx([150, 0, 150])
    assert clear(grid, *rows, secure=True).mw[0] == pytest.approx([90, 60, 150])


def test_an_uncongested_network_clears_as_a_single_node():
    grid = grid_of((0, 1, 0.1, 1e4), (1, 2, 0.2, 1e4), (0, 2, 0.1, None))
    book = random_book(np.random.default_rng(3), 7, buses=3, intervals=200, sloped=0.2)
    dispatch, single = nodal(book, grid, FLOOR, CAP), merit_order(book, FLOOR, CAP)
    np.testing.assert_array_equal(dispatch.price, single.price.repeat(3, axis=1))
    np.testing.assert_array_equal(dispatch.energy, dispatch.price)


def test_many_intervals_clear_as_each_would_alone():
    one = orders(sell(200, 10, 14), sell(200, 12, 30, bus=1), sell(40, 25, bus=2), buy(200, 60, 5, bus=2))
    book = one.take(np.zeros(600, int))
    markup = np.random.default_rng(5).uniform(1, 2, len(book.mw))
    book = replace(book, price=book.price * markup, price_end=book.price_end * markup)
    together = nodal(book, LOOP, FLOOR, CAP)
    assert together.line_price.any(axis=1).sum() > 300
    for t in range(0, 600, 20):
        alone = nodal(book.take([t]), LOOP, FLOOR, CAP)
        assert together.mw[t] == pytest.approx(alone.mw[0], abs=1e-6)
        assert together.price[t] == pytest.approx(alone.price[0], abs=1e-6)


def test_slopes_clear_by_the_simplex_method_when_the_quadratic_solvers_fail(monkeypatch):
    monkeypatch.setattr(solvers, "_active_set", lambda *_: None)
    monkeypatch.setattr(solvers, "_interior_point", lambda *_: None)
    test_slopes_are_priced_to_rounding_error()


@pytest.mark.parametrize("seed", range(90))
def test_random_networks_clear_as_the_reference_model_does(seed):
    rng = np.random.default_rng(seed)
    buses, secure = int(rng.integers(2, 10)), seed % 5 == 0
    grid = random_grid(rng, buses)
    firm = rng.choice([0, 0.2, 0.8])
    book = random_book(rng, 3 * buses, buses=buses, intervals=3, sloped=[0, 0.3, 1][seed % 3], firm=firm)
    dispatch = nodal(book, grid, FLOOR, CAP, secure=secure)
    price, cut = dispatch.price[:, book.bus], dispatch.mw < book.firm_mw - 1e-6

    assert not overloaded(grid, dispatch.flow_mw, secure).any()
    on_island = grid.island[book.bus, None] == np.arange(grid.islands)
    assert (dispatch.mw * book.sign) @ on_island == pytest.approx(0, abs=1e-6)
    assert regret(book, dispatch.mw, price) < 1e-6
    assert (price[cut & ~book.sell] > CAP - 1e-6).all()
    assert not (price[cut & book.sell] > FLOOR + 1e-6).any()
    spread = dispatch.price - dispatch.price[:, grid.reference_bus[grid.island]]
    assert np.nan_to_num(spread + dispatch.line_price @ grid.shift_factors()) == pytest.approx(0, abs=1e-6)
    served = dispatch.mw * ~book.sell
    assert np.nansum(served * (price - dispatch.energy[:, book.bus]), axis=1) == pytest.approx(0, abs=1e-4)

    reference = reference_dispatch(book.take([0]), grid, secure=secure)
    assert (reference is None) == cut[0].any()
    if reference:
        assert objective(book, dispatch.mw)[0] == pytest.approx(reference.objective, abs=1e-3)
