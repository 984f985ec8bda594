from dataclasses import replace

import numpy as np
import pytest

from poolco.errors import InvalidInput, SolverFailed
from poolco.schemas.network import Bus, Line, Network
from poolco_core.ac import Reactive, ac_checks, ac_dispatch, clearing
from poolco_core.grid import Grid
from tests.core.random_auctions import CAP, FLOOR, buy, objective, orders, sell

pytest.importorskip("casadi")


def two_buses(*more_buses, far=None, **line):
    """Bus 0 is held at a voltage of 1."""
    buses = [Bus(id="0", min_voltage=1.0, max_voltage=1.0), Bus(id="1", **far or {}), *more_buses]
    return Grid(Network(buses=buses, lines=[Line(id="L", from_bus="0", to_bus="1", reactance=0.1, **line)]))


def sources(book, mvar=np.inf, per_mw=0.0):
    most = np.where(book.sell, mvar, 0)
    return Reactive(-most, most, per_mw * ~book.sell, np.ones((book.intervals, book.units), bool))


def clear(grid, *rows, **reactive):
    book = orders(*rows)
    dispatch = ac_dispatch(book, grid, sources(book, **reactive), FLOOR, CAP)
    assert all(check.passed for check in ac_checks(book, dispatch, grid, sources(book, **reactive)))
    return dispatch


def test_the_seller_makes_up_the_losses_and_they_are_the_whole_price_gap():
    dispatch = clear(two_buses(resistance=0.02), sell(300, 20), buy(100, bus=1))
    # A load P at unity power factor has V⁴ - (1 - 2rP)V² + (r² + x²)P² = 0, and loses rP² / V².
    voltage_squared = max(np.roots([1, -(1 - 0.04), 0.0104]))

    assert dispatch.mw[0] == pytest.approx([100 + 2 / voltage_squared, 100])
    assert dispatch.extras["bus:voltage"][0, 1] == pytest.approx(voltage_squared**0.5)
    assert dispatch.price == pytest.approx(dispatch.energy + dispatch.loss, abs=1e-5)
    assert dispatch.loss[0, 0] < -0.8
    assert dispatch.loss[0, 1] == pytest.approx(0, abs=1e-9)


def test_a_price_is_the_cost_of_one_more_megawatt():
    grid = two_buses(resistance=0.03, charging=0.1, tap_ratio=0.98, phase_shift_degrees=3.0)
    costs = []
    for mw in (99.9, 100.1):
        rows = sell(300, 20, 50), buy(mw, bus=1)
        costs.append(objective(orders(*rows), clear(grid, *rows).mw)[0])
    price = clear(grid, sell(300, 20, 50), buy(100, bus=1)).price[0, 1]
    assert price == pytest.approx((costs[1] - costs[0]) / 0.2, abs=1e-4)


def test_a_limit_is_on_apparent_power():
    dispatch = clear(
        two_buses(limit_mw=80.0), sell(300, 10), sell(300, 30, bus=1), buy(150, bus=1), per_mw=0.2
    )
    assert dispatch.extras["line:mva"] == pytest.approx(80)
    assert 79 < dispatch.mw[0, 0] < 80
    assert dispatch.price[0] == pytest.approx([10, 30], abs=1e-5)
    assert dispatch.line_price == pytest.approx(20, abs=0.1)


def test_an_angle_limit_binds():
    dispatch = clear(two_buses(max_angle_degrees=2.0), sell(300, 10), sell(300, 30, bus=1), buy(150, bus=1))
    assert dispatch.mw[0, 0] == pytest.approx(1.1 * np.sin(np.radians(2)) / 0.1 * 100)


def test_demand_that_would_sink_the_voltage_is_shed_at_the_cap():
    dispatch = clear(two_buses(), sell(900, 10), buy(600, bus=1))
    assert dispatch.mw[0, 1] == pytest.approx(100 * 0.9 * (1 - 0.81) ** 0.5 / 0.1)
    assert dispatch.price[0] == pytest.approx([10, CAP], abs=1e-4)


def test_equal_offers_at_one_bus_share_pro_rata():
    assert clear(two_buses(), sell(100, 10), sell(300, 10), buy(80, bus=1)).mw[0] == pytest.approx(
        [20, 60, 80]
    )


def test_an_island_with_no_supply_is_shed_and_one_with_no_demand_has_no_price():
    grid = two_buses(Bus(id="2"), Bus(id="3"))
    dispatch = clear(grid, sell(99, 10), buy(50, bus=1), buy(5, bus=2), sell(5, 1, bus=3))
    assert dispatch.mw[0] == pytest.approx([50, 50, 0, 0])
    assert dispatch.price[0] == pytest.approx([10, 10, CAP, np.nan], abs=1e-5, nan_ok=True)


def test_a_network_of_one_bus_clears():
    assert clear(Grid(Network(buses=[Bus(id="0")])), sell(99, 10), buy(50)).price == pytest.approx(10)


def test_a_case_with_no_operating_point_is_reported_as_not_converged():
    with pytest.raises(SolverFailed, match="did not converge") as failure:
        clear(two_buses(far={"load_mvar": 50.0}), sell(300, 10), buy(50, bus=1), mvar=5.0)
    assert failure.value.code == "solver_not_converged"


def test_a_reused_model_gives_the_same_bits():
    grid, rows = two_buses(resistance=0.02), (sell(300, 20, 30), buy(100, bus=1))
    first = clear(grid, *rows)
    clear(grid, sell(300, 5, 90), buy(170, bus=1))
    np.testing.assert_array_equal(clear(grid, *rows).price, first.price)


def test_the_checks_catch_an_award_that_the_voltages_do_not_carry():
    grid, book = two_buses(resistance=0.02), orders(sell(300, 20), buy(100, bus=1))
    lossless = replace(ac_dispatch(book, grid, sources(book), FLOOR, CAP), mw=np.array([[100.0, 100]]))
    failed = [
        check.name for check in ac_checks(book, lossless, grid, sources(book, mvar=1.0)) if not check.passed
    ]
    assert failed == ["balance", "reactive-limits"]


def test_an_install_without_the_extra_says_how_to_get_it(monkeypatch):
    monkeypatch.setattr(clearing, "find_spec", lambda name: None)
    with pytest.raises(InvalidInput, match=r"pip install '\.\[ac\]'"):
        clear(two_buses(), sell(9, 1), buy(1))
