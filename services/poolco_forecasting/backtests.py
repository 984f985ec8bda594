"""Rolling day-ahead backtests: each day is forecast from the days before it, and only then learned."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import combinations

import numpy as np

from poolco.errors import InvalidInput, TooLarge
from poolco.formats.files import quote
from poolco.formats.tables import TimeTable
from poolco.schemas.forecast_studies import Backtest, ModelRun, QuantilePath, Trial
from poolco.schemas.forecasting import ModelName
from poolco_core.arrays import Bools, Floats
from poolco_forecasting.days import LEAST_DAYS, Days, arrange, span
from poolco_forecasting.features import earlier
from poolco_forecasting.rolling import Forecaster, Progress, quietly
from poolco_forecasting.scores import diebold_mariano, score
from poolco_forecasting.timetables import instants_of, local_days, slots_of, time_cell
from poolco_forecasting.uncertainty import at_levels

_MOST_NUMBERS = 5_000_000
_TRAINING_COSTS_DAYS = 300
"""The first training takes about as long as this many days of a backtest."""


@dataclass(frozen=True)
class Plan:
    days: Days
    start: date
    end: date
    rows: Bools
    """The table's rows that are forecast."""


def plan(table: TimeTable, trial: Trial) -> Plan:
    """Raises whatever `backtest` would, but at once."""
    first, end = span(table, trial.target)
    if trial.test_days > (most := (end - first).days + 1 - LEAST_DAYS):
        detail = (
            f"Too little history: {quote(table.column(trial.target))} has values from {first} to {end}, and "
            f"{LEAST_DAYS} days must come before the test, which leaves {max(most, 0):,} of the "
            f"{trial.test_days:,} days asked for."
        )
        raise InvalidInput("too_little_history", detail, "test_days")
    start = end - timedelta(days=trial.test_days - 1)
    rows = (local_days(table) >= np.datetime64(start)) & (local_days(table) <= np.datetime64(end))
    if rows.sum() * len(set(trial.models)) * (1 + len(trial.quantiles)) > _MOST_NUMBERS:
        detail = (
            f"The result would hold over {_MOST_NUMBERS:,} numbers. Ask for fewer days, models or quantiles."
        )
        raise TooLarge("backtest_too_large", detail)
    return Plan(arrange(table, trial, start, end), start, end, rows)


def backtest(table: TimeTable, trial: Trial, progress: Progress = quietly) -> Backtest:
    planned, models = plan(table, trial), list(dict.fromkeys(trial.models))
    days, rows = planned.days, planned.rows
    day = (local_days(table)[rows] - np.datetime64(planned.start)).astype(np.int64)
    cells = day, slots_of(table.local[rows], table.minutes)
    actual = table[days.name][rows]
    seen = ~np.isnan(actual)
    naive = earlier(days.target, 7)[days.index_of(planned.start) :][cells]
    runs, errors = [], {}
    for number, model in enumerate(models):
        points, quantiles = _run(planned, model, trial, _part(progress, number, 1, len(models)))
        forecast, quantiles = points[cells], quantiles[cells]
        paths = zip(trial.quantiles, at_levels(quantiles, np.array(trial.quantiles)).T, strict=True)
        errors[model] = (actual - forecast)[seen]
        runs.append(
            ModelRun(
                model=model,
                scores=score(actual[seen], forecast[seen], quantiles[seen], naive[seen]),
                forecast=_plain(forecast),
                quantiles=tuple(QuantilePath(level=level, values=_plain(path)) for level, path in paths),
            )
        )
    return Backtest(
        target=days.name,
        known=tuple(days.known),
        inputs=tuple(days.lagged),
        first_day=planned.start,
        last_day=planned.end,
        time=tuple(instants_of(table, table.times[rows])),
        actual=tuple(None if np.isnan(value) else value for value in actual.tolist()),
        runs=tuple(runs),
        comparisons=tuple(
            diebold_mariano((a, b), (errors[a], errors[b]), day[seen]) for a, b in combinations(models, 2)
        ),
        notes=days.notes,
    )


def _run(planned: Plan, model: ModelName, trial: Trial, progress: Progress) -> tuple[Floats, Floats]:
    training = min(_TRAINING_COSTS_DAYS, planned.days.index_of(planned.start))
    whole = training + trial.test_days
    forecaster = Forecaster.trained(
        model, trial.seed, planned.days, planned.start, _part(progress, 0, training, whole)
    )
    return forecaster.roll(planned.days, trial.test_days, _part(progress, training, trial.test_days, whole))


def _part(progress: Progress, before: int, size: int, whole: int) -> Progress:
    return lambda share: progress((before + share * size) / whole)


def _plain(values: Floats) -> tuple[float, ...]:
    """To nine significant figures. The digits beyond are noise, and would double the size of a result."""
    return tuple(float(f"{value:.9g}") for value in values.tolist())


def forecast_table(
    result: Backtest, *, actual: bool = True, quantiles: bool = True
) -> tuple[list[str], Iterator[Sequence[object]]]:
    """A header and rows. With several models, their columns are named for them."""
    columns: dict[str, Sequence[object]] = {"time": list(map(time_cell, result.time))}
    if actual:
        columns["actual"] = result.actual
    for run in result.runs:
        prefix = f"{run.model} " if len(result.runs) > 1 else ""
        columns[prefix.strip() or "forecast"] = run.forecast
        columns |= {f"{prefix}q{path.level:g}": path.values for path in run.quantiles if quantiles}
    return list(columns), zip(*columns.values(), strict=True)
