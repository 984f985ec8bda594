"""Many small networks of one shape, trained side by side.

They are stacked along a first axis, so that one matrix product serves them all. scikit-learn's perceptron
trains one at a time, and has no dropout, no averaging of weights and no way to be stored but pickle.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from poolco_forecasting.models.learner import State

Singles = NDArray[np.float32]

_MOMENTUM, _SQUARES = 0.9, 0.99


@dataclass(frozen=True)
class Recipe:
    """AdamW on the Huber loss."""

    hidden: tuple[int, ...]
    rate: float
    decay: float
    huber: float
    """Errors within this are squared; larger ones count by their size."""
    averaging: float
    """Forecasts use a running mean of the weights, into which each step enters with this share."""
    sigmoid: bool = False
    """Otherwise the hidden units are rectified."""


def initial(recipe: Recipe, count: int, inputs: int, outputs: int, rng: np.random.Generator) -> State:
    sizes = np.array([inputs, *recipe.hidden, outputs])
    weights = np.zeros(count * int(((sizes[:-1] + 1) * sizes[1:]).sum()), np.float32)
    for matrix, _ in _layers(weights, sizes.tolist())[:-1]:
        matrix[:] = rng.normal(size=matrix.shape) / np.sqrt(matrix.shape[1])
    moments = {name: np.zeros_like(weights) for name in ("momentum", "squares")}
    return {"sizes": sizes, "steps": np.array(0), "weights": weights, "averaged": weights.copy(), **moments}


class Perceptrons:
    """A view of a `state`, which training changes in place."""

    def __init__(self, recipe: Recipe, state: State) -> None:
        self._recipe, self._state = recipe, state
        self._gradient = np.empty_like(state["weights"])
        self._weights, self._averaged, self._gradients = (
            _layers(flat, state["sizes"].tolist())
            for flat in (state["weights"], state["averaged"], self._gradient)
        )

    def predict(self, x: Singles) -> Singles:
        """[network, row, output], from [network, row, input] or from rows that all of them share."""
        return self._forward(x, self._averaged, None)[-1]

    def step(self, x: Singles, goal: Singles, dropout: Singles | None = None) -> None:
        """Learn from one batch. A goal of NaN teaches nothing. `dropout` scales the first hidden layer."""
        *inputs, output = self._forward(x, self._weights, dropout)
        slope = np.clip((output - goal) / self._recipe.huber, -1, 1)
        slope[np.isnan(slope)] = 0
        for layer in reversed(range(len(inputs))):
            (matrix, _), (of_matrix, of_bias), units = (
                self._weights[layer],
                self._gradients[layer],
                inputs[layer],
            )
            np.matmul(units.mT, slope, out=of_matrix)
            np.sum(slope, axis=1, keepdims=True, out=of_bias)
            if layer:
                slope = slope @ matrix.mT if slope.shape[2] > 1 else slope * matrix.mT
                slope *= units * (1 - units) if self._recipe.sigmoid else units > 0
        self._descend()

    def _forward(
        self, x: Singles, layers: Sequence[tuple[Singles, Singles]], dropout: Singles | None
    ) -> list[Singles]:
        values = [x]
        for number, (matrix, bias) in enumerate(layers, 1):
            units = values[-1] @ matrix
            units += bias
            if number < len(layers):
                units = (
                    (1 + np.tanh(units / 2)) / 2 if self._recipe.sigmoid else np.maximum(units, 0, out=units)
                )
            if number == 1 and dropout is not None:
                units *= dropout
            values.append(units)
        return values

    def _descend(self) -> None:
        recipe, state, gradient = self._recipe, self._state, self._gradient
        state["steps"] += 1
        steps = int(state["steps"])
        # The offset keeps the moments of a dead unit from fading into subnormal numbers, which are slow.
        gradient += 1e-12
        state["momentum"] += (1 - _MOMENTUM) * (gradient - state["momentum"])
        state["squares"] += (1 - _SQUARES) * (gradient * gradient - state["squares"])
        rate = recipe.rate * (1 - _SQUARES**steps) ** 0.5 / (1 - _MOMENTUM**steps)
        state["weights"] *= 1 - recipe.rate * recipe.decay
        state["weights"] -= rate * state["momentum"] / (np.sqrt(state["squares"]) + 1e-6)
        state["averaged"] += max(recipe.averaging, 1 / steps) * (state["weights"] - state["averaged"])


def _layers(flat: Singles, sizes: list[int]) -> list[tuple[Singles, Singles]]:
    """Each layer's matrices and biases, as views of one array."""
    count = len(flat) // sum((a + 1) * b for a, b in pairwise(sizes))
    shapes = [shape for a, b in pairwise(sizes) for shape in ((count, a, b), (count, 1, b))]
    ends = np.cumsum([0, *(np.prod(shape) for shape in shapes)])
    views = [
        flat[begin:end].reshape(shape) for (begin, end), shape in zip(pairwise(ends), shapes, strict=True)
    ]
    return list(zip(views[::2], views[1::2], strict=True))
