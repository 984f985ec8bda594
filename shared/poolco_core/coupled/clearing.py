"""Clear a coupled problem: decide the commitment, then fix it and solve again for awards and prices."""

from dataclasses import replace

import numpy as np

from poolco.schemas.results import SolverReport
from poolco_core.arrays import TOLERANCE_MW, Bools, Floats
from poolco_core.components import energy_component
from poolco_core.coupled.commitment import status_bounds
from poolco_core.coupled.lines import Lines, flows
from poolco_core.coupled.pricing import PricingRun
from poolco_core.coupled.problem import Problem
from poolco_core.coupled.search import Progress, Search, tangents
from poolco_core.coupled.shortage import infeasible
from poolco_core.coupled.solution import Details
from poolco_core.dispatch import Dispatch

SMALLEST_GAP = 1e-6
"""The solvers' own rounding: no gap is proved more closely than this."""

_REFINEMENTS = 12


def clear(problem: Problem, progress: Progress | None = None) -> Dispatch:
    """The awards of least as-bid cost. The dispatch's extras are its `Details`."""
    lines = Lines(problem)
    must, may = status_bounds(problem)
    if np.array_equal(must, may) and (priced := _price(problem, must, None, lines)):
        return _dispatch(problem, *priced, SolverReport(method="coupled dispatch"))

    rules, book = problem.rules, problem.book
    search = Search(lines, rules.time_limit_seconds, progress)
    touches = np.tile(np.linspace(0, 1, 5), (len(book.mw), 1))
    # The search sees slopes as their tangents, and is run again with more of them until the gap is true.
    for refinement in range(_REFINEMENTS):
        steps = tangents(book, touches)
        decision = search.decide(replace(problem, book=steps), rules.gap / (2 if refinement else 1))
        priced = _price(problem, decision.on, decision.charging, lines)
        if priced is None:
            raise infeasible("a store would have to charge and discharge at once")
        run, x = priced
        understated = problem.hours * ((book.area(decision.mw) - steps.area(decision.mw)) @ book.sign).sum()
        cost = min(run.cost(x), decision.cost + float(understated))
        gap = max(cost - decision.bound, 0) / max(abs(cost), 1)
        if steps is book or search.timed_out or gap <= max(rules.gap, SMALLEST_GAP):
            break
        reached = (book.fill(mw) / book.mw for mw in (run.model.output(x), decision.mw))
        touches = np.column_stack([touches, *reached])
    report = SolverReport(
        method="unit commitment"
        if problem.on is None and problem.fleet.committed.any()
        else "coupled dispatch",
        optimum="global" if gap <= SMALLEST_GAP else "within-gap",
        gap=gap,
        time_limit_seconds=rules.time_limit_seconds,
        stopped_by_time_limit=search.timed_out,
    )
    return _dispatch(problem, run, x, report)


def _price(
    problem: Problem, on: Bools, charging: Bools | None, lines: Lines
) -> tuple[PricingRun, Floats] | None:
    """None if a store would flow both ways at once, and `charging` is not there to say which to bar."""
    stores = problem.stores
    for elastic in (False, True):
        run = PricingRun(problem, on, lines, elastic)
        while (x := run.solve()) is not None:
            overlaps = run.overlaps(x)
            if not overlaps.any():
                return run, x
            if charging is None:
                return None
            # Elsewhere both ways stay open, so that an idle store can still set the price.
            barred = np.zeros_like(on)
            barred[:, stores.seller], barred[:, stores.buyer] = overlaps & charging, overlaps & ~charging
            run.bar(barred)
    raise infeasible(run.program.blame())


def _dispatch(problem: Problem, run: PricingRun, x: Floats, report: SolverReport) -> Dispatch:
    book = problem.book
    details, line_price = run.details(x)
    _check_requirements(problem, details)
    mw = np.maximum(book.firm_mw * run.on + details.above_mw - details.cut_mw, 0)
    activity = np.zeros(run.model.balance.shape)
    island = problem.island
    np.add.at(activity, (np.arange(len(mw))[:, None], island[:, book.bus]), mw + details.cut_mw * ~book.sell)
    price = np.where(np.take_along_axis(activity, island, axis=1) > TOLERANCE_MW, details.bus_value, np.nan)
    if not problem.grids:
        return Dispatch(mw, price[:, :1], price[:, :1], report, extras=details.extras())
    energy = [energy_component(book, grid, mw[[t]], price[[t]]) for t, grid in enumerate(problem.grids)]
    return Dispatch(
        mw, price, np.vstack(energy), report, None, flows(problem, mw), line_price, details.extras()
    )


def _check_requirements(problem: Problem, details: Details) -> None:
    """A requirement with no shortage price gives way only where load is shed too."""
    served = details.cut_mw @ ~problem.book.sell <= 1e-5
    missed = details.shortfall_mw * np.isinf(problem.reserves.shortage_price) * served[:, None]
    for t, k in np.argwhere(missed):
        requirement = (
            f"the {details.requirement_mw[t, k]:,.6g} MW requirement for {problem.reserves.ids[k]!r}"
        )
        raise infeasible(f"{requirement} in {problem.interval_names[t]} is missed by {missed[t, k]:,.6g} MW")
