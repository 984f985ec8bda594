"""The inputs of the autoregressions and the neural ensemble.

Each day's row is built from the target up to the day before, the known columns up to that day, and the other
columns up to the day before. Every statistic is a running one, so no row depends on a later day.

Prices enter as asinh((price − centre) / scale), which is linear for ordinary prices, logarithmic for spikes
and defined below zero. Centre and scale follow the last few days, so that old days still teach at new levels.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from poolco_core.arrays import Floats
from poolco_forecasting.calendar import seasons_and_holidays, weekdays

_LIMIT = 7.0
"""The bound on any standardised value: sinh(7) is 548 times the scale."""
_BOLDEST = 2.0
"""The furthest that a model may stray from the anchor."""
_SPIKE = 4.0
"""A value this many times the scale from its day's median is a spike."""


@dataclass(frozen=True)
class Transform:
    """One for each day; the arrays are [day, 1]."""

    centre: Floats
    scale: Floats

    def __call__(self, values: Floats) -> Floats:
        return np.clip(np.arcsinh((values - self.centre) / self.scale), -_LIMIT, _LIMIT)


@dataclass(frozen=True)
class Features:
    transform: Transform
    curves: Floats
    """[day, slot, n]: inputs that differ from slot to slot, the most telling first."""
    leading: int
    """How many of the curves matter slot by slot: yesterday's target, and each known column.

    The known columns on the day before come next.
    """
    essential: int
    """How many of the curves a short history can support."""
    daily: Floats
    """[day, n]: inputs that hold for a whole day. The first is yesterday's last value."""
    weekdays: Floats
    anchor: Floats
    """A first guess at the transformed target. Models learn the rest, so shrinkage leads back to it."""
    bounds: Floats
    """[day, 2]: a little beyond the range seen so far. Undoing asinh can turn a slip into a spike."""

    def restore(self, residual: Floats, day: int) -> Floats:
        """The forecast that a model's output for `day` stands for."""
        z = self.anchor[day] + np.clip(residual, -_BOLDEST, _BOLDEST)
        value = self.transform.centre[day] + self.transform.scale[day] * np.sinh(z)
        return np.asarray(np.clip(value, *self.bounds[day]))


def earlier(values: Floats, days: int = 1) -> Floats:
    """Each day's row from `days` before, or from the day before if the history is too short for that."""
    day = np.arange(len(values))
    return values[np.where(day >= days, day - days, np.maximum(day - 1, 0))]


def smoothed(values: Floats, half_life: float) -> Floats:
    """The mean of each day and those before it, with weights that halve every `half_life` days."""
    keep = 0.5 ** (1 / half_life)
    sums, reach = values.copy(), 1
    while reach < len(values):
        sums[reach:] += keep**reach * sums[:-reach]
        reach *= 2
    weights = (1 - keep ** np.arange(1.0, len(values) + 1)) / (1 - keep)
    return np.asarray(sums / weights.reshape(-1, *[1] * (values.ndim - 1)))


def features(first: date, target: Floats, known: Sequence[Floats], lagged: Sequence[Floats]) -> Features:
    transform, volatility = _transform(target)
    y1, y2, y3, y7 = (transform(earlier(target, days)) for days in (1, 2, 3, 7))
    last_week = transform(np.median([earlier(target, days) for days in range(1, 8)], axis=0))
    tame = _without_spikes(target, transform.scale)
    weekly = np.mean([earlier(tame - transform.centre, days) for days in (7, 14, 21, 28)], axis=0)
    trends = [transform(earlier(smoothed(_mean(tame), half_life))) for half_life in (60, 300)]
    daily = [y1[:, -1:], y1[:, -2:][:, :1], y1.min(axis=1), y1.max(axis=1), _mean(y1), _mean(y2), y2[:, -1:]]
    daily += [_mean(y7), *trends, 0.3 * transform(np.zeros_like(transform.centre)), volatility]
    leading, essential = [y1], [y2, y7, last_week, transform(earlier(smoothed(tame, 14)))]
    following, rest = list[Floats](), [y3, transform(transform.centre + weekly)]
    for column in known:
        x0, x1, x2, x7, usual = _relative(column, [0, 1, 2, 7])
        level = _standardised(column)
        leading.append(x0)
        following.append(x1)
        essential += [x7, usual]
        rest += [x2, level]
        daily += [
            _mean(x0),
            _mean(x1),
            x1[:, -1:],
            x0.max(axis=1),
            x1.max(axis=1),
            x0.min(axis=1),
            _mean(level),
        ]
    for half_life in (1, 10) if known else ():
        today, yesterday = map(transform, _supply_curve(tame, known, half_life))
        essential += [today, yesterday]
        daily += [_mean(today), _mean(yesterday), yesterday[:, -1:]]
    for column in map(earlier, lagged):
        x1, x2, _ = _relative(column, [0, 1])
        essential.append(x1)
        rest.append(x2)
        daily += [_mean(x1), x1[:, -1:], _mean(_standardised(column))]
    week = weekdays(first, len(target))
    return Features(
        transform=transform,
        curves=np.stack([*leading, *following, *essential, *rest], axis=2),
        leading=len(leading),
        essential=len(leading) + len(following) + len(essential),
        daily=np.column_stack([*daily, week, seasons_and_holidays(first, len(target))]),
        weekdays=week,
        anchor=0.5 * y1 + 0.3 * last_week,
        bounds=_bounds(target),
    )


