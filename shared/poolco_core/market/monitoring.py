"""The market monitor's report on a finished auction."""

from dataclasses import replace

import numpy as np

from poolco.schemas.designs import MitigationRules
from poolco.schemas.monitoring import Competition, Finding, MonitoringReport, PivotalSupplier
from poolco_core.arrays import TOLERANCE_MW, Floats
from poolco_core.market.mitigating import at_reference, screen, side_payments
from poolco_core.market.model import Market
from poolco_core.market.outcome import Outcome
from poolco_core.market.pipeline import prepare
from poolco_core.market.publishing import clearing_of
from poolco_core.market.settling import settlement_prices
from poolco_core.market.solving import Solved, solve
from poolco_core.monitoring.structure import Structure
from poolco_core.redispatch import redispatch


def monitor(
    market: Market, outcome: Outcome, *, day_ahead: Outcome | None = None, previous: Outcome | None = None
) -> MonitoringReport:
    """Structure, markup, and conduct and impact tests, by the market's own thresholds or else the defaults.

    `day_ahead` and `previous` are as for `run_auction`.
    """
    outcome = outcome.widened(market)
    task = prepare(market, outcome.auction, outcome.placed, day_ahead, previous)
    cleared = replace(task, book=outcome.book)
    actual = Solved(
        cleared, outcome.dispatch, outcome.mw, outcome.flow_mw, outcome.redispatch_pay, outcome.scale
    )
    as_offered = solve(task, redispatch) if outcome.mitigations else actual
    found = screen(as_offered, market.rules.mitigation or MitigationRules(), redispatch)
    benchmark = solve(at_reference(cleared, np.ones(outcome.mw.shape, np.bool_)), redispatch)

    mitigated = {(notice.interval, notice.resource) for notice in outcome.mitigations}
    findings = tuple(
        Finding(
            interval=outcome.auction.intervals[t],
            participant=market.participant_ids[market.unit_owner[u]],
            resource=market.unit_names[u],
            offer_price=found.conduct.offer[t, u],
            reference_price=found.conduct.reference[t, u],
            impact_per_mwh=found.as_offered[t, u] - found.at_reference[t, u],
            flagged=found.flagged[t, u],
            mitigated=(outcome.auction.intervals[t], market.unit_names[u]) in mitigated,
            detail=found.reason(t, u),
        )
        for t, u in np.argwhere(found.conduct.failed).tolist()
    )
    return MonitoringReport(
        auction=outcome.auction.id,
        intervals=tuple(_competition(market, outcome, actual, benchmark)),
        findings=findings,
        flagged=tuple(dict.fromkeys(finding.participant for finding in findings if finding.flagged)),
    )


def _competition(market: Market, outcome: Outcome, actual: Solved, benchmark: Solved) -> list[Competition]:
    """Demand is the benchmark's, since a supplier that prices demand away would look less needed for it."""
    names, book = market.participant_ids, outcome.book
    competitive = replace(outcome, dispatch=benchmark.dispatch, mw=benchmark.mw, flow_mw=benchmark.flow_mw)
    congested = clearing_of(market, outcome).congested() | clearing_of(market, competitive).congested()
    offered_mw = book.max_mw * (market.sell & ~market.is_virtual)
    demand_mw = np.maximum(benchmark.dispatch.mw, book.firm_mw) * market.is_load
    rows = []
    for t, (paid, fair) in enumerate(zip(_paid(actual), _paid(benchmark), strict=True)):
        grid = market.grid and market.grid.without(outcome.lines_out[t])
        structure = Structure(offered_mw[t], demand_mw[t], market.unit_owner, market.bus, grid)
        pivotal = [PivotalSupplier(participant=names[p], mw=mw) for p, mw in structure.pivotal()]
        pivotal += [
            PivotalSupplier(participant=names[p], mw=mw, line=grid.line_ids[line])
            for line in np.flatnonzero(congested[t]).tolist()
            for forward in (True, False)
            if grid
            for p, mw in structure.pivotal_for(grid, line, forward)
        ]
        largest = structure.largest()
        rows.append(
            Competition(
                interval=outcome.auction.intervals[t],
                hhi=structure.hhi(),
                largest_supplier=None if largest is None else names[largest],
                residual_supply_index=structure.residual_supply_index(),
                pivotal=tuple(pivotal),
                price=None if np.isnan(paid) else paid,
                benchmark_price=None if np.isnan(fair) else fair,
                markup=round(paid / fair - 1, 9) if fair > 0 and not np.isnan(paid) else None,
            )
        )
    return rows


def _paid(solved: Solved) -> Floats:
    """[T] What buyers bear per MWh; NaN where they take nothing."""
    book = solved.task.book
    bought = solved.mw * ~book.sell
    money = bought * settlement_prices(solved.task, solved.dispatch)[:, book.bus] + side_payments(solved)
    total = bought.sum(axis=1)
    return np.asarray(np.divide(money.sum(axis=1), total, out=total + np.nan, where=total > TOLERANCE_MW))
