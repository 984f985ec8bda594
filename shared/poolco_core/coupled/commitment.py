"""The rows that let the solver choose when units run, written to be tight without their integers.

Minimum times follow Rajan and Takriti; capacity, ramps, segments and warm starts follow the formulation
that Knueven, Ostrowski and Watson call tight (INFORMS Journal on Computing 32, 2020).
"""

import numpy as np

from poolco_core.arrays import Bools, Floats, Ints
from poolco_core.coupled.formulation import Formulation
from poolco_core.coupled.problem import Problem
from poolco_core.coupled.program import ABSENT
from poolco_core.coupled.shifts import following, preceding


def status_bounds(problem: Problem) -> tuple[Bools, Bools]:
    """[T, U] Where each unit must be on, and where it may be. An outage ends any duty to run."""
    if problem.on is not None:
        return problem.on, problem.may_be_on
    fleet, offered = problem.fleet, problem.offered
    in_state = fleet.hours_in_state + problem.hours * np.arange(len(offered))[:, None] + 1e-9
    may = offered & (fleet.was_on | (in_state >= fleet.min_down_hours))
    must = fleet.was_on & (in_state < fleet.min_up_hours) & np.logical_and.accumulate(offered)
    must[0] |= problem.cannot_stop_at_once

    always = _always_on(problem)
    on, hours_off = fleet.was_on, fleet.hours_in_state * 1.0
    for t in range(len(offered)):
        hours_off = np.where(on, 0, hours_off)
        on = offered[t] & (on | (hours_off + 1e-9 >= fleet.min_down_hours))
        must[t, always] = may[t, always] = on[always]
        hours_off += problem.hours
    return must, may


def _always_on(problem: Problem) -> Bools:
    return ~problem.fleet.committed | problem.fleet.must_run | problem.free_to_run


