"""The HTML report of a run."""

from collections.abc import Sequence
from typing import Any

import plotly.graph_objects as go

from poolco.formats.report import Report
from poolco_lab.headless.summary import STANDING_COLUMNS, Summary

_MOST_ROWS = 200


def report_of_run(summary: Summary) -> Report:
    scenario, timeline = summary.market.scenario, summary.market.timeline
    span = f"{timeline.first_day} to {timeline.last_day}"
    report = Report(scenario.name, f"{span}, {scenario.rules.pricing} pricing, seed {scenario.seed}")
    report.facts(summary.facts())
    report.heading("Prices")
    report.figure(
        _through_time(summary, ["price"], "per MWh"), "The mean of bus prices, weighted by demand served."
    )
    report.heading("Volumes")
    report.figure(_through_time(summary, ["mw", "redispatched_mw", "shed_mw"], "MW"))
    report.heading("Participants")
    standings = summary.standings()
    caption = "Profit is what was paid, less true cost, plus true benefit."
    if len(standings) > _MOST_ROWS:
        caption += f" These are the first {_MOST_ROWS} of {len(standings):,}; statements.csv has them all."
    report.table(STANDING_COLUMNS, standings[:_MOST_ROWS], caption)
    if lines := summary.congested_lines():
        report.heading("Congestion")
        report.table(["Line", "Hours at its limit, day-ahead"], lines)
    return report


def _through_time(summary: Summary, columns: Sequence[str], unit: str) -> Any:
    """The first column is always drawn, and the others unless they are zero throughout."""
    zone = summary.market.timeline.zone
    figure = go.Figure(
        layout={"yaxis_title": unit, "xaxis_title": f"Time, {zone.key}", "hovermode": "x unified"}
    )
    for kind, track in summary.tracks.items():
        times = [time.astimezone(zone).replace(tzinfo=None) for time in track.times]
        for column in columns:
            if column == columns[0] or any(track.columns[column]):
                name = kind if column == columns[0] else f"{kind}, {column.removesuffix('_mw')}"
                figure.add_scatter(
                    x=times, y=track.columns[column], name=name, line={"shape": "hv", "width": 1.5}
                )
    return figure
