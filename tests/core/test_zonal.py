from dataclasses import replace

import numpy as np
import pytest

from poolco.errors import InvalidInput
from poolco.schemas.network import Bus, Interface, Line, Network
from poolco_core.grid import Grid
from poolco_core.merit_order import merit_order
from poolco_core.zonal import zonal, zonal_checks, zones_of
from poolco_core.zonal.reference import reference_objective
from tests.core.random_auctions import CAP, FLOOR, buy, objective, orders, random_book, sell

RULES = ["lowest-supporting", "midpoint", "last-accepted-offer"]


def zoned(zones, *interfaces, lines=()):
    """A bus for each letter of `zones`, interfaces (from, to, limit, reverse) and lines (from, to, limit).

    Unlimited lines are added within each zone and along each interface.
    """
    within = [(zones.index(zone), bus, None) for bus, zone in enumerate(zones) if zones.index(zone) != bus]
    along = [(zones.index(a), zones.index(b), None) for a, b, _, _ in interfaces if a != b]
    lines = [*lines, *within, *along]
    return Grid(
        Network(
            buses=[Bus(id=str(b), zone=zone) for b, zone in enumerate(zones)],
            lines=[
                Line(id=f"L{n}", from_bus=str(a), to_bus=str(b), reactance=0.1, limit_mw=limit)
                for n, (a, b, limit) in enumerate(lines)
            ],
            interfaces=[
                Interface(id=f"I{n}", from_zone=a, to_zone=b, limit_mw=limit, reverse_limit_mw=reverse)
                for n, (a, b, limit, reverse) in enumerate(interfaces)
            ],
        )
    )


def failed(book, dispatch, grid, rule="lowest-supporting"):
    return {check.name for check in zonal_checks(book, dispatch, grid, FLOOR, CAP, rule) if not check.passed}


def random_auction(seed):
    rng = np.random.default_rng(seed)
    zones = "abcde"[: rng.integers(2, 6)]
    limits = [0.0, 10.0, 20.0, 30.0, 50.0, 33.3]
    interfaces = [
        (*rng.choice(list(zones), 2, replace=False).tolist(), *rng.choice(limits, 2).tolist())
        for _ in range(rng.integers(1, 8))
    ]
    book = random_book(
        rng, int(rng.integers(3, 16)), buses=len(zones), intervals=8, sloped=rng.choice([0, 0.5])
    )
    return book, zoned(zones, *interfaces)


TWO_ZONES = orders(sell(200, 10), sell(200, 30, bus=2), buy(20, bus=1), buy(150, bus=2))
JOINED = [(0, 1, None), (1, 2, None)]


def test_a_full_interface_parts_the_prices():
    dispatch = zonal(TWO_ZONES, zoned("aab", ("a", "b", 80, None), lines=JOINED), FLOOR, CAP)
    assert dispatch.mw.tolist() == [[100, 70, 20, 150]]
    assert (dispatch.price.tolist(), dispatch.energy.tolist()) == ([[10, 10, 30]], [[10, 10, 10]])
    assert dispatch.extras["interface_flow_mw"].tolist() == [[80]]
    assert dispatch.extras["interface_price"].tolist() == [[20]]


def test_the_reverse_limit_holds_against_the_interfaces_direction():
    dispatch = zonal(TWO_ZONES, zoned("aab", ("b", "a", 500, 30)), FLOOR, CAP)
    assert dispatch.extras["interface_flow_mw"].tolist() == [[-30]]
    assert dispatch.extras["interface_price"].tolist() == [[-20]]


@pytest.mark.parametrize(
    ("lines", "imported"), [([], 0), ([(1, 2, 25), (2, 0, 15)], 40), ([(1, 2, 25), (2, 0, None)], 150)]
)
def test_zones_with_no_interface_trade_up_to_the_limits_of_the_lines_between_them(lines, imported):
    assert zonal(TWO_ZONES, zoned("aab", lines=lines), FLOOR, CAP).mw[0, 1] == pytest.approx(150 - imported)


def test_a_line_out_of_service_adds_nothing_to_an_implied_interface():
    grid = zoned("aab", lines=[(1, 2, 25), (2, 0, None)]).without(np.array([False, True, False]))
    assert zones_of(grid).limit_mw.tolist() == [25]


def test_a_zone_split_by_an_outage_has_a_price_in_each_island():
    grid = zoned("aab", ("a", "b", 80, None)).without(np.array([True, False]))
    book = orders(sell(200, 10), sell(50, 20, bus=1), buy(20, bus=1), sell(200, 30, bus=2), buy(150, bus=2))
    dispatch = zonal(book, grid, FLOOR, CAP)
    assert dispatch.mw[0] == pytest.approx([80, 20, 20, 70, 150])
    assert dispatch.price.tolist() == [[10, 20, 30]]


def test_an_interface_carries_nothing_between_islands():
    grid = zoned("aab", ("a", "b", 80, None)).without(np.array([False, True]))
    dispatch = zonal(TWO_ZONES, grid, FLOOR, CAP)
    assert dispatch.mw[0] == pytest.approx([20, 150, 20, 150])
    assert dispatch.extras["interface_flow_mw"].tolist() == [[0]]