class Commitment:
    """Starts and stops, and the limits that hang on them, added to a formulation."""

    def __init__(self, model: Formulation) -> None:
        self.model, self.problem, self.program = model, model.problem, model.program
        problem, fleet = self.problem, self.problem.fleet
        self.up = np.where(_always_on(problem), 1, self._intervals(fleet.min_up_hours))
        self.down = self._intervals(fleet.min_down_hours)
        self.rise, self.fall = fleet.ramp_up * problem.hours, fleet.ramp_down * problem.hours
        # A first or last step is bounded by the ramp as well.
        self.first_mw = np.minimum(problem.start_room_mw, self.rise)
        self.last_mw = np.minimum(problem.stop_room_mw, self.fall)
        self._add_switching()
        self._add_warm_starts()
        self._add_capacity()
        self._add_ramps()
        self._add_cover()

    def _intervals(self, hours: Floats) -> Ints:
        count = np.ceil(hours / self.problem.hours - 1e-9)
        return np.clip(count, 1, self.problem.book.intervals + 1).astype(np.int64)

    def _add_switching(self) -> None:
        problem, program, fleet, on = self.problem, self.program, self.problem.fleet, self.model.on
        committed = np.broadcast_to(fleet.committed, on.shape)
        cost = problem.term("startup_cost") / problem.hours
        # Whole wherever `on` is, so the search need not branch on them.
        self.start = program.columns(committed & (on != ABSENT), 1, cost)
        self.stop = program.columns(committed & preceding(on != ABSENT, fleet.was_on), 1)

        was_on = preceding(np.zeros(on.shape), fleet.was_on)
        change = program.rows(committed, was_on, was_on)
        for columns, sign in ((on, 1), (preceding(on, ABSENT), -1), (self.start, -1), (self.stop, 1)):
            program.add(change, columns, sign)

        stays_on, stays_off = program.rows(committed, upper=0), program.rows(committed, upper=1)
        program.add(stays_on, on, -1)
        program.add(stays_off, on)
        for ago in range(len(on)):
            program.add(stays_on, preceding(self.start, ABSENT, ago), ago < self.up)
            program.add(stays_off, preceding(self.stop, ABSENT, ago), ago < self.down)

    def _add_warm_starts(self) -> None:
        """A start earns a rebate if it is matched with a recent stop, each being matched at most once."""
        problem, program, fleet = self.problem, self.program, self.problem.fleet
        cost = problem.term("startup_cost") / problem.hours
        warms = (self.start != ABSENT) & (fleet.warm_hours > 0).any(axis=1) & (cost > 0)
        if not warms.any():
            return
        starts = program.rows(warms, upper=0)
        stops = program.rows((self.stop != ABSENT) & warms.any(axis=0), upper=0)
        program.add(starts, self.start, -1)
        program.add(stops, self.stop, -1)
        for ago in range(1, len(cost)):
            saved = 1 - fleet.startup_share(np.full(cost.shape[1], ago * problem.hours))
            stop = preceding(stops, ABSENT, ago)
            pair = program.columns(
                warms & (stop != ABSENT) & (saved > 0) & (ago >= self.down), 1, -saved * cost
            )
            program.add(starts, pair)
            program.add(stop, pair)

        saved = 1 - fleet.startup_share(fleet.hours_in_state + problem.hours * np.arange(len(cost))[:, None])
        first = warms & ~fleet.was_on & (saved > 0)
        pair = program.columns(first, 1, -saved * cost)
        program.add(starts, pair)
        program.add(program.rows(np.asarray(first.any(axis=0)), upper=1), pair)

    def _add_capacity(self) -> None:
        """Nothing is made while off, and less than the most near a start or a stop."""
        problem, program, model, book = self.problem, self.program, self.model, self.problem.book
        committed = problem.fleet.committed
        top = book.start_mw + book.mw - book.firm_mw.ravel()[book.curve]
        where = (model.segment != ABSENT) & committed[book.unit]
        after = [
            preceding(self.first_mw, 0, i) + (i and i * self.rise) for i in range(self._steps(self.rise))
        ]
        before = [
            following(self.last_mw, 0, i) + (i and i * self.fall) for i in range(self._steps(self.fall))
        ]
        for rows in self._bound(where, book.curve, top, book.mw, after, before):
            program.add(rows, model.segment)

        holds, span = model.holds(up=True), problem.span_mw
        model.add_reach(program.rows(holds & ~committed, upper=span))
        after = after if problem.reserves.uses_ramp else [problem.start_room_mw]
        curves, where = np.arange(span.size), (holds & committed).ravel()
        for rows in self._bound(where, curves, span.ravel(), span.ravel(), after, [problem.stop_room_mw]):
            model.add_reach(rows.reshape(span.shape))

        # Implied by the rows above when `on` is whole, but not when it is a fraction.
        offer = problem.reserve_offer_mw
        rows = program.rows((model.held != ABSENT) & committed & (offer < span[:, None]), upper=0)
        program.add(rows, model.held)
        program.add(rows, model.on[:, None], -offer)

    def _steps(self, ramp: Floats) -> int:
        """How many intervals from a start, or to a stop, a ramp can matter."""
        steps = np.minimum(np.ceil(self.problem.span_mw / np.maximum(ramp, 1e-9)), self.up // 2)
        return int(steps.max(initial=1))

    def _bound(
        self, where: Bools, curve: Ints, top: Floats, width: Floats, after: list[Floats], before: list[Floats]
    ) -> list[Ints]:
        """Rows that hold a band of a curve, `width` wide up to `top`, to what the unit can reach.

        `after[i]` is its reach [T, U] i intervals after a start, and `before[i]` i + 1 before a stop.
        The caller adds the band's own columns.
        """
        program, up = self.program, self.up[curve % len(self.up)]

        def lost(reach: Floats) -> Floats:
            return np.clip(top - reach.ravel()[curve], 0, width)

        def at(columns: Ints) -> Ints:
            return columns.ravel()[curve]

        # A run of one interval both starts and stops, so there the two losses cannot be added.
        starting, stopping = lost(after[0]), lost(before[0])
        shared = np.minimum(starting, stopping) * (up == 1)
        rows = program.rows(where, upper=0)
        mirror = program.rows(where & (shared > 0), upper=0)
        for block, start, stop in (
            (rows, starting, stopping - shared),
            (mirror, starting - shared, stopping),
        ):
            program.add(block, at(self.model.on), -width)
            program.add(block, at(self.start), start)
            program.add(block, at(following(self.stop, ABSENT)), stop)
        for i, reach in enumerate(after[1:], 1):
            program.add(rows, at(preceding(self.start, ABSENT, i)), lost(reach) * (i < up // 2))
        for i, reach in enumerate(before[1:], 1):
            program.add(rows, at(following(self.stop, ABSENT, i + 1)), lost(reach) * (i < up // 2))
        return [rows, mirror]

    def _add_ramps(self) -> None:
        problem, program, model = self.problem, self.program, self.model
        start_mw = preceding(np.zeros(model.on.shape), problem.initial_above_mw)
        known, before = ~np.isnan(start_mw), preceding(model.above, ABSENT)
        rise, fall = (np.where(np.isfinite(ramp), ramp, 0) for ramp in (self.rise, self.fall))

        rising = program.rows(known & (self.rise < problem.span_mw), upper=start_mw)
        if problem.reserves.uses_ramp:
            model.add_reach(rising)
        else:
            program.add(rising, model.above)
        program.add(rising, before, -1)
        program.add(rising, model.on, -rise)
        program.add(rising, self.start, rise - self.first_mw)

        highest = preceding(problem.span_mw, problem.initial_above_mw)
        falling = program.rows(known & (self.fall < highest), upper=-start_mw)
        program.add(falling, before)
        program.add(falling, model.above, -1)
        program.add(falling, model.on, -fall)
        program.add(falling, self.start, fall)
        program.add(falling, self.stop, -preceding(self.last_mw, fall))

    def _add_cover(self) -> None:
        """Enough must be on for firm demand and upward reserve.

        The other rows imply this, but only when it is stated can the solver cut with it.
        """
        problem, program, model, book = self.problem, self.program, self.model, self.problem.book
        up, span = problem.reserves.up, problem.span_mw
        needed = book.firm_mw @ ~book.sell + problem.reserves.requirement_mw @ up
        needed -= book.max_mw @ (book.sell & ~problem.fleet.committed)
        rows = program.rows(needed > 0, lower=needed)[:, None]
        program.add(rows, model.on, book.max_mw * problem.fleet.committed)
        program.add(rows, self.start, problem.start_room_mw - span)
        program.add(rows, following(self.stop, ABSENT), (problem.stop_room_mw - span) * (self.up > 1))
        program.add(rows, model.cut, ~book.sell)
        program.add(rows, model.short, up)