def _mean(values: Floats) -> Floats:
    return np.asarray(values.mean(axis=1, keepdims=True))


def _spread(values: Floats, centre: Floats) -> Floats:
    """Each day's mean distance from its centre, kept from zero so that flat days divide nothing by it."""
    distance = _mean(np.abs(values - centre))
    return np.maximum(np.maximum(distance, 0.1 * smoothed(distance, 120)), 1e-4 * np.abs(centre) + 1e-9)


def _transform(target: Floats) -> tuple[Transform, Floats]:
    middle = np.median(target, axis=1, keepdims=True)
    centre = earlier(smoothed(middle, 1))
    spread = earlier(np.log(_spread(target, centre)))
    recent, usual = smoothed(spread, 7), smoothed(spread, 120)
    blend = 0.6 * recent + 0.4 * usual
    volatility = np.column_stack([blend - usual, np.log(np.exp(spread - blend) + 0.05)])
    # After a whole day far out of line, a wider scale keeps the inputs within what the models have seen.
    swing = np.max([np.abs(earlier(middle, days) - centre) for days in (1, 2, 3)], axis=0)
    return Transform(centre, np.maximum(2 * np.exp(blend), swing)), np.clip(volatility, -1.5, 1.5)


def _without_spikes(target: Floats, scale: Floats) -> Floats:
    """For means and least squares, which one spike would otherwise bend for weeks."""
    middle = np.median(target, axis=1, keepdims=True)
    return np.clip(target, middle - _SPIKE * scale, middle + _SPIKE * scale)


def _softened(z: Floats) -> Floats:
    return np.asarray(np.clip(3 * np.arcsinh(z / 3), -_LIMIT, _LIMIT))


def _relative(column: Floats, lags: list[int]) -> list[Floats]:
    """A column's lags, then its mean over the last week, measured from its recent level."""
    centre = earlier(smoothed(_mean(column), 1))
    scale = 1.5 * smoothed(_spread(column, centre), 60)
    usual = np.mean([earlier(column, days) for days in range(1, 8)], axis=0)
    return [_softened((values - centre) / scale) for values in (*(earlier(column, n) for n in lags), usual)]


def _standardised(column: Floats) -> Floats:
    centre = smoothed(_mean(column), 365)
    return _softened((column - centre) / (1.25 * smoothed(_spread(column, centre), 365)))


def _supply_curve(target: Floats, known: Sequence[Floats], half_life: float) -> tuple[Floats, Floats]:
    """The target as a quadratic in each known column, fitted to recent days: at today's and yesterday's."""
    levels = [_standardised(column) for column in known]
    x = np.stack([np.ones_like(target), *levels, *(level**2 / 2 for level in levels)], axis=2)
    moments = earlier(smoothed(x.mT @ np.dstack([x, target]) / target.shape[1], half_life))
    penalty = np.diag([0.0] + [0.01] * 2 * len(known))
    slopes = np.linalg.solve(moments[:, :, :-1] + penalty, moments[:, :, -1:])
    return (x @ slopes)[:, :, 0], (earlier(x) @ slopes)[:, :, 0]


def _bounds(target: Floats) -> Floats:
    low = earlier(np.minimum.accumulate(target.min(axis=1)))
    high = earlier(np.maximum.accumulate(target.max(axis=1)))
    margin = (high - low) / 2
    return np.column_stack([np.where(low >= 0, np.maximum(low - margin, 0), low - margin), high + margin])
