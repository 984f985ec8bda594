"""A run as people read it: its headline figures, its standings and its HTML report."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any
from zoneinfo import ZoneInfo

from poolco.formats.report import Report
from poolco.schemas.lab import RunResult

STANDING_COLUMNS = ("Participant", "Agent", "Net sales, MWh", "Paid to it", "Profit")
_MOST_ROWS = 200


def facts_of(run: RunResult) -> dict[str, str]:
    facts = {"Auctions, all certified": f"{run.auctions:,}"}
    for series in run.series:
        price = series.mean_price
        facts[f"Mean {series.kind} price"] = "no trade" if price is None else f"{price:,.2f}"
    facts["Served, MWh"] = f"{run.served_mwh:,.0f}"
    for label, energy in (("Redispatched, MWh", run.redispatched_mwh), ("Shed, MWh", run.shed_mwh)):
        if energy:
            facts[label] = f"{energy:,.1f}"
    facts["Ledger sum"] = str(sum(standing.paid for standing in run.standings))
    return facts


def standing_rows(run: RunResult, most: int) -> list[tuple[str, str, float, Decimal, Decimal]]:
    return [
        (s.participant, s.strategy or "", s.net_sales_mwh, s.paid, s.profit) for s in run.standings[:most]
    ]


def report_of_run(run: RunResult) -> Report:
    report = Report(run.name, f"{run.first_day} to {run.last_day}, {run.pricing} pricing, seed {run.seed}")
    report.facts(facts_of(run))
    report.heading("Prices")
    report.figure(
        _through_time(run, ["price"], "per MWh"), "The mean of bus prices, weighted by demand served."
    )
    report.heading("Volumes")
    report.figure(_through_time(run, ["mw", "redispatched_mw", "shed_mw"], "MW"))
    report.heading("Participants")
    caption = "Profit is what was paid, less true cost, plus true benefit."
    if len(run.standings) > _MOST_ROWS:
        caption += f" These are the first {_MOST_ROWS} of {len(run.standings):,}."
    report.table(STANDING_COLUMNS, standing_rows(run, _MOST_ROWS), caption)
    if run.congested_hours:
        report.heading("Congestion")
        report.table(["Line", "Hours at its limit, day-ahead"], run.congested_hours.items())
    return report


def _through_time(run: RunResult, columns: Sequence[str], unit: str) -> Any:
    """The first column is always drawn, and the others unless they are zero throughout."""
    import plotly.graph_objects as go

    zone = ZoneInfo(run.timezone)
    figure = go.Figure(
        layout={"yaxis_title": unit, "xaxis_title": f"Time, {zone.key}", "hovermode": "x unified"}
    )
    for series in run.series:
        times = [f"{time.astimezone(zone):%Y-%m-%d %H:%M}" for time in series.intervals]
        for column in columns:
            values = getattr(series, column)
            if column == columns[0] or any(values):
                name = series.kind if column == columns[0] else f"{series.kind}, {column.removesuffix('_mw')}"
                figure.add_scatter(x=times, y=values, name=name, line={"shape": "hv", "width": 1.5})
    return figure
