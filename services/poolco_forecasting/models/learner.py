"""The one interface of all models."""

from abc import ABC, abstractmethod
from typing import Any

from numpy.typing import NDArray

from poolco_core.arrays import Floats
from poolco_forecasting.days import Days

State = dict[str, NDArray[Any]]


class Learner(ABC):
    """Is started once, and then for each day in turn forecasts it and learns how it went.

    Days are indices into `days`. All that is learned is in `state`, which holds no index, so a learner can
    be stored and go on with a table that begins on another date.
    """

    def __init__(self) -> None:
        self.state: State = {}

    def start(self, days: Days, day: int) -> None:  # noqa: B027
        """Learn from all the days before `day`."""

    @abstractmethod
    def predict(self, days: Days, day: int) -> Floats:
        """A value for each slot of `day`, the day after the last one learned."""

    def learn(self, days: Days, day: int) -> None:  # noqa: B027
        """Take in the actual values of `day`."""

    def save(self) -> State:
        return dict(self.state)

    def restore(self, state: State) -> None:
        self.state = {name: values.copy() for name, values in state.items()}


def nested(name: str, state: State) -> State:
    return {f"{name}.{key}": values for key, values in state.items()}


def part(name: str, state: State) -> State:
    """The reverse of `nested`."""
    return {
        key.removeprefix(f"{name}."): values for key, values in state.items() if key.startswith(f"{name}.")
    }
