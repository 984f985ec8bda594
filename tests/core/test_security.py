import numpy as np
import pytest

from poolco.formats.matpower import ieee_case, read_case
from poolco_core.grid import Grid
from poolco_core.security import (
    INTACT,
    Limits,
    breaches,
    broken_limits,
    outage_factors,
    outages,
    overloaded,
    splits,
)
from tests.core.random_auctions import grid_of, random_grid


def balanced_injections(rng, grid, intervals, scale):
    injection = rng.normal(0, scale, (intervals, len(grid.bus_ids)))
    for island in range(grid.islands):
        inside = grid.island == island
        injection[:, inside] -= injection[:, inside].mean(axis=1, keepdims=True)
    return injection


def assert_agrees_with_removing_each_line(grid, injection):
    flow, factors = grid.flows(injection), outage_factors(grid)
    emergency = np.array([n.emergency_limit_mw or n.limit_mw or np.inf for n in grid.network.lines])
    expected = {(t, line, INTACT) for t, line in np.argwhere(np.abs(flow) > grid.limit_mw).tolist()}
    for out in np.flatnonzero(grid.in_service).tolist():
        smaller = grid.without(np.arange(len(grid.line_ids)) == out)
        assert splits(grid)[out] == (smaller.islands > grid.islands)
        if not splits(grid)[out]:
            after = smaller.flows(injection)
            np.testing.assert_allclose(flow + flow[:, [out]] * factors[:, out], after, atol=1e-6)
            expected |= {(t, line, out) for t, line in np.argwhere(np.abs(after) > emergency).tolist()}
    found = [
        breach
        for interval, limits, _ in breaches(grid, flow, secure=True)
        for breach in zip(interval.tolist(), limits.line.tolist(), limits.outage.tolist(), strict=True)
    ]
    assert sorted(found) == sorted(expected)
    assert set(np.flatnonzero(overloaded(grid, flow, True))) == {t for t, _, _ in expected}


@pytest.mark.parametrize("seed", range(25))
def test_n_minus_1_agrees_with_removing_each_line_in_turn(seed):
    rng = np.random.default_rng(seed)
    grid = random_grid(rng, int(rng.integers(2, 12)))
    grid = grid.without(rng.random(len(grid.line_ids)) < 0.1)
    assert_agrees_with_removing_each_line(grid, balanced_injections(rng, grid, 6, 20))


@pytest.mark.parametrize("case", ["pglib_opf_case118_ieee", "pglib_opf_case300_ieee"])
def test_n_minus_1_agrees_on_cases_with_phase_shifters_and_negative_reactance(reference_data, case):
    grid = Grid(read_case(reference_data / "networks" / f"{case}.m").network)
    assert_agrees_with_removing_each_line(grid, balanced_injections(np.random.default_rng(1), grid, 3, 30))


def test_a_grid_too_large_to_keep_its_factors_gives_the_same_answers(monkeypatch):
    monkeypatch.setattr(outages, "BLOCK", 100)
    grid = Grid(ieee_case("ieee30").network)
    assert_agrees_with_removing_each_line(grid, balanced_injections(np.random.default_rng(2), grid, 3, 10))


def test_outages_that_split_the_grid_are_flagged_and_have_no_factors():
    grid = Grid(ieee_case("ieee9").network)
    with np.errstate(all="raise"):
        factors = outage_factors(grid)
    assert [grid.line_ids[line] for line in np.flatnonzero(splits(grid))] == ["1-4", "3-6", "8-2"]
    assert not factors[:, splits(grid)].any()
    # What is left is one ring, so all of a tripped line's flow goes the other way round.
    np.testing.assert_allclose(np.abs(factors[np.ix_(~splits(grid), ~splits(grid))]), 1)


def test_a_very_weak_parallel_tie_keeps_the_grid_whole():
    grid = grid_of((0, 1, 1e-4, None), (0, 1, 1e5, 10))
    assert not splits(grid).any()
    assert overloaded(grid, grid.flows(np.array([[50.0, -50]])), True).all()


def test_the_emergency_limit_holds_only_after_an_outage():
    line = (0, 1, 0.1, 50, {"emergency_limit_mw": 70})
    grid = grid_of(line, line)
    flow = grid.flows(np.array([[70.0, -70], [71, -71], [-101, 101]]))
    assert overloaded(grid, flow, False).tolist() == [False, False, True]
    assert overloaded(grid, flow, True).tolist() == [False, True, True]


def test_limits_added_lazily_keep_their_places_and_give_the_flow_after_the_outage():
    grid = grid_of((0, 1, 0.1, 60), (0, 1, 0.1, None), (1, 2, 0.1, 90))
    injection = np.array([[100.0, 0, -100]])
    flow = grid.flows(injection)
    limits = Limits.none(grid).union(broken_limits(grid, flow, False)).union(broken_limits(grid, flow, True))
    assert (limits.line.tolist(), limits.outage.tolist()) == ([2, 0], [INTACT, 1])
    assert limits.limit_mw.tolist() == [90, 60]
    np.testing.assert_allclose(limits.flows(flow), [[100, 100]])
    np.testing.assert_allclose(injection @ limits.shift_factors.T, [[100, 100]])


def test_a_grid_with_no_lines_is_secure():
    grid = grid_of(buses=2)
    assert not overloaded(grid, np.zeros((3, 0)), True).any()
