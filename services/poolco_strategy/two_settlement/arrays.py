"""What keeps a trader's numbers the same whether it is stepped alone or with thousands of others."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from poolco_core.arrays import Floats


def draws(seeds: Sequence[int], count: int) -> Floats:
    """[N, count] Uniform on [0, 1), each row fixed by its own seed alone. The generator is SplitMix64."""
    steps = np.arange(1, count + 1, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    bits = np.array(seeds, np.uint64)[:, None] + steps
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
    uniform: Floats = ((bits ^ (bits >> np.uint64(31))) >> np.uint64(11)) / 2.0**53
    return uniform


class Remembered:
    """Saves the arrays that are named in `_STATE` as JSON, and restores them bit for bit."""

    _STATE: tuple[str, ...]

    def save(self) -> dict[str, Any]:
        return {name: np.asarray(getattr(self, name)).tolist() for name in self._STATE}

    def restore(self, state: dict[str, Any]) -> None:
        for name in self._STATE:
            setattr(self, name, np.array(state[name], np.asarray(getattr(self, name)).dtype))
