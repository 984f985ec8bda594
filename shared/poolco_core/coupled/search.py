"""The mixed-integer search for which units run, and for which way each store flows."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import highspy
import numpy as np

from poolco_core.arrays import Bools, Floats, Ints
from poolco_core.book import Book
from poolco_core.coupled.commitment import Commitment, status_bounds
from poolco_core.coupled.formulation import Formulation
from poolco_core.coupled.lines import Lines
from poolco_core.coupled.pricing import PricingRun
from poolco_core.coupled.problem import Problem
from poolco_core.coupled.program import ABSENT, read
from poolco_core.coupled.shortage import Shortage, infeasible

Progress = Callable[[float, float | None], None]
"""Told the seconds of search so far, and the gap of the best schedule if there is one."""

_NEARBY_NODES = 200
_NEAR_LIMIT = 0.9
"""Lines loaded past this share are watched too, since each one found later means searching again."""


@dataclass(frozen=True, eq=False)
class Decision:
    on: Bools
    """[T, U]"""
    charging: Bools
    """[T, S]"""
    mw: Floats
    """[T, U] The dispatch that came with it."""
    cost: float
    bound: float
    """No schedule costs less than this, in money."""


class Search:
    """One time limit covers every run that a clearing needs."""

    def __init__(self, lines: Lines, seconds: float, progress: Progress | None) -> None:
        self._lines, self._limit, self._progress = lines, seconds, progress
        self._spent = 0.0
        self.timed_out = False

    def decide(self, problem: Problem, gap: float) -> Decision:
        """`problem` has no sloped bids."""
        for elastic in (False, True):
            model = self._formulate(problem, elastic)
            charging = _add_directions(model)
            if found := self._solve(model, gap):
                x, bound = found
                cost, hours = float(model.program.cost @ x), problem.hours
                on = read(x, model.on) > 0.5
                return Decision(on, read(x, charging) > 0.5, model.output(x), cost * hours, bound * hours)
        raise infeasible(model.program.blame())

    def _formulate(self, problem: Problem, elastic: bool) -> Formulation:
        if problem.on is not None:
            run = PricingRun(problem, problem.may_be_on, self._lines, elastic)
            if problem.optional is not None:
                run.leave_open(problem.optional)
            return run.model
        model = Formulation(problem, *status_bounds(problem), elastic)
        Commitment(model)
        self._lines.attach(model)
        return model

    def _solve(self, model: Formulation, gap: float) -> tuple[Floats, float] | None:
        """The best solution that keeps every line within its limit, and a bound on its cost."""
        program, lines = model.program, self._lines
        shortage = Shortage(model, by_interval=False) if model.elastic else None
        while True:
            start, rows = None, len(program.row_lower)
            if shortage:
                shortage.lift()
                if (least := self._branch(model, shortage.weight, gap, None)) is None:
                    return None
                start = least[0]
                shortage.allow(start, 1e-4)
            # The relaxation finds nearly all the lines that matter, at a fraction of a search's price.
            while (relaxed := program.solve()) is not None and lines.watch(model, relaxed, _NEAR_LIMIT):
                pass
            if shortage and len(program.row_lower) > rows:
                continue
            found = None if relaxed is None else self._from_relaxation(model, relaxed, gap, start)
            if found is None:
                return None
            if not (lines.overloaded(model.output(found[0])) and lines.watch(model, found[0], _NEAR_LIMIT)):
                return found

    def _from_relaxation(
        self, model: Formulation, relaxed: Floats, gap: float, start: Floats | None
    ) -> tuple[Floats, float] | None:
        """A good relaxation leaves few units in doubt. Settling those alone often meets the gap at once."""
        program = model.program
        bound, lower, upper = float(program.cost @ relaxed), program.lower, program.upper
        sure = program.integer & (np.abs(relaxed - relaxed.round()) < 1e-6)
        if np.array_equal(sure, program.integer):
            return relaxed, bound
        program.lower, program.upper = (np.where(sure, relaxed.round(), each) for each in (lower, upper))
        near = self._branch(model, program.cost, gap / 2, None, _NEARBY_NODES)
        program.lower, program.upper = lower, upper
        if near:
            start, cost = near[0], float(program.cost @ near[0])
            if (
                cost - bound <= gap * abs(cost)
                or self.timed_out
                or self._lines.overloaded(model.output(start))
            ):
                return start, bound
        found = self._branch(model, program.cost, gap, start)
        return found and (found[0], max(found[1], bound))

    def _branch(
        self, model: Formulation, cost: Floats, gap: float, start: Floats | None, nodes: int = 2**31 - 1
    ) -> tuple[Floats, float] | None:
        program, highs = model.program, model.program.highs
        program.load(cost, integer=True)
        highs.clearSolver()
        highs.setOptionValue("mip_rel_gap", gap)
        highs.setOptionValue("mip_max_nodes", nodes)
        # Both only look for a first solution.
        for option in ("mip_heuristic_run_feasibility_jump", "mip_find_analytic_centre"):
            highs.setOptionValue(option, start is None)
        if start is not None:
            solution = highspy.HighsSolution()
            solution.col_value = start
            highs.setSolution(solution)
        before, began = self._spent, highs.getRunTime()

        def watch(event: Any) -> None:
            state = event.data_out
            seconds, found = before + state.running_time, math.isfinite(state.mip_primal_bound)
            if self._progress:
                self._progress(seconds, state.mip_gap if found else None)
            if found and seconds >= self._limit:
                self.timed_out = True
            event.interrupt(found and seconds >= self._limit)

        highs.cbMipInterrupt.subscribe(watch)
        x = program.run()
        highs.cbMipInterrupt.unsubscribe(watch)
        self._spent += highs.getRunTime() - began
        if x is None:
            return None
        return x, highs.getInfo().mip_dual_bound if program.integer.any() else float(cost @ x)


def _add_directions(model: Formulation) -> Ints:
    """[T, S] Columns that are 1 where a store may charge, and 0 where it may discharge."""
    program, stores, span = model.program, model.problem.stores, model.problem.span_mw
    sells, buys = model.above[:, stores.seller], model.above[:, stores.buyer]
    both = (sells != ABSENT) & (buys != ABSENT)
    charging = program.columns(both, 1, integer=True)
    rows = program.rows(both, upper=span[:, stores.seller])
    program.add(rows, sells)
    program.add(rows, charging, span[:, stores.seller])
    rows = program.rows(both, upper=0)
    program.add(rows, buys)
    program.add(rows, charging, -span[:, stores.buyer])
    return charging


def tangents(book: Book, touches: Floats) -> Book:
    """The book with each sloped row as steps that never cost more, and as much at `touches` [rows, n].

    Each touch is a share of its row's width.
    """
    sloped = (book.slope != 0) & ~book.firm
    if not sloped.any():
        return book
    at = np.sort(touches, axis=1)
    edges = np.pad((at[:, 1:] + at[:, :-1]) / 2, ((0, 0), (1, 1)), constant_values=((0, 0), (0, 1)))
    shares = np.where(sloped[:, None], np.diff(edges), np.arange(at.shape[1]) == 0)
    price = book.price[:, None] + sloped[:, None] * (book.price_end - book.price)[:, None] * at
    price_end = np.where(sloped[:, None], price, book.price_end[:, None])
    rows = book.rows(np.repeat(np.arange(len(at)), at.shape[1]))
    steps = replace(rows, mw=rows.mw * shares.ravel(), price=price.ravel(), price_end=price_end.ravel())
    return steps.rows(steps.mw > 0)
