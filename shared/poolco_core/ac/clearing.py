"""Clearing a book by AC optimal power flow, one interval at a time."""

from dataclasses import dataclass
from functools import lru_cache
from importlib.util import find_spec
from typing import TYPE_CHECKING

import numpy as np

from poolco.errors import InvalidInput, SolverFailed
from poolco.schemas.results import SolverReport
from poolco_core.ac.losses import delivery_factors
from poolco_core.ac.reactive import Reactive
from poolco_core.arrays import Bools, Floats
from poolco_core.book import Book
from poolco_core.components import energy_component, island_totals, load_weights
from poolco_core.dispatch import Dispatch
from poolco_core.grid import Grid
from poolco_core.nodal.program import Program, program_of

if TYPE_CHECKING:
    from poolco_core.ac.model import Model, Solution

_REPORT = SolverReport(method="ac-ipopt", optimum="local")
_RESIDUE_MW = 1e-5
"""An interior-point method stops this far inside a bound that binds."""
_AT_LIMIT = 1e-6
"""The same, per unit."""


def require_ac() -> None:
    """Refuse AC flow, with the remedy, where its solver is not installed."""
    if find_spec("casadi") is None:
        detail = "AC flow needs the `ac` extra. From Poolco's folder, run: pip install '.[ac]'"
        raise InvalidInput("ac_extra_missing", detail)


def ac_dispatch(book: Book, grid: Grid, reactive: Reactive, floor: float, cap: float) -> Dispatch:
    """Maximise welfare as bid within voltage, reactive, MVA and angle limits. The optimum is local.

    Where no operating point takes all the firm rows, they are bid at `cap` and `floor` instead.
    `flow_mw` is measured at each line's start. The extras are `bus:voltage` (per unit), `bus:angle`
    (degrees), `bus:mvar` (from its sources), `line:mva` (at the fuller end) and `line:loss_mw`.
    """
    require_ac()
    buses, base_mva = len(grid.bus_ids), grid.network.base_mva
    program, idle_mw = program_of(book, buses, penalty=0)
    model = _model(grid, program.bus.tobytes(), reactive.mvar_per_mw[program.unit].astype(float).tobytes())

    def on_island(by_unit: Floats) -> Bools:
        totals = island_totals(grid, book.injection(by_unit * book.sign, buses))
        return np.broadcast_to(totals > 0, (book.intervals, buses))

    live = on_island(book.max_mw * book.sell) & on_island(book.max_mw * ~book.sell)
    low_mvar, high_mvar = reactive.range_mvar(book, grid)
    mvar = reactive.fixed_mvar(book, grid, idle_mw)

    solutions: list[Solution] = []
    delivery = np.empty((book.intervals, buses))
    tables = (program.width, program.cost, program.slope, program.firm, program.injection_mw)
    problems = np.hstack([*tables, live, mvar, low_mvar, high_mvar])
    first_like: dict[bytes, int] = {}
    for t in range(book.intervals):
        if (same := first_like.setdefault(problems[t].tobytes(), t)) < t:
            solutions.append(solutions[same])
            delivery[t] = delivery[same]
            continue
        low, high = low_mvar[t] / base_mva, high_mvar[t] / base_mva
        interval = _Interval(grid, program.take(slice(t, t + 1)), live[t], mvar[t], low, high)
        solution = interval.solve(model, floor, cap)
        if isinstance(solution, str):
            where = f" in interval {t + 1} of {book.intervals}" if book.intervals > 1 else ""
            detail = (
                f"The AC optimal power flow did not converge{where}, even with load shed ({solution}). "
                "Check the voltage and reactive limits."
            )
            raise SolverFailed("solver_not_converged", detail)
        point = solution.variables
        regulated = (point.reactive > low + _AT_LIMIT) & (point.reactive < high - _AT_LIMIT)
        delivery[t] = delivery_factors(grid, model.jacobian(point), regulated, live[t])
        solutions.append(solution)

    angle, voltage, sources, used = map(np.array, zip(*(each.variables for each in solutions), strict=True))
    used = _tidy(program, used * base_mva, reactive.mvar_per_mw[program.unit])
    mw = np.maximum(idle_mw + program.output_change(used, book.units), 0)
    unserved = np.where(on_island(book.firm_mw * ~book.sell), cap, np.nan)
    price = np.where(live & on_island(mw), [each.price for each in solutions], unserved)
    energy = energy_component(book, grid, mw, price)
    delivery /= island_totals(grid, load_weights(book, grid, mw) * delivery)
    p_from, q_from, p_to, q_to = np.stack([each.flows for each in solutions], axis=1) * base_mva
    line_price = np.array([each.line_price for each in solutions])
    return Dispatch(
        mw=mw,
        price=price,
        energy=energy,
        loss=energy * (delivery - 1),
        solver=_REPORT,
        flow_mw=p_from,
        line_price=np.where(line_price > _AT_LIMIT, np.copysign(line_price, p_from), 0),
        extras={
            "bus:voltage": voltage,
            "bus:angle": np.degrees(angle),
            "bus:mvar": sources * base_mva,
            "line:mva": np.maximum(np.hypot(p_from, q_from), np.hypot(p_to, q_to)),
            "line:loss_mw": p_from + p_to,
        },
    )


