"""A backtest as one HTML page."""

import numpy as np
import plotly.graph_objects as go

from poolco.formats.report import PALETTE, Report
from poolco.schemas.forecast_studies import Backtest
from poolco_forecasting.tabulation import backtest_tables, figure


def backtest_report(result: Backtest) -> Report:
    report = Report(
        f"Backtest of {result.target}", f"A day ahead, from {result.first_day} to {result.last_day}"
    )
    best = min(result.runs, key=lambda run: run.scores.mae)
    report.facts(
        {
            "Least error": best.model,
            "MAE": figure(best.scores.mae),
            "Relative to last week": figure(best.scores.relative_mae),
            "Inside the 80 % interval": f"{100 * best.scores.coverage_80:.1f} %",
        }
    )
    report.figure(
        _forecasts(result), "Forecasts and actual values. Drag to zoom; double-click to see it all."
    )
    for table in backtest_tables(result):
        report.table(table.header, table.rows, table.title)
    report.figure(_errors(result), "Mean absolute error so far. A step up is a spell that a model missed.")
    report.paragraph(f"Known a day ahead: {', '.join(result.known) or 'nothing'}.")
    report.paragraph(f"Read up to the day before: {', '.join([result.target, *result.inputs])}.")
    for note in result.notes:
        report.paragraph(note)
    return report


def _forecasts(result: Backtest) -> go.Figure:
    chart, time = go.Figure(), [f"{instant:%Y-%m-%d %H:%M}" for instant in result.time]
    first = result.runs[0]
    if len(first.quantiles) > 1:
        low, *_, high = sorted(first.quantiles, key=lambda path: path.level)
        band = {"x": time, "mode": "lines", "line": {"width": 0}, "hoverinfo": "skip", "legendgroup": "band"}
        name = f"{first.model}, {100 * low.level:g} to {100 * high.level:g} %"
        chart.add_scatter(y=low.values, showlegend=False, **band)
        chart.add_scatter(
            y=high.values, name=name, fill="tonexty", fillcolor="rgba(0, 114, 178, 0.18)", **band
        )
    chart.add_scatter(
        x=time, y=result.actual, name="actual", mode="lines", line={"color": "#1c2430", "width": 1}
    )
    for number, run in enumerate(result.runs):
        line = {"color": PALETTE[number % len(PALETTE)], "width": 1.5}
        chart.add_scatter(x=time, y=run.forecast, name=run.model, mode="lines", line=line)
    per_day = len(time) // ((result.last_day - result.first_day).days + 1) or 1
    fortnight = [time[-min(14 * per_day, len(time))], time[-1]]
    axis = {"range": fortnight, "title": "UTC" if result.time[0].tzinfo else None}
    chart.update_layout(xaxis=axis, yaxis_title=result.target, hovermode="x unified")
    return chart


def _errors(result: Backtest) -> go.Figure:
    chart, actual = go.Figure(), np.array(result.actual, dtype=np.float64)
    seen = np.flatnonzero(~np.isnan(actual))
    shown = slice((len(seen) - 1) % (step := len(seen) // 1000 + 1), None, step)
    time = [f"{result.time[row]:%Y-%m-%d %H:%M}" for row in seen[shown]]
    for run in result.runs:
        running = np.cumsum(np.abs(actual - run.forecast)[seen]) / np.arange(1, len(seen) + 1)
        chart.add_scatter(x=time, y=running[shown].tolist(), name=run.model, mode="lines")
    chart.update_layout(yaxis={"title": "MAE", "rangemode": "tozero"}, hovermode="x unified")
    return chart
