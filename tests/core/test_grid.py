import numpy as np
import pytest

from poolco.errors import InvalidInput
from tests.core.random_auctions import grid_of, random_grid

TRIANGLE = [(0, 1, 0.1, None), (1, 2, 0.1, None), (0, 2, 0.1, 50.0)]


def by_angles(grid, injection):
    """The textbook solution, with a pseudo-inverse in place of reference buses."""
    lines = grid.network.lines
    incidence = np.eye(len(grid.bus_ids))[grid.from_bus] - np.eye(len(grid.bus_ids))[grid.to_bus]
    b = np.array([100 / (line.reactance * line.tap_ratio) for line in lines])
    shift = np.radians([line.phase_shift_degrees for line in lines])
    angle = np.linalg.pinv(incidence.T * b @ incidence, 1e-12) @ (injection + incidence.T @ (b * shift))
    return b * (incidence @ angle - shift)


def test_power_divides_against_reactance():
    assert grid_of(*TRIANGLE).flows(np.array([[90.0, 0, -90]]))[0] == pytest.approx([30, 30, 60])


def test_a_tap_multiplies_the_reactance():
    grid = grid_of((0, 1, 0.1, None), (0, 1, 0.1, None, {"tap_ratio": 2.0}))
    assert grid.flows(np.array([[90.0, -90]]))[0] == pytest.approx([60, 30])


def test_a_phase_shifter_drives_power_around_a_loop():
    grid = grid_of((0, 1, 0.1, None, {"phase_shift_degrees": np.degrees(0.1)}), (0, 1, 0.1, None))
    assert grid.flows(np.zeros((1, 2)))[0] == pytest.approx([-50, 50])


def test_a_negative_reactance_keeps_its_sign():
    grid = grid_of((0, 1, 0.1, None), (0, 1, -0.2, None))
    assert grid.flows(np.array([[10.0, -10]]))[0] == pytest.approx([20, -10])


@pytest.mark.parametrize(
    "lines",
    [
        [(0, 1, 0.1, None), (0, 1, -0.1, None)],
        [(0, 1, 0.1, None), (0, 2, -0.3, None), (1, 2, 0.2, None)],
    ],
)
def test_reactances_that_cancel_are_refused_by_name(lines):
    with pytest.raises(InvalidInput, match="'L1'") as refusal:
        grid_of(*lines)
    assert (refusal.value.code, refusal.value.field) == ("singular_network", "network.lines[1].reactance")


def test_an_outage_keeps_the_indices_and_may_make_islands():
    grid = grid_of(*TRIANGLE)
    cut = grid.without(np.array([False, True, True]))

    assert cut.island.tolist() == [0, 0, 1]
    assert cut.flows(np.array([[5.0, -5, 0]]))[0] == pytest.approx([5, 0, 0])
    assert cut.limit_mw.tolist() == [np.inf, np.inf, 50]
    assert grid.without(np.array([False, True, True])) is cut
    assert grid.in_service.all()


def test_a_network_of_one_bus_has_no_flows():
    assert grid_of(buses=1).flows(np.zeros((2, 1))).shape == (2, 0)


@pytest.mark.parametrize("buses", [2, 5, 30, 250])
def test_flows_shift_factors_and_congestion_prices_agree_with_the_angle_model(buses):
    rng = np.random.default_rng(buses)
    grid = random_grid(rng, buses)
    injection = rng.normal(0, 50, buses)
    injection -= (np.bincount(grid.island, injection) / np.bincount(grid.island))[grid.island]
    expected = by_angles(grid, injection)
    some = rng.integers(len(expected), size=3)
    line_price = rng.normal(size=(1, len(expected)))

    assert grid.flows(injection[None])[0] == pytest.approx(expected, abs=1e-6)
    assert grid.shift_factors(some) @ injection + grid.loop_flow_mw[some] == pytest.approx(
        expected[some], abs=1e-6
    )
    rent = line_price @ (expected - by_angles(grid, 0 * injection))
    assert -grid.congestion_prices(line_price) @ injection == pytest.approx(rent, abs=1e-6)
