import numpy as np
import pytest
from scipy import stats

from poolco_forecasting.scores import diebold_mariano, score
from poolco_forecasting.uncertainty import LEVELS


def test_scores_of_a_worked_example():
    actual, uniform_to_100 = np.array([50.0, 95, 0, 40]), np.tile(100 * LEVELS, (4, 1))
    scores = score(actual, np.array([53.0, 91, 0, 40]), uniform_to_100, naive=actual + 7)
    assert (scores.mae, scores.rmse, scores.relative_mae) == (1.75, 2.5, 0.25)
    assert (scores.coverage_80, scores.coverage_95) == (0.5, 0.75)
    # Over all levels the pinball loss is half the CRPS, which is (y³ + (1 − y)³) / 3 for a unit uniform.
    y = actual / 100
    assert scores.pinball == pytest.approx(100 / 99 * 100 * np.mean(y**3 + (1 - y) ** 3) / 6, rel=1e-3)


def test_diebold_mariano_of_a_worked_example():
    """Daily gaps 1, 2, 6: deviations −2, −1, 3; one lag at weight ½; variance (14 − 1) / 2 / 3."""
    first, second = np.array([1.0, -3, 3, 3, -7, 7]), np.ones(6)
    test = diebold_mariano(("a", "b"), (first, second), np.repeat([0, 1, 5], 2))
    assert (test.mae_difference, test.statistic) == pytest.approx((3, 3 / np.sqrt(13 / 6)))
    assert test.p_value == pytest.approx(2 * stats.t.sf(test.statistic, 2))


def test_equally_good_models_are_told_apart_about_one_time_in_twenty():
    rng, day = np.random.default_rng(0), np.arange(400) // 4
    tests = [
        diebold_mariano(("a", "b"), rng.normal(size=(2, 100)).repeat(4, axis=1), day) for _ in range(600)
    ]
    assert 0.025 < np.mean([test.p_value < 0.05 for test in tests]) < 0.09


def test_identical_errors_have_no_p_value():
    errors = np.arange(10.0)
    assert diebold_mariano(("a", "b"), (errors, -errors), np.arange(10)).p_value is None
