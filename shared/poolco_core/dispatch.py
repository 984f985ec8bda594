"""What a clearing method returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from poolco.schemas.results import SolverReport
from poolco_core.arrays import Floats


@dataclass(frozen=True, eq=False)
class Dispatch:
    """Awards and prices for T intervals, U units, B buses (one, on a single node) and L lines."""

    mw: Floats
    """[T, U] Awards, positive on both sides."""
    price: Floats
    """[T, B] Per MWh; NaN where nothing traded."""
    energy: Floats
    """[T, B] The energy component. Congestion is what remains of the price after it and `loss`."""
    solver: SolverReport
    loss: Floats | None = None
    """[T, B] The loss component, under AC flow."""
    flow_mw: Floats | None = None
    """[T, L] From the methods that model the network."""
    line_price: Floats | None = None
    """[T, L] Shadow prices, positive where a line binds forward and negative where it binds backward."""
    extras: Mapping[str, Floats] = field(default_factory=dict)
    """Arrays that only some methods give, each with T rows: commitment, charge, reserves, voltages."""
