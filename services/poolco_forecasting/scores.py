"""How good forecasts were."""

import numpy as np

from poolco.schemas.forecast_studies import Comparison, Scores
from poolco_core.arrays import Floats, Ints
from poolco_forecasting.uncertainty import at_levels


def score(actual: Floats, forecast: Floats, quantiles: Floats, naive: Floats) -> Scores:
    """A row for each interval with an actual value. `quantiles` is [row, level], at `LEVELS`."""
    errors, naive_error = actual - forecast, np.abs(actual - naive).mean()
    pinball = []
    for level in np.arange(1, 100) / 100:
        excess = actual - at_levels(quantiles, np.array([level]))[:, 0]
        pinball.append(np.maximum(level * excess, (level - 1) * excess).mean())

    def coverage(share: float) -> float:
        low, high = at_levels(quantiles, np.array([1 - share, 1 + share]) / 2).T
        return float(((low <= actual) & (actual <= high)).mean())

    return Scores(
        mae=np.abs(errors).mean(),
        relative_mae=np.abs(errors).mean() / naive_error if naive_error else None,
        rmse=np.sqrt((errors**2).mean()),
        pinball=float(np.mean(pinball)),
        coverage_80=coverage(0.8),
        coverage_95=coverage(0.95),
    )


def diebold_mariano(names: tuple[str, str], errors: tuple[Floats, Floats], day: Ints) -> Comparison:
    """Whether two models' absolute errors differ by more than chance. `day` numbers each row's day.

    A day's intervals are forecast together, so each day is one observation. The variance is Newey and
    West's, since a model that is worse one day tends to be worse the next.
    """
    from scipy.special import stdtr

    gaps = np.abs(errors[0]) - np.abs(errors[1])
    number = np.unique(day, return_inverse=True)[1]
    daily = np.bincount(number, gaps) / np.bincount(number)
    count, centred = len(daily), daily - daily.mean()
    statistic = p_value = None
    if count >= 3 and np.ptp(daily) > 1e-12 * np.abs(daily).max():
        lags = int(4 * (count / 100) ** (2 / 9))
        products = sum(2 * (1 - k / (lags + 1)) * (centred[k:] @ centred[:-k]) for k in range(1, lags + 1))
        statistic = float(daily.mean() / np.sqrt((centred @ centred + products) / (count - 1) / count))
        p_value = float(2 * stdtr(count - 1, -abs(statistic)))
    return Comparison(
        first=names[0], second=names[1], mae_difference=gaps.mean(), statistic=statistic, p_value=p_value
    )
