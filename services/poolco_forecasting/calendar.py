"""What the date alone says about a day."""

from datetime import date, timedelta

import numpy as np
from dateutil.easter import easter

from poolco_core.arrays import Floats


def weekdays(first: date, count: int) -> Floats:
    """[day, 7], with a one in each day's column. Monday is first."""
    return np.eye(7)[(first.weekday() + np.arange(count)) % 7]


def seasons_and_holidays(first: date, count: int) -> Floats:
    """The time of year, and the kinds of holiday on each day and the day before.

    No country is assumed: a model learns from the data which of the kinds its market keeps.
    """
    holidays = np.array([_holidays(first + timedelta(days=day)) for day in range(-1, count)], np.float64)
    angle = 2 * np.pi * (first.toordinal() + np.arange(count)) / 365.2425
    return np.column_stack([np.sin(angle), np.cos(angle), holidays[1:], holidays[:-1]])


def _holidays(day: date) -> tuple[bool, ...]:
    fixed, from_easter = (day.month, day.day), (day - easter(day.year)).days
    monday, thursday = day.weekday() == 0, day.weekday() == 3
    memorial_or_labor_day = monday and ((5, 25) <= fixed <= (5, 31) or (9, 1) <= fixed <= (9, 7))
    thanksgiving = thursday and (11, 22) <= fixed <= (11, 28)
    return (
        fixed in ((1, 1), (12, 25)),
        fixed in ((12, 24), (12, 26), (12, 31)),
        fixed >= (12, 24) or fixed <= (1, 2),
        from_easter in (-2, 1),
        from_easter in (-3, 39, 50) or fixed == (5, 1),
        fixed == (7, 4) or memorial_or_labor_day or thanksgiving,
    )
