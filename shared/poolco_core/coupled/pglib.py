"""Clear a PGLib-UC case with the model that clears a market's day."""

from dataclasses import replace

import numpy as np

from poolco.costs import marginal_pieces
from poolco.formats.pglib_uc import DEMAND, RESERVE, UnitCommitmentCase
from poolco.schemas.designs import CommitmentRules, ReserveProduct
from poolco.schemas.resources import Curve, Resource
from poolco.schemas.results import Result
from poolco.schemas.rules import Rules
from poolco_core.book import Book, book_of
from poolco_core.certificate import certificate
from poolco_core.coupled.assets import fleet_of, reserves_of, stores_of
from poolco_core.coupled.checks import coupled_checks
from poolco_core.coupled.clearing import clear
from poolco_core.coupled.problem import Problem
from poolco_core.coupled.rows import public_fields, reserve_awards, schedule_columns
from poolco_core.coupled.search import Progress
from poolco_core.coupled.shortage import infeasible
from poolco_core.coupled.solution import Details
from poolco_core.results import Clearing


def clear_case(case: UnitCommitmentCase, rules: Rules, progress: Progress | None = None) -> Result:
    """Periods are hours, labelled from 1. Of the rules, `commitment` and the price limits count."""
    problem = problem_of(case, rules)
    book, dispatch = problem.book, clear(problem, progress)
    details = Details.of(dispatch.extras)
    spilled_mw = details.cut_mw @ book.sell
    for t in np.flatnonzero(spilled_mw > 1e-4):
        least = f"units that cannot stop or ramp down make at least {case.demand[t] + spilled_mw[t]:,.6g} MW"
        raise infeasible(
            f"the balance of period {t + 1} fails, as demand is {case.demand[t]:,.6g} MW and {least}"
        )

    labels = [str(t + 1) for t in range(book.intervals)]
    clearing = Clearing(labels, problem.unit_names, book, dispatch, None, dispatch.mw, None)
    return clearing.result(
        schedules=clearing.schedules(np.ones(dispatch.mw.shape, np.bool_), **schedule_columns(clearing)),
        certificate=certificate(coupled_checks(problem, dispatch, rules)),
        reserve_awards=reserve_awards(clearing, [RESERVE], slice(None)),
        **public_fields(clearing, [RESERVE]),
    )


def problem_of(case: UnitCommitmentCase, rules: Rules) -> Problem:
    """Thermal units come first, then renewable ones, and demand last."""
    thermal = case.thermal_resources()
    others = [*case.renewable_generators, DEMAND]
    book = _book(case, thermal)
    fleet = fleet_of([*(unit.commitment for unit in thermal), *[None] * len(others)], book.firm_mw[0])
    product = ReserveProduct(id=RESERVE, requirement_mw=0, shortage_price=None)
    reserves = reserves_of([product], np.array(case.reserve_mw)[:, None], fleet.committed[None], fleet)
    return Problem(
        book=book,
        hours=1,
        floor=rules.price_floor,
        cap=rules.price_cap,
        fleet=fleet,
        stores=stores_of(),
        reserves=replace(reserves, uses_ramp=True),
        unit_names=[*(unit.id for unit in thermal), *others],
        interval_names=[f"period {t + 1}" for t in range(book.intervals)],
        rules=rules.commitment or CommitmentRules(),
    )


def _book(case: UnitCommitmentCase, thermal: list[Resource]) -> Book:
    periods, units = case.time_periods, len(thermal) + len(case.renewable_generators) + 1
    rows: list[tuple[int, object, float, bool]] = []
    startup, no_load, reserve = np.zeros((3, periods, units))
    for u, unit in enumerate(thermal):
        cost = unit.cost or Curve()
        for low, high, firm in ((0, unit.min_mw, True), (unit.min_mw, unit.max_mw, False)):
            rows += [(u, mw, price, firm) for mw, price, _ in marginal_pieces(cost, low, high)]
        startup[:, u] = unit.commitment.startup_cost if unit.commitment else 0
        no_load[:, u], reserve[:, u] = cost.constant, unit.max_mw
    for u, plant in enumerate(case.renewable_generators.values(), len(thermal)):
        least, most = np.array(plant.power_output_minimum), np.array(plant.power_output_maximum)
        rows += [(u, least, 0, True), (u, most - least, 0, False)]
    rows.append((units - 1, case.demand, 0, True))
    unit_of, widths, prices, firm_rows = zip(*rows, strict=True)
    book = book_of(
        np.arange(units) < units - 1,
        np.repeat(unit_of, periods),
        np.concatenate([np.broadcast_to(mw, periods) for mw in widths]),
        np.repeat(prices, periods),
        firm=np.repeat(firm_rows, periods),
        interval=np.tile(np.arange(periods), len(rows)),
        intervals=periods,
    )
    return replace(
        book, terms={"startup_cost": startup, "no_load_cost": no_load, f"reserve_mw:{RESERVE}": reserve}
    )
