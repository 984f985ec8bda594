"""Arrays with a row per interval, moved along in time."""

from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Kind = TypeVar("Kind", bound=np.generic)


def preceding(values: NDArray[Kind], first: ArrayLike, steps: int = 1) -> NDArray[Kind]:
    """Row t holds row t − `steps`, and `first` stands for whatever came before."""
    moved = np.empty_like(values)
    moved[:steps] = first
    moved[steps:] = values[: max(len(values) - steps, 0)]
    return moved


def following(values: NDArray[Kind], last: ArrayLike, steps: int = 1) -> NDArray[Kind]:
    """Row t holds row t + `steps`, and `last` stands for whatever comes after."""
    return preceding(values[::-1], last, steps)[::-1]
