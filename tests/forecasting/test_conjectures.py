import numpy as np
import pytest

from poolco.errors import InvalidInput
from poolco.schemas.forecasting import ConjectureFitRequest
from poolco_forecasting import quick
from tests.forecasting.made_up import instants

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

ROWS = 2400


def fit(columns, **options):
    rows = len(columns["price"])
    series = {
        "time": instants(100)[:rows],
        "columns": {n: np.asarray(v).tolist() for n, v in columns.items()},
    }
    return quick.conjecture(ConjectureFitRequest(history=series, own="own", **options))


def equation_4_32(own):
    return np.select([own <= 1.5, own <= 2.5], [0.065 * own + 1.4825, 0.24 * own + 1.22], -0.28 * own + 2.52)


@pytest.mark.parametrize(("method", "tolerance"), [("regression", 0.02), ("network", 0.1)])
def test_the_price_model_and_response_of_the_thesis_are_recovered(method, tolerance):
    rng = np.random.default_rng(0)
    own, load = rng.uniform(0.5, 3, ROWS), rng.normal(900, 50, ROWS)
    rival = equation_4_32(own) + 0.001 * (load - 950) + rng.normal(0, 0.05, ROWS)
    price = 0.7554 * own - 10.756 * rival + 30.8584 + 0.02 * (load - 950) + rng.normal(0, 0.3, ROWS)

    found = fit(
        {"price": price, "own": own, "rival": rival, "load": load},
        rivals=["rival"],
        conditions={"load": 950},
        method=method,
    )

    [response] = found.rivals
    estimates = found.intercept, found.own_coefficient, response.coefficient
    assert estimates == pytest.approx((30.8584, 0.7554, -10.756), rel=0.03)
    assert found.variance == pytest.approx(0.09, rel=0.1)
    assert response.variance == pytest.approx(0.0025, rel=20 * tolerance / 4)
    assert len(response.response) == 4
    grid = np.linspace(0.55, 2.95, 25)
    assert np.interp(grid, *np.transpose(response.response)) == pytest.approx(
        equation_4_32(grid), abs=tolerance
    )


def test_multiplicative_variances_are_those_of_the_relative_errors():
    rng = np.random.default_rng(1)
    own = rng.uniform(1, 2, ROWS)
    rival = (10 + 5 * own) * rng.normal(1, 0.1, ROWS)
    price = (3 * own + 2 * rival) * rng.normal(1, 0.05, ROWS)
    found = fit({"price": price, "own": own, "rival": rival}, rivals=["rival"], errors="multiplicative")
    assert (found.variance, found.rivals[0].variance) == pytest.approx((0.0025, 0.01), rel=0.1)


def test_a_bid_that_is_held_all_day_is_not_mistaken_for_much_evidence_of_a_bend():
    rng = np.random.default_rng(2)
    own, noise = rng.uniform(1, 2, 40).repeat(24), rng.normal(size=40).repeat(24)
    found = fit({"price": own + noise, "own": own, "rival": 3 * own + noise}, rivals=["rival"])
    assert len(found.rivals[0].response) == 2


@pytest.mark.parametrize("method", ["regression", "network"])
def test_a_rival_that_never_moves_has_no_effect_and_no_variance(method):
    own = np.linspace(1, 2, 30)
    found = fit(
        {"price": 5 + 2 * own, "own": own, "rival": np.full(30, 17.1)}, rivals=["rival"], method=method
    )
    [rival] = found.rivals
    assert (found.intercept, found.own_coefficient, found.r_squared) == pytest.approx((5, 2, 1))
    assert (rival.coefficient, rival.variance) == (0, 0)
    assert np.ravel(rival.response) == pytest.approx([1, 17.1, 2, 17.1])
    assert found.notes == ("'rival' is constant.",)


def test_a_rival_in_step_with_ones_own_bid_still_gives_the_right_price():
    own = np.linspace(1, 2, 30)
    found = fit({"price": 5 + 6 * own, "own": own, "rival": 10 * own}, rivals=["rival"])
    assert found.own_coefficient + 10 * found.rivals[0].coefficient == pytest.approx(6)
    assert "move in step" in found.notes[0]


@pytest.mark.parametrize(
    ("columns", "options", "words"),
    [
        ({"price": range(20), "own": [1.1] * 20}, {}, "'own' is constant at 1.1"),
        (
            {"price": [1, 2, None, 4, 5, 6], "own": range(6)},
            {},
            "needs 6 rows with every value, and there are 5",
        ),
        ({"price": range(20), "own": range(20)}, {"rivals": ["own"]}, "more than one part"),
    ],
)
def test_a_history_that_cannot_show_the_effects_is_refused(columns, options, words):
    with pytest.raises(InvalidInput, match=words):
        fit(columns, **options)
