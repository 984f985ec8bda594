"""A radial basis network, after Moody and Darken (Neural Computation 1, 1989)."""

import numpy as np

from poolco_core.arrays import Floats

_RIDGE = 1e-3
"""Samples that nearly coincide would otherwise get huge weights of opposite sign."""


class RadialBasisNetwork:
    """Normalised Gaussian units, one on each distinct input, and a linear output fitted by least squares.

    All units have one width: the root mean square of the distances between nearest neighbours. With a
    width for each, a far and wide unit would drown out a cluster of narrow ones just beside them.

    >>> network = RadialBasisNetwork(np.array([[0.0], [1], [2]]), np.array([[0.0], [10], [20]]))
    >>> network(np.array([[1.0]])).round(1).tolist()
    [[10.0]]
    """

    def __init__(self, inputs: Floats, outputs: Floats) -> None:
        """`inputs` are [samples, I] and `outputs` [samples, O]."""
        self._centres = np.unique(inputs, axis=0)
        nearest = np.sort(self._squared_distances(self._centres), axis=1)[:, 1:2]
        self._squared_width = max(nearest.sum() / len(nearest), 1e-12)
        self._mean = outputs.mean(axis=0)
        units = self._units(inputs)
        squares = units.T @ units + _RIDGE * np.eye(len(self._centres))
        self._weights = np.linalg.solve(squares, units.T @ (outputs - self._mean))

    def __call__(self, inputs: Floats) -> Floats:
        return np.asarray(self._mean + self._units(inputs) @ self._weights)

    def _units(self, inputs: Floats) -> Floats:
        exponent = self._squared_distances(inputs) / self._squared_width
        # Far from every centre each Gaussian underflows, though their ratios do not.
        response = np.exp(exponent.min(axis=1, keepdims=True) - exponent)
        return np.asarray(response / response.sum(axis=1, keepdims=True))

    def _squared_distances(self, inputs: Floats) -> Floats:
        total = np.zeros((len(inputs), len(self._centres)))
        for given, centre in zip(inputs.T, self._centres.T, strict=True):
            total += (given[:, None] - centre) ** 2
        return total
