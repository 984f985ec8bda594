"""Results as titled tables of text, for the terminal and for reports alike."""

from typing import NamedTuple

from poolco.schemas.forecast_studies import Analysis, Backtest
from poolco.schemas.forecasting import Forecast


class Tabulated(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]
    labels: int = 1
    """How many columns, from the left, hold words and not numbers."""


def figure(value: float | None) -> str:
    if value is None:
        return "–"
    return f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:.3f}" if abs(value) < 100 else f"{value:,.1f}"


def backtest_tables(result: Backtest) -> list[Tabulated]:
    scores = [
        [
            run.model,
            *map(figure, (run.scores.mae, run.scores.relative_mae, run.scores.rmse, run.scores.pinball)),
            *(f"{100 * share:.1f} %" for share in (run.scores.coverage_80, run.scores.coverage_95)),
        ]
        for run in result.runs
    ]
    tests = [
        [test.first, test.second, figure(test.mae_difference), figure(test.statistic), _p_value(test.p_value)]
        for test in result.comparisons
    ]
    title = f"{result.target}, a day ahead, {result.first_day} to {result.last_day}"
    return _with_rows(
        Tabulated(title, ["Model", "MAE", "Relative MAE", "RMSE", "Pinball", "In 80 %", "In 95 %"], scores),
        Tabulated("Diebold-Mariano tests", ["First", "Second", "MAE difference", "Statistic", "p"], tests, 2),
    )


def forecast_tables(forecast: Forecast) -> list[Tabulated]:
    levels = [f"{100 * quantile.level:g} %" for quantile in forecast.intervals[0].quantiles]
    intervals = [
        [
            f"{at.time:%Y-%m-%d %H:%M %Z}".strip(),
            figure(at.forecast),
            *(figure(q.value) for q in at.quantiles),
        ]
        for at in forecast.intervals
    ]
    slopes = [
        [
            s.column,
            str(s.day),
            *(f"{x:.4g}" for x in (s.step, sum(s.up) / len(s.up), sum(s.down) / len(s.down))),
        ]
        for s in forecast.sensitivities
    ]
    title = f"{forecast.target} on {forecast.day}, by the {forecast.model} model"
    return _with_rows(
        Tabulated(title, ["Time", "Forecast", *levels], intervals),
        Tabulated(
            "The mean forecast's change per unit of input", ["Input", "On", "Step", "Up", "Down"], slopes, 2
        ),
    )


def analysis_tables(analysis: Analysis) -> list[Tabulated]:
    columns = [
        [c.name, f"{c.count:,}", f"{c.missing:,}", *map(figure, (c.min, c.mean, c.max))]
        for c in analysis.columns
    ]
    correlations = [
        [c.column, _hour(c.hour), f"{c.days:,}", figure(c.rho), _p_value(c.p_value)]
        for c in analysis.correlations
    ]
    groupings = [
        [g.by, _hour(g.hour), str(len(g.groups)), figure(g.statistic), _p_value(g.p_value)]
        for g in analysis.groupings
    ]
    bidders = [[", ".join(group.members), figure(group.rho)] for group in analysis.bidder_groups]
    return _with_rows(
        Tabulated("Columns", ["Column", "Values", "Missing", "Min", "Mean", "Max"], columns),
        Tabulated(
            f"Spearman correlation with {analysis.target}",
            ["Column", "Hour", "Days", "ρ", "p"],
            correlations,
            2,
        ),
        Tabulated("Kruskal-Wallis tests", ["Days grouped by", "Hour", "Groups", "H", "p"], groupings, 2),
        Tabulated("Bidders who behave alike", ["Members", "Mean ρ"], bidders),
    )


def _with_rows(*tables: Tabulated) -> list[Tabulated]:
    return [table for table in tables if table.rows]


def _hour(hour: int | None) -> str:
    return "all" if hour is None else f"{hour:02}:00"


def _p_value(p: float | None) -> str:
    return "–" if p is None else "< 0.0001" if p < 1e-4 else f"{p:.4f}"
