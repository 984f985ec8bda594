"""The forecast for one day, from a model that is trained for the purpose or was trained before."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from poolco.errors import InvalidInput
from poolco.formats.files import quote
from poolco.formats.tables import TimeTable
from poolco.schemas.forecast_studies import Training
from poolco.schemas.forecasting import (
    Forecast,
    IntervalForecast,
    ModelName,
    Quantile,
    QuantileDistribution,
    Sensitivity,
    Subject,
    Wanted,
)
from poolco_core.arrays import Ints
from poolco_forecasting.days import LARGEST, Days, arrange, span
from poolco_forecasting.models.learner import State
from poolco_forecasting.rolling import Forecaster, Progress, quietly
from poolco_forecasting.timetables import intervals_of, local_days
from poolco_forecasting.uncertainty import LEVELS, at_levels

_LONGEST_LEAP_DAYS = 31
_MOST_DAYS_TO_CATCH_UP = 366
_STEP = 0.1
"""A sensitivity's step, in standard deviations of the input."""


@dataclass(frozen=True)
class Trained:
    training: Training
    state: State
    notes: tuple[str, ...] = ()


def predict(
    table: TimeTable, subject: Subject, model: ModelName, wanted: Wanted, progress: Progress = quietly
) -> Forecast:
    day = day_to_forecast(table, subject, wanted)
    days = arrange(table, subject, day, day)
    _require_known(table, days, day)
    return _describe(table, days, Forecaster.trained(model, subject.seed, days, day, progress), wanted)


def training_days(table: TimeTable, subject: Subject) -> Days:
    """Every day up to the target's last value, and the day after."""
    day = span(table, subject.target)[1] + timedelta(days=1)
    return arrange(table, subject, day, day)


def train(table: TimeTable, subject: Subject, model: ModelName, progress: Progress = quietly) -> Trained:
    days = training_days(table, subject)
    day = days.date_of(len(days) - 1)
    training = Training(
        target=days.name,
        known=tuple(days.known),
        inputs=tuple(days.lagged),
        level=days.level,
        seed=subject.seed,
        model=model,
        minutes=table.minutes,
        next_day=day,
    )
    return Trained(training, Forecaster.trained(model, subject.seed, days, day, progress).save(), days.notes)


def predict_with(
    trained: Trained, table: TimeTable, wanted: Wanted, progress: Progress = quietly
) -> Forecast:
    """The model first learns the days since its training, as it would in a backtest. It is not changed."""
    training = trained.training
    day = day_to_forecast(table, training, wanted)
    if table.minutes != training.minutes:
        detail = f"The model was trained on intervals of {training.minutes} minutes, not {table.minutes}."
        raise InvalidInput("unsupported_interval", detail)
    if day < training.next_day:
        detail = (
            f"The model has seen {day} already. The first day that it can forecast is {training.next_day}."
        )
        raise InvalidInput("day_already_seen", detail, "day")
    if (day - training.next_day).days > _MOST_DAYS_TO_CATCH_UP:
        detail = f"The model was trained up to {training.next_day}, over a year before {day}. Train it again."
        raise InvalidInput("model_too_old", detail, "day")
    days = arrange(table, training, training.next_day, day, screen=False)
    _require_known(table, days, day)
    forecaster = Forecaster.restored(training.model, training.seed, trained.state, training.next_day)
    forecaster.catch_up(days, day, progress)
    return _describe(table, days, forecaster, wanted)


def unknown_on(table: TimeTable, column: str, day: date) -> bool:
    return bool(np.isnan(table[column][local_days(table) == np.datetime64(day)]).all())


def day_to_forecast(table: TimeTable, subject: Subject, wanted: Wanted) -> date:
    last = span(table, subject.target)[1]
    day = wanted.day or last + timedelta(days=1)
    if (day - last).days > _LONGEST_LEAP_DAYS:
        detail = f"The target's last value is on {last}, more than {_LONGEST_LEAP_DAYS} days before {day}."
        raise InvalidInput("day_too_far", detail, "day")
    return day


def _require_known(table: TimeTable, days: Days, day: date) -> None:
    for column in days.known:
        if unknown_on(table, column, day):
            detail = (
                f"{quote(column)} is declared known, but has no value on {day}. "
                "Add that day's rows, with the target left blank."
            )
            raise InvalidInput("missing_known_values", detail, "known")


def _describe(table: TimeTable, days: Days, forecaster: Forecaster, wanted: Wanted) -> Forecast:
    day, index = forecaster.next_day, days.index_of(forecaster.next_day)
    point, quantiles = forecaster.forecast(days)
    quantiles = np.clip(quantiles, -LARGEST, LARGEST)
    asked, levels = at_levels(quantiles, np.array(wanted.quantiles)), tuple(LEVELS.tolist())
    times, slots = intervals_of(table, day)
    intervals = [
        IntervalForecast(
            time=time,
            forecast=point[slot],
            quantiles=tuple(
                Quantile(level=level, value=v)
                for level, v in zip(wanted.quantiles, asked[slot].tolist(), strict=True)
            ),
            distribution=QuantileDistribution(levels=levels, values=quantiles[slot].tolist()),
        )
        for time, slot in zip(times, slots, strict=True)
    ]
    seen = np.flatnonzero(~np.isnan(days.actual[:index]).all(axis=1))
    stale = (
        f"The target's last value before {day} is on {days.date_of(int(seen[-1]))}. The days between are "
        "taken to repeat it. The quantiles are for one day ahead, and so are likely to be too close together."
    )
    return Forecast(
        target=days.name,
        model=forecaster.model,
        day=day,
        intervals=tuple(intervals),
        history_days=len(seen),
        sensitivities=_sensitivities(days, forecaster, slots) if wanted.sensitivities else (),
        notes=days.notes if seen[-1] == index - 1 else (*days.notes, stale),
    )


def _sensitivities(days: Days, forecaster: Forecaster, slots: Ints) -> tuple[Sensitivity, ...]:
    """Peng's thesis, section 3.3.5. Up and down differ where the model is not linear."""
    day, model, found = days.index_of(forecaster.next_day), forecaster.learner, []
    point = model.predict(days, day)
    for column, values in days.inputs.items():
        moved, step = day if column in days.known else day - 1, _STEP * float(values.std()) or _STEP
        up, down = (
            (model.predict(days.moved(column, moved, s), day) - point)[slots] / s for s in (step, -step)
        )
        found.append(
            Sensitivity(column=column, day=days.date_of(moved), step=step, up=up.tolist(), down=down.tolist())
        )
    return tuple(found)
