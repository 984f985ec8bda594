"""Three ways to set the features out as rows. Their errors differ, which is what a combination lives on."""

from abc import ABC, abstractmethod
from functools import cache

import numpy as np

from poolco_core.arrays import Floats, Ints
from poolco_forecasting.features import Features


class Layout(ABC):
    @abstractmethod
    def rows(self, features: Features, days: Ints) -> Floats:
        """[day, row, input]. A day's slots are shared evenly among its rows."""


class WholeDay(Layout):
    """One row a day, for a model that forecasts all its slots together."""

    def rows(self, features: Features, days: Ints) -> Floats:
        curves = features.curves[days]
        hourly, coarse = (
            _blocks(curves[..., : features.leading], 24),
            _blocks(curves[..., features.leading :], 6),
        )
        return np.hstack([hourly, coarse, features.daily[days]])[:, None]


class BySlot(Layout):
    """A row for each slot, with yesterday's target and both days' known columns an hour to either side."""

    def rows(self, features: Features, days: Ints) -> Floats:
        curves = features.curves[days]
        slots = np.arange(curves.shape[1])
        hour = max(len(slots) // 24, 1)
        leading = curves[..., : 2 * features.leading - 1]
        beside = [leading[:, np.clip(slots + step, 0, len(slots) - 1)] for step in (-hour, hour)]
        return np.dstack([curves, *beside, _each_slot(features.daily[days], len(slots)), _clock(curves)])


class Essential(Layout):
    """A short row for each slot."""

    def rows(self, features: Features, days: Ints) -> Floats:
        curves = features.curves[days, :, : features.essential]
        carried = (features.daily[days, :1] - features.anchor[days, :1])[:, :, None] * _clock(curves)[
            ..., -2:
        ]
        whole_day = np.hstack([curves[..., : features.leading].mean(axis=1), 0.3 * features.weekdays[days]])
        return np.dstack([curves, carried, _each_slot(whole_day, curves.shape[1])])


def even_parts(slots: int, most: int) -> int:
    """The largest number of equal parts, up to `most`, into which a day can be cut."""
    return max(parts for parts in range(1, most + 1) if slots % parts == 0)


def _blocks(curves: Floats, most: int) -> Floats:
    count, slots, width = curves.shape
    return np.asarray(
        curves.reshape(count, even_parts(slots, most), -1, width).mean(axis=2).reshape(count, -1)
    )


def _each_slot(daily: Floats, slots: int) -> Floats:
    return np.broadcast_to(daily[:, None], (len(daily), slots, daily.shape[1]))


def _clock(curves: Floats) -> Floats:
    return np.broadcast_to(_time_of_day(curves.shape[1]), (*curves.shape[:2], 8))


@cache
def _time_of_day(slots: int) -> Floats:
    """Three harmonics of the day, then two decays from midnight, over which yesterday's last value fades."""
    hours = 24 * np.arange(slots) / slots
    waves = [wave(2 * np.pi * cycles * hours / 24) for cycles in (1, 2, 3) for wave in (np.sin, np.cos)]
    return np.column_stack([curve / 2 for curve in (*waves, np.exp(-hours / 1.5), np.exp(-hours / 5))])


@cache
def neighbourhood(count: int, hours: float) -> Floats:
    """Weights that average each of a day's `count` parts with those within about `hours` of it."""
    at = 24 * np.arange(count) / count
    weights: Floats = np.exp(-np.abs(at[:, None] - at) / hours)
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))
