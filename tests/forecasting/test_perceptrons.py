import numpy as np
import pytest

from poolco_forecasting.models.perceptrons import Perceptrons, Recipe, initial


@pytest.mark.parametrize("sigmoid", [False, True])
@pytest.mark.parametrize("outputs", [1, 2])
def test_backpropagation_agrees_with_finite_differences(sigmoid, outputs):
    rng = np.random.default_rng(0)
    recipe = Recipe((4, 3), rate=0, decay=0, huber=0.7, averaging=1, sigmoid=sigmoid)
    state = {
        name: v.astype(float) if v.dtype == np.float32 else v
        for name, v in initial(recipe, 2, 3, outputs, rng).items()
    }
    state["weights"] += rng.normal(0, 0.5, len(state["weights"]))
    x, goal = rng.normal(size=(2, 5, 3)), rng.normal(size=(2, 5, outputs))
    goal[0, 0] = np.nan

    def loss(weights):
        error = np.abs(Perceptrons(recipe, state | {"averaged": weights}).predict(x) - goal)
        return np.nansum(np.where(error < 0.7, error**2 / 1.4, error - 0.35))

    nudges = 1e-6 * np.eye(len(state["weights"]))
    expected = [(loss(state["weights"] + nudge) - loss(state["weights"] - nudge)) / 2e-6 for nudge in nudges]
    Perceptrons(recipe, state).step(x, goal)
    # After one step from rest, the momentum is a tenth of the gradient.
    assert 10 * state["momentum"] == pytest.approx(expected, abs=1e-6)