@dataclass(frozen=True, eq=False)
class _Interval:
    grid: Grid
    program: Program
    live: Bools
    """[B] The buses of islands that have both offers and demand. The rest have no voltage."""
    mvar: Floats
    """[B] Injected when no column is used."""
    low_reactive: Floats
    high_reactive: Floats

    def solve(self, model: "Model", floor: float, cap: float) -> "Solution | str":
        from poolco_core.ac.model import Variables

        grid, program, live, base_mva = self.grid, self.program, self.live, self.grid.network.base_mva
        swing = np.where(live, np.inf, 0)
        swing[grid.reference_bus] = 0
        voltages = np.array([(bus.min_voltage, bus.max_voltage) for bus in grid.network.buses]).T * live
        given = np.where(np.tile(live, 2), np.append(program.injection_mw, self.mvar) / base_mva, np.nan)
        width, firm, sell = program.width[0] / base_mva, program.firm[0], program.sell
        alive, slope = live[program.bus], program.slope[0] * base_mva

        def attempt(held: Bools, firm_cost: Floats) -> "Solution | str":
            least, most = (
                width * np.where(alive, held & sell, ~sell),
                width * np.where(alive, ~held | sell, ~sell),
            )
            low = Variables(-swing, voltages[0], np.where(live, self.low_reactive, 0), least)
            high = Variables(swing, voltages[1], np.where(live, self.high_reactive, 0), most)
            return model.solve(low, high, np.where(firm, firm_cost, program.cost[0]), slope, given)

        if (voltages[0] > voltages[1]).any() or (self.low_reactive > self.high_reactive).any():
            crossed = np.argmax((voltages[0] > voltages[1]) | (self.low_reactive > self.high_reactive))
            detail = (
                f"At bus {grid.bus_ids[crossed]!r} a minimum voltage or reactive power is above its maximum."
            )
            raise InvalidInput("min_above_max", detail)
        solution = attempt(firm, np.zeros(len(firm)))
        if isinstance(solution, str) and firm.any():
            solution = attempt(np.zeros_like(firm), np.where(sell, floor, cap).astype(np.float64))
        return solution


def _tidy(program: Program, used: Floats, mvar_per_mw: Floats) -> Floats:
    """Share steps that the network cannot tell apart pro rata, and drop the solver's residue."""
    shared = used.copy()
    for t, row in enumerate(used):
        steps = np.flatnonzero((program.slope[t] == 0) & (program.width[t] > 0))
        traits = np.column_stack([program.bus, program.sell, mvar_per_mw, program.cost[t], program.firm[t]])
        group = np.unique(traits[steps], axis=0, return_inverse=True)[1].ravel()
        width = program.width[t, steps]
        shared[t, steps] = width * (np.bincount(group, row[steps]) / np.bincount(group, width))[group]
    return np.where(
        shared < _RESIDUE_MW, 0, np.where(shared > program.width - _RESIDUE_MW, program.width, shared)
    )


@lru_cache(maxsize=8)
def _model(grid: Grid, bus: bytes, mvar_per_mw: bytes) -> "Model":
    """A model holds nothing from one solve to the next, so reusing it changes no result."""
    from poolco_core.ac.model import Model

    return Model(grid, np.frombuffer(bus, np.int64), np.frombuffer(mvar_per_mw))
