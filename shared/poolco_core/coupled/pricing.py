"""The run with commitment fixed, which gives the awards and the prices."""

import numpy as np

from poolco.errors import SolverFailed
from poolco_core.arrays import Bools, Floats, Ints
from poolco_core.coupled.formulation import Formulation
from poolco_core.coupled.lines import Lines
from poolco_core.coupled.margins import NUDGE_MW, lowest_prices
from poolco_core.coupled.problem import Problem
from poolco_core.coupled.program import ABSENT, read
from poolco_core.coupled.quadratic import Quadratic, admitting, minimise, sharpened
from poolco_core.coupled.shifts import preceding
from poolco_core.coupled.shortage import Shortage
from poolco_core.coupled.solution import LIMITS, Details

_PRICE_TOLERANCE = 1e-6
_OUT_OF_MERIT = 1e-4


class PricingRun:
    """A linear programme, or with sloped bids a quadratic one, whose rows are the units' limits as stated."""

    def __init__(self, problem: Problem, on: Bools, lines: Lines, elastic: bool) -> None:
        self.problem, self.on, self.lines = problem, on, lines
        self._barred = np.zeros_like(on)
        self._startup_cost = problem.starts(on) * problem.term("startup_cost")
        self.model = model = Formulation(problem, on, on, elastic)
        self.program = program = model.program
        room = problem.room_mw(on)
        self._capacity = program.rows(model.holds(up=True) | (on & (room < problem.span_mw)), upper=room)
        model.add_reach(self._capacity)
        self._rising, self._falling = self._add_ramps()
        self._nudge = program.columns(model.balance != ABSENT, 0)
        program.add(model.balance, self._nudge)
        self._shortage = Shortage(model, by_interval=True) if elastic else None
        lines.attach(model)
        self._curvature = np.zeros(len(program.cost))
        used = model.segment != ABSENT
        self._curvature[model.segment[used]] = np.abs(problem.book.slope[used])

    def solve(self) -> Floats | None:
        """The optimum within every line limit, or None if there is none."""
        while (x := self._optimum()) is not None:
            if not self.lines.watch(self.model, x):
                x = self._share_ties(x)
                if not self.lines.watch(self.model, x):
                    break
        return x

    def cost(self, x: Floats) -> float:
        """The objective in money, with the cost of any starts that the search chose."""
        hourly = (self.program.cost + self._curvature * x / 2) @ x
        return float(self.problem.hours * hourly + (self._startup_cost @ self.problem.start_weight).sum())

    def overlaps(self, x: Floats) -> Bools:
        """[T, S] Where a store both charges and discharges."""
        above, stores = read(x, self.model.above), self.problem.stores
        return np.minimum(above[:, stores.seller], above[:, stores.buyer]) > 1e-6

    def leave_open(self, optional: Bools) -> None:
        """Make it a choice, for a search, whether these units [U] run at all."""
        problem, program, on = self.problem, self.program, self.model.on
        columns = on[:, optional]
        program.lower[columns], program.integer[columns] = 0, True
        program.cost[columns] += (self._startup_cost * problem.start_weight)[:, optional] / problem.hours
        where = self.on & optional
        rows = program.rows(where, upper=0)
        self.model.add_reach(rows)
        program.add(rows, on, -problem.room_mw(self.on))
        alike = program.rows(where[1:], 0, 0)
        program.add(alike, on[1:])
        program.add(alike, on[:-1], -1)

    def bar(self, barred: Bools) -> None:
        """Hold these curves [T, U] at zero."""
        segments = self.model.segment[barred.ravel()[self.problem.book.curve]]
        self.program.upper[segments[segments != ABSENT]] = 0
        self._barred |= barred

    def details(self, x: Floats) -> tuple[Details, Floats | None]:
        """The solution with its prices, and the lines' shadow prices."""
        problem, model, stores = self.problem, self.model, self.problem.stores
        duals = lowest_prices(model, self._nudge, x, self.program.cost + self._curvature * x)
        bus_value = np.take_along_axis(read(duals, model.balance), problem.island, axis=1)
        line_price = self.lines.prices(duals) if problem.grids else None
        if line_price is not None:
            bus_value += np.vstack(
                [g.congestion_prices(line_price[[t]]) for t, g in enumerate(problem.grids)]
            )

        value = np.zeros((len(self.on), len(LIMITS), problem.book.units))
        for i, rows in enumerate((self._capacity, model.footroom, self._rising, self._falling)):
            value[:, i] = -read(duals, rows)
        value[:, 4, stores.seller], value[:, 5, stores.seller] = (
            -read(duals, model.empty),
            -read(duals, model.full),
        )
        value[-1, 6, stores.seller], value[-1, 6, stores.buyer] = -read(duals, model.final)
        stored = np.full(self.on.shape, np.nan)
        stored[:, stores.seller] = np.clip(_tidy(read(x, model.stored)), 0, stores.capacity_mwh)
        details = Details(
            committed=np.where(problem.fleet.committed, self.on, np.nan),
            barred=self._barred.astype(np.float64),
            hours_in_state=problem.hours_in_state(self.on),
            above_mw=_tidy(read(x, model.above)),
            cut_mw=_tidy(read(x, model.cut)),
            commitment_cost=self._startup_cost + self.on * problem.hours * problem.no_load_cost,
            stored_mwh=stored,
            reserve_mw=_tidy(read(x, model.held)),
            reserve_price=np.maximum(read(duals, model.requirement), 0).round(9),
            requirement_mw=problem.reserves.requirement_mw,
            bus_value=bus_value.round(9) + 0.0,
            limit_value=np.maximum(value, 0),
        )
        return details, line_price

    def _add_ramps(self) -> tuple[Ints, Ints]:
        problem, program, model = self.problem, self.program, self.model
        rise, fall = problem.fleet.ramp_up * problem.hours, problem.fleet.ramp_down * problem.hours
        start_mw = preceding(np.zeros(self.on.shape), problem.initial_above_mw)
        known, before = ~np.isnan(start_mw), preceding(model.above, ABSENT)
        rising = program.rows(known & self.on & (rise < problem.span_mw), upper=rise + start_mw)
        if problem.reserves.uses_ramp:
            model.add_reach(rising)
        else:
            program.add(rising, model.above)
        program.add(rising, before, -1)
        highest = preceding(problem.span_mw * self.on, problem.initial_above_mw)
        falling = program.rows(known & (fall < highest), upper=fall - start_mw)
        program.add(falling, before)
        program.add(falling, model.above, -1)
        return rising, falling

    def _optimum(self) -> Floats | None:
        """Leaves HiGHS holding the linear programme that has the same optimum and the same duals."""
        program = self.program
        if self._shortage:
            self._shortage.lift()
            if (least := program.solve(self._shortage.weight)) is None:
                return None
            self._shortage.allow(least, 1e-7)
        x = program.solve()
        if x is None or not self._curvature.any():
            return x
        rows = program.matrix(), program.row_lower, program.row_upper
        quadratic = Quadratic(self._curvature, program.cost, program.lower, program.upper, *rows)
        vertex, x = x, minimise(quadratic)
        if x is None:
            x = minimise(admitting(quadratic, vertex))
        if x is None:
            raise SolverFailed(
                "solver_not_converged", "Neither PIQP nor Clarabel could clear the sloped bids."
            )
        program.solve(program.cost + self._curvature * x)
        # An interior point stops well short where a slope begins at the very price that clears.
        margin = program.duals()[0]
        astray_mw = np.where(margin > 0, x - program.lower, program.upper - x)
        if ((np.abs(margin) > _OUT_OF_MERIT) & (astray_mw > NUDGE_MW)).any():
            x = sharpened(quadratic, x)
            program.solve(program.cost + self._curvature * x)
        return x

    def _share_ties(self, x: Floats) -> Floats:
        """Of all the optima, the one that shares equal offers pro rata, trades most, and idles storage."""
        problem, program, model = self.problem, self.program, self.model
        reduced_costs, duals = program.duals()
        pinned = (np.abs(reduced_costs) > _PRICE_TOLERANCE) | (self._curvature > 0)
        binding = (np.abs(duals) > _PRICE_TOLERANCE) | (program.row_lower == program.row_upper)
        stores = np.isin(problem.book.unit, [problem.stores.seller, problem.stores.buyer])
        # Σ x²/width is least where all are taken in equal shares. A negative pull makes more better.
        curvature, cost = np.zeros(len(x)), np.zeros(len(x))
        for columns, pull in (
            (model.segment, np.where(stores, 4.0, -2.0)),
            (model.held, 1.0),
            (model.cut, 5.0),
        ):
            used = read(program.upper, columns) > 0
            curvature[columns[used]] = 1 / program.upper[columns[used]]
            cost[columns[used]] = np.broadcast_to(pull, used.shape)[used]
        matrix = program.matrix()
        activity = matrix @ x
        face = Quadratic(
            curvature,
            cost,
            np.where(pinned, x, program.lower),
            np.where(pinned, x, program.upper),
            matrix,
            np.where(binding, activity, np.minimum(program.row_lower, activity)),
            np.where(binding, activity, np.maximum(program.row_upper, activity)),
        )
        shared = minimise(face)
        return x if shared is None or np.abs(shared - x).max(initial=0) < 1e-5 else shared


def _tidy(values: Floats) -> Floats:
    """Without a solver's rounding residue."""
    nearest = values.round(4)
    return np.where(np.abs(values - nearest) < 3e-7, nearest, values) + 0.0
