"""Least curtailment of a payoff table on IEEE 30, beside a compiled cvxpy problem solved for each cell."""

from dataclasses import replace

import cvxpy as cp
import numpy as np

from poolco.formats.matpower import ieee_case
from poolco_core.book import book_of
from poolco_core.grid import Grid
from poolco_core.merit_order import merit_order
from poolco_core.redispatch import Schedule, needs_redispatch, redispatch
from tests.benchmarks.measure import Comparison, measure, report

MARKUPS = np.linspace(1, 3, 201)
SAMPLE = 100


def payoff_table(load_factor):
    """Two owners of three generators each, with a cell for each pair of markups."""
    case = ieee_case("ieee30")
    grid, generators, loads = Grid(case.network), case.generators, case.loads
    width, price, price_end = np.array([g.cost.pieces(0, g.max_mw)[0] for g in generators]).T
    fixed = np.full(len(loads), np.nan)
    book = book_of(
        [True] * len(generators) + [False] * len(loads),
        range(len(generators) + len(loads)),
        np.append(width, [load_factor * load.mw for load in loads]),
        np.append(price, fixed),
        price_end=np.append(price_end, fixed),
        bus=[grid.bus_index[resource.bus] for resource in (*generators, *loads)],
    ).take(np.zeros(len(MARKUPS) ** 2, int))
    markup = MARKUPS[np.where(book.unit < 3, book.interval // len(MARKUPS), book.interval % len(MARKUPS))]
    book = replace(book, price=book.price * markup, price_end=book.price_end * markup)
    return Schedule(book, grid, merit_order(book, -500, 3000).mw, np.ones(book.units), np.arange(book.units))


def cvxpy_solver(schedule):
    book, grid = schedule.book, schedule.grid
    cleared, mw = cp.Parameter(book.units), cp.Variable(book.units)
    flow = (grid.shift_factors()[:, book.bus] * book.sign) @ mw
    within = [mw >= book.firm_mw[0], mw <= book.max_mw[0], book.sign @ mw == 0, cp.abs(flow) <= grid.limit_mw]
    problem = cp.Problem(cp.Minimize(cp.sum_squares(mw - cleared)), within)

    def solve(cell):
        cleared.value = schedule.mw[cell]
        problem.solve(cp.CLARABEL)
        return mw.value

    return solve


def compare(load_factor):
    schedule = payoff_table(load_factor)
    congested = np.flatnonzero(needs_redispatch(schedule))
    sample = congested[:: len(congested) // SAMPLE]
    solve = cvxpy_solver(schedule)
    # A fresh book each time, so that its cached columns are part of the work.
    ours = measure(lambda: redispatch(replace(schedule, book=replace(schedule.book))))
    theirs = measure(lambda: [solve(cell) for cell in sample], repeats=3, memory=False)
    np.testing.assert_allclose(ours.answer[sample], theirs.answer, atol=1e-3)
    scale = len(congested) / len(sample)
    theirs = replace(theirs, seconds=theirs.seconds * scale, cpu_seconds=theirs.cpu_seconds * scale)
    work = f"{len(schedule.mw):,} cells at {load_factor:.0%} load, {len(congested):,} congested"
    return Comparison(work, ours, "cvxpy on the congested cells, from a sample", theirs, target=100, aim=500)


if __name__ == "__main__":
    report("Least curtailment", [compare(1.0), compare(1.02)])
