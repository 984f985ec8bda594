"""The columns and rows that every coupled clearing has: energy, reserves and storage.

Costs are money an hour, so that duals are prices. A unit's output is firm × on + above − cut.
"""

import numpy as np
from numpy.typing import ArrayLike

from poolco_core.arrays import Bools, Floats, Ints
from poolco_core.coupled.problem import Problem
from poolco_core.coupled.program import ABSENT, Program, read
from poolco_core.coupled.shifts import preceding


class Formulation:
    """`on` lies between `must_be_on` and `may_be_on` [T, U]. Only if `elastic` can firm rows be cut."""

    def __init__(self, problem: Problem, must_be_on: Bools, may_be_on: Bools, elastic: bool) -> None:
        self.problem, self.program, self.elastic = problem, Program(surely_feasible=elastic), elastic
        self._add_energy(must_be_on, may_be_on)
        self._add_reserves(may_be_on)
        self._add_storage()

    def output(self, x: Floats) -> Floats:
        """[T, U]"""
        return self.problem.book.firm_mw * read(x, self.on) + read(x, self.above) - read(x, self.cut)

    def add_output(self, rows: Ints, coefficient: ArrayLike, intervals: Ints | slice = slice(None)) -> None:
        """Add `coefficient` × each unit's output in these intervals to the rows."""
        weight = np.asarray(coefficient)
        self.program.add(rows, self.on[intervals], weight * self.problem.book.firm_mw[intervals])
        self.program.add(rows, self.above[intervals], weight)
        self.program.add(rows, self.cut[intervals], -weight)

    def add_reach(self, rows: Ints) -> None:
        """Add how high each unit may be called to go [T, U]: its net output above minimum, and reserve."""
        stores = self.problem.stores
        self.program.add(rows, self.above)
        self.program.add(rows[:, None], self.held[:, self.problem.reserves.up])
        self.program.add(rows[:, stores.seller], self.above[:, stores.buyer], -1)

    def holds(self, up: bool) -> Bools:
        """[T, U] Where a unit can hold reserve in one direction."""
        return np.asarray((self.held[:, self.problem.reserves.up == up] != ABSENT).any(axis=1))

    def cut_weights(self) -> list[tuple[Ints, Floats]]:
        """What is given up, when something must be: firm demand last."""
        binding = np.isinf(self.problem.reserves.shortage_price)
        return [(self.cut, np.where(self.problem.book.sell, 0.5, 1.0)), (self.short, 0.25 * binding)]

    def _add_energy(self, must_be_on: Bools, may_be_on: Bools) -> None:
        problem, program, book = self.problem, self.program, self.problem.book
        running = book.sign * book.area(book.firm_mw) + problem.no_load_cost
        self.on = program.columns(may_be_on, 1, running, must_be_on, integer=~must_be_on)

        flexible = ~book.firm & may_be_on.ravel()[book.curve]
        self.segment = program.columns(flexible, book.mw, book.sign[book.unit] * book.price)
        several = book.total(flexible.astype(np.float64)) > 1
        self.above = program.columns(several, problem.span_mw)
        sums = program.rows(several, 0, 0)
        program.add(sums, self.above, -1)
        program.add(sums.ravel()[book.curve], self.segment)
        alone = flexible & ~several.ravel()[book.curve]
        self.above[book.interval[alone], book.unit[alone]] = self.segment[alone]

        # A unit that cannot ramp down fast enough may have to spill more than its minimum.
        slow = np.isfinite(problem.fleet.ramp_down)
        cuttable = may_be_on & ((book.firm_mw > 0) | slow) & self.elastic
        penalty = np.where(book.sell, -problem.floor, problem.cap)
        self.cut = program.columns(cuttable, np.where(slow, book.max_mw, book.firm_mw), penalty)
        self.add_output(program.rows(cuttable & problem.fleet.committed, lower=0), 1)

        island = problem.island[:, book.bus]
        busy = np.zeros((book.intervals, problem.island.max(initial=0) + 1), np.bool_)
        busy[np.nonzero(may_be_on)[0], island[may_be_on]] = True
        self.balance = program.rows(busy, 0, 0)
        self.add_output(np.take_along_axis(self.balance, island, axis=1), book.sign)

    def _add_reserves(self, may_be_on: Bools) -> None:
        problem, program, reserves = self.problem, self.program, self.problem.reserves
        needed = reserves.requirement_mw > 0
        offered = (problem.reserve_offer_mw > 0) & needed[:, :, None] & may_be_on[:, None]
        self.held = program.columns(offered, problem.reserve_offer_mw, problem.reserve_offer_price)
        priced = np.isfinite(reserves.shortage_price)
        price = np.where(priced, reserves.shortage_price, 0)
        self.short = program.columns(needed & (priced | self.elastic), reserves.requirement_mw + 1, price)
        self.requirement = program.rows(needed, lower=reserves.requirement_mw)
        program.add(self.requirement[:, :, None], self.held)
        program.add(self.requirement, self.short)

        # Storage can also give downward reserve by charging harder.
        stores, charge_mw = problem.stores, np.zeros_like(problem.span_mw)
        charge_mw[:, stores.seller] = problem.span_mw[:, stores.buyer]
        self.footroom = program.rows(self.holds(up=False), upper=charge_mw)
        program.add(self.footroom, self.above, -1)
        program.add(self.footroom[:, None], self.held[:, ~reserves.up])
        program.add(self.footroom[:, stores.seller], self.above[:, stores.buyer])

    def _add_storage(self) -> None:
        problem, program, stores = self.problem, self.program, self.problem.stores
        always = np.ones((problem.book.intervals, len(stores.seller)), np.bool_)
        self.stored = program.columns(always, lower=-np.inf)
        carried = preceding(np.zeros(always.shape), stores.initial_mwh)
        continuity = program.rows(always, carried, carried)
        program.add(continuity, self.stored)
        program.add(continuity, preceding(self.stored, ABSENT), -1)
        program.add(continuity, self.above[:, stores.buyer], -problem.hours * stores.charge_efficiency)
        program.add(continuity, self.above[:, stores.seller], problem.hours / stores.discharge_efficiency)

        up, duration = problem.reserves.up[:, None], problem.reserves.duration_hours[:, None]
        held = self.held[:, :, stores.seller]
        self.empty = program.rows(always, upper=0)
        program.add(self.empty, self.stored, -1)
        program.add(self.empty[:, None], held, up * duration / stores.discharge_efficiency)
        self.full = program.rows(always, upper=stores.capacity_mwh)
        program.add(self.full, self.stored)
        program.add(self.full[:, None], held, ~up * duration * stores.charge_efficiency)

        asked = np.array([problem.final_mwh, stores.final_room_mwh]) > 0
        limit = np.array([-problem.final_mwh, stores.capacity_mwh - stores.final_room_mwh])
        self.final = program.rows(asked, upper=limit)
        program.add(self.final, self.stored[-1], [[-1], [1]])
        program.add(self.final, program.columns(asked, cost=problem.final_penalty / problem.hours), -1)