def test_parts_of_two_zones_that_are_cut_off_together_still_trade():
    grid = zoned("abab", ("a", "b", 80, None), lines=[(2, 3, None)])
    grid = grid.without(np.array([False, True, True, False]))
    book = orders(sell(200, 10), buy(100, bus=1), sell(200, 20, bus=2), buy(100, bus=3))
    assert zonal(book, grid, FLOOR, CAP).mw[0] == pytest.approx([80, 80, 100, 100])


def test_an_interface_between_zones_that_no_line_connects_is_refused():
    network = zoned("ab", ("a", "b", 80, None)).network.model_copy(update={"lines": ()})
    with pytest.raises(InvalidInput, match="No lines connect the zones of interface 'I0'"):
        zones_of(Grid(network))


def test_power_passes_through_a_zone_that_has_no_bids():
    grid = zoned("abc", ("a", "b", 100, None), ("b", "c", 40, None))
    dispatch = zonal(orders(sell(200, 10), sell(200, 30, bus=2), buy(150, bus=2)), grid, FLOOR, CAP)
    assert dispatch.mw[0] == pytest.approx([40, 110, 150])
    assert dispatch.price.tolist() == [[10, 10, 30]]


def test_equal_offers_in_different_zones_share_pro_rata():
    book = orders(sell(100, 20), sell(300, 20, bus=1), buy(100, bus=1))
    assert zonal(book, zoned("ab", ("a", "b", 80, None)), FLOOR, CAP).mw.tolist() == [[25, 75, 100]]


def test_a_short_zone_sheds_at_the_cap_and_a_glutted_one_spills_at_the_floor():
    book = orders(sell(100, 10, firm=True), buy(120, bus=1), buy(40, bus=1))
    dispatch = zonal(book, zoned("ab", ("a", "b", 80, None)), FLOOR, CAP)
    assert (dispatch.mw.tolist(), dispatch.price.tolist()) == ([[80, 60, 20]], [[FLOOR, CAP]])


def test_a_zone_cut_off_from_all_trade_has_no_price():
    book = orders(sell(100, 10), buy(50), sell(10, 50, bus=1), buy(10, 40, bus=1))
    np.testing.assert_array_equal(zonal(book, zoned("ab"), FLOOR, CAP).price, [[10, np.nan]])


def test_a_bus_with_no_zone_and_an_interface_within_one_are_refused():
    with pytest.raises(InvalidInput, match=r"network.buses\[1\].zone: .* bus '1' has none"):
        zones_of(zoned(["a", None]))
    with pytest.raises(InvalidInput, match="'I0' starts and ends in zone 'a'"):
        zones_of(zoned("ab", ("a", "a", 5, None)))


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("seed", range(15))
def test_zones_that_trade_freely_clear_as_a_single_node(seed, rule):
    rng = np.random.default_rng(seed)
    book = random_book(
        rng, int(rng.integers(2, 9)), buses=3, intervals=20, sloped=rng.choice([0, 0.5]), firm=0.5
    )
    dispatch, single = (
        zonal(book, zoned("abc", lines=JOINED), FLOOR, CAP, rule),
        merit_order(book, FLOOR, CAP, rule),
    )
    np.testing.assert_allclose(dispatch.mw, single.mw, atol=1e-6)
    np.testing.assert_allclose(dispatch.price, np.repeat(single.price, 3, axis=1), atol=1e-6)


@pytest.mark.parametrize("seed", range(30))
def test_market_splitting_matches_the_reference_model_and_is_certified(seed):
    book, grid = random_auction(seed)
    for rule in RULES:
        dispatch = zonal(book, grid, FLOOR, CAP, rule)
        assert not failed(book, dispatch, grid, rule)
    for t in range(2):
        best = reference_objective(book.take([t]), zones_of(grid))
        if best is None:
            assert (dispatch.mw[t] < book.firm_mw[t] - 1e-6).any()
        else:
            assert objective(book, dispatch.mw)[t] == pytest.approx(best, abs=1e-3)


@pytest.mark.parametrize(
    ("mw", "flow", "price", "expected"),
    [
        ([101, 70, 20, 150], 80, [10, 10, 30], {"zone-balance"}),
        ([110, 60, 20, 150], 90, [10, 10, 30], {"interface-limits"}),
        ([90, 80, 20, 150], 70, [10, 10, 30], {"optimality", "price-spread"}),
        ([100, 70, 20, 150], 80, [10, 10, 31], {"price-support"}),
        ([100, 70, 20, 150], 80, [10, 11, 30], {"price-spread"}),
        ([100, 70, 20, 150], 80, [10, 10, np.nan], {"price-support"}),
    ],
)
def test_each_kind_of_wrong_result_fails_its_check(mw, flow, price, expected):
    grid = zoned("aab", ("a", "b", 80, None))
    wrong = replace(
        zonal(TWO_ZONES, grid, FLOOR, CAP),
        mw=np.array([mw], float),
        price=np.array([price], float),
        extras={"interface_flow_mw": np.array([[flow]], float)},
    )
    assert failed(TWO_ZONES, wrong, grid) == expected
