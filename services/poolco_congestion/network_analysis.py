"""Flows, shift factors, outage factors and the security check."""

import numpy as np

from poolco.schemas.congestion import (
    Flows,
    FlowsRequest,
    LineFlow,
    OutageFactors,
    OutageFactorsRequest,
    Overload,
    SecurityReport,
    SecurityRequest,
    ShiftFactors,
    ShiftFactorsRequest,
)
from poolco_congestion.grids import find_bus, find_lines, grid_of, refuse_imbalance
from poolco_congestion.sizes import MAX_FACTORS, MAX_ROWS, count_intervals, refuse_past
from poolco_core import security
from poolco_core.arrays import Floats
from poolco_core.grid import Grid

MAX_OVERLOADS = 10_000


def flows(request: FlowsRequest) -> Flows:
    grid = grid_of(request)
    rows = (
        LineFlow(interval=t, line=line.id, mw=mw, limit_mw=line.limit_mw)
        for t, by_line in enumerate(_flow_mw(request, grid).round(9).tolist())
        for line, mw in zip(grid.network.lines, by_line, strict=True)
    )
    return Flows(flows=tuple(rows))


def security_report(request: SecurityRequest) -> SecurityReport:
    grid, secure = grid_of(request), request.security == "n-1"
    count, worst = 0, np.zeros((0, 5))
    for interval, limits, mw in security.breaches(grid, _flow_mw(request, grid), secure):
        count += len(mw)
        worst = np.vstack(
            [worst, np.column_stack([interval, limits.line, limits.outage, mw, limits.limit_mw])]
        )
        worst = worst[np.argsort(worst[:, 4] - np.abs(worst[:, 3]), kind="stable")[:MAX_OVERLOADS]]
    overloads = (
        Overload(
            interval=int(t),
            line=grid.line_ids[int(line)],
            outage=None if outage == security.INTACT else grid.line_ids[int(outage)],
            mw=round(flow, 9),
            limit_mw=limit,
        )
        for t, line, outage, flow, limit in worst.tolist()
    )
    return SecurityReport(
        secure=count == 0,
        overloads=tuple(overloads),
        overload_count=count,
        splitting_outages=tuple(
            grid.line_ids[line] for line in np.flatnonzero(security.splits(grid) & secure)
        ),
    )


def shift_factors(request: ShiftFactorsRequest) -> ShiftFactors:
    grid = grid_of(request)
    lines = find_lines(grid, request.lines, "lines")
    refuse_past(MAX_FACTORS, len(lines) * len(grid.bus_ids), "factors", "lines")
    references = grid.reference_bus.copy()
    if request.reference_bus is not None:
        bus = find_bus(grid, request.reference_bus, "reference_bus")
        references[grid.island[bus]] = bus
    factors = grid.shift_factors(lines)
    rows = _tidy(factors - factors[:, references[grid.island]])
    return ShiftFactors(
        reference_buses=tuple(grid.bus_ids[bus] for bus in references),
        factors={
            grid.line_ids[line]: dict(zip(grid.bus_ids, row, strict=True))
            for line, row in zip(lines, rows, strict=True)
        },
    )


def outage_factors(request: OutageFactorsRequest) -> OutageFactors:
    grid = grid_of(request)
    lines, outages = find_lines(grid, request.lines, "lines"), find_lines(grid, request.outages, "outages")
    if request.outages is None:
        outages = outages[grid.in_service]
    refuse_past(MAX_FACTORS, len(grid.line_ids) * len(outages), "factors to work out", "outages")
    splits = security.splits(grid)[outages]
    rows = _tidy(security.outage_factors(grid, outages[~splits])[np.unique(lines)].T)
    names = [grid.line_ids[line] for line in np.unique(lines)]
    return OutageFactors(
        factors={
            grid.line_ids[outage]: dict(zip(names, row, strict=True))
            for outage, row in zip(outages[~splits], rows, strict=True)
        },
        splitting_outages=tuple(grid.line_ids[outage] for outage in outages[splits]),
    )


def _flow_mw(request: FlowsRequest, grid: Grid) -> Floats:
    intervals = count_intervals(request)
    rows = intervals * max(len(grid.line_ids), len(grid.bus_ids))
    refuse_past(MAX_ROWS, rows, "rows of lines or buses by interval", "injections_mw")
    injection = np.zeros((intervals, len(grid.bus_ids)))
    for bus, mw in request.injections_mw.items():
        injection[:, find_bus(grid, bus, f"injections_mw.{bus}")] = mw
    for island, reference in enumerate(grid.reference_bus):
        where = f" in the island of bus {grid.bus_ids[reference]!r}" if grid.islands > 1 else ""
        refuse_imbalance(injection[:, grid.island == island], "injections_mw", where)
    return grid.flows(injection)


def _tidy(factors: Floats) -> list[list[float]]:
    """Without rounding residue, or the minus sign that it leaves on a zero."""
    rows: list[list[float]] = (factors.round(12) + 0.0).tolist()
    return rows
