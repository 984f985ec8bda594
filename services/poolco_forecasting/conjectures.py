"""What the conjecture bidder believes, fitted to history: Peng's thesis, equations 4.15 and 4.32."""

from itertools import combinations

import numpy as np

from poolco.errors import InvalidInput
from poolco.formats.files import quote
from poolco.formats.tables import TimeTable
from poolco.schemas.forecasting import ConjectureFit, ConjectureFitRequest, FittedRival
from poolco_core.arrays import Floats
from poolco_forecasting.days import check_size
from poolco_forecasting.models.thesis import run_nine_units, train_nine_units

_SWEEP_POINTS = 41


def fit_conjecture(table: TimeTable, request: ConjectureFitRequest) -> ConjectureFit:
    names = [
        table.column(name) for name in (request.price, request.own, *request.rivals, *request.conditions)
    ]
    data, notes = _complete_rows(table, names), list(table.notes)
    if len(data) < len(table):
        notes.append(f"Rows that lack a value, which are left out: {len(table) - len(data):,}.")
    varies = np.ptp(data, axis=0) > 1e-9 * np.abs(data).max(axis=0)
    if not varies[1]:
        detail = f"{quote(names[1])} is constant at {data[0, 1]:g}, so its effect cannot be seen. Vary it."
        raise InvalidInput("constant_column", detail, "own")
    notes += [f"{quote(name)} is constant." for name, varied in zip(names, varies, strict=True) if not varied]

    # Conditions are measured from the values asked for, so that they drop out of every intercept.
    bids = 2 + len(request.rivals)
    conditions = (data[:, bids:] - list(request.conditions.values()))[:, varies[bids:]]
    price, own = data[:, 0], data[:, 1]
    slopes, fitted, rank = _least_squares(np.column_stack([data[:, 1:bids], conditions]), price)
    if rank < 1 + varies[1:].sum():
        notes.append("Some columns move in step, so their effects on the price are shared evenly among them.")
    respond = _swept_response if request.method == "network" else _regressed_response
    rivals = []
    for column in range(2, bids):
        points, expected, freedom = respond(own, conditions, data[:, column], request)
        rivals.append(
            FittedRival(
                name=names[column],
                coefficient=slopes[column],
                response=tuple((x, y) for x, y in points.tolist()),
                variance=_variance(data[:, column], expected, freedom, request) if varies[column] else 0,
            )
        )
    return ConjectureFit(
        intercept=slopes[0],
        own_coefficient=slopes[1],
        variance=_variance(price, fitted, rank, request),
        rivals=tuple(rivals),
        errors=request.errors,
        own_range=(own.min(), own.max()),
        r_squared=1 - (price - fitted).var() / price.var() if varies[0] else 0,
        observations=len(data),
        notes=tuple(notes),
    )


def _complete_rows(table: TimeTable, names: list[str]) -> Floats:
    for name in names:
        check_size(name, table.values[name])
        if names.count(name) > 1:
            raise InvalidInput("duplicate_column", f"{quote(name)} is given more than one part to play.")
    data = np.column_stack([table.values[name] for name in names])
    data = data[~np.isnan(data).any(axis=1)]
    if len(data) < (needed := 2 * len(names) + 2):
        detail = (
            f"Too little history: the fit needs {needed} rows with every value, and there are {len(data)}."
        )
        raise InvalidInput("too_little_history", detail)
    return data


def _least_squares(x: Floats, y: Floats) -> tuple[Floats, Floats, int]:
    """Coefficients with the intercept first, fitted values, and how many coefficients the data settle."""
    centre, scale = _scales(x)
    slopes, _, rank, _ = np.linalg.lstsq((x - centre) / scale, y - y.mean(), rcond=1e-8)
    slopes = slopes / scale
    return np.append(y.mean() - centre @ slopes, slopes), y.mean() + (x - centre) @ slopes, int(rank) + 1


def _scales(x: Floats) -> tuple[Floats, Floats]:
    centre, scale = x.mean(axis=0), x.std(axis=0)
    return centre, np.where(scale > 1e-10 * np.abs(centre), scale, np.inf)


def _variance(actual: Floats, fitted: Floats, freedom: int, request: ConjectureFitRequest) -> float:
    variance = float(((actual - fitted) ** 2).sum()) / max(len(actual) - freedom, 1)
    # A ratio of means, since a mean of ratios is swamped by any fitted value near zero.
    return variance / (float((fitted**2).mean()) or 1) if request.errors == "multiplicative" else variance


def _regressed_response(
    own: Floats, conditions: Floats, rival: Floats, request: ConjectureFitRequest
) -> tuple[Floats, Floats, int]:
    """The corners of a continuous broken line, its fitted values, and the coefficients that it uses."""
    breaks = _best_breaks(own, conditions, rival, request.pieces - 1)
    slopes, fitted, rank = _least_squares(np.column_stack([_hinges(own, breaks), conditions]), rival)
    corners = np.array([own.min(), *breaks, own.max()])
    heights = slopes[0] + _hinges(corners, breaks) @ slopes[1 : 2 + len(breaks)]
    return np.column_stack([corners, heights]), fitted, rank + len(breaks)


def _swept_response(
    own: Floats, conditions: Floats, rival: Floats, request: ConjectureFitRequest
) -> tuple[Floats, Floats, int]:
    """The thesis's way, section 4.5.3: sweep one's own bid through a network, and fit pieces to that."""
    x = np.column_stack([own, conditions])
    centre, scale = _scales(x)
    goal = (rival - rival.mean()) / (rival.std() or 1)
    network = train_nine_units(((x - centre) / scale)[None], goal[None, :, None], request.seed)

    def answer(inputs: Floats) -> Floats:
        output = run_nine_units(network, ((inputs - centre) / scale)[None]).ravel()
        return np.asarray(rival.mean() + rival.std() * output)

    sweep = np.zeros((_SWEEP_POINTS, x.shape[1]))
    sweep[:, 0] = np.linspace(own.min(), own.max(), _SWEEP_POINTS)
    points, _, freedom = _regressed_response(sweep[:, 0], sweep[:, :0], answer(sweep), request)
    straightening = np.interp(own, points[:, 0], points[:, 1]) - np.interp(own, sweep[:, 0], answer(sweep))
    return points, answer(x) + straightening, freedom + conditions.shape[1]


def _hinges(own: Floats, breaks: Floats) -> Floats:
    return np.column_stack([own, np.maximum(own[:, None] - breaks, 0)])


def _best_breaks(own: Floats, conditions: Floats, rival: Floats, most: int) -> Floats:
    """Those of the own bid's vigintiles that give the least Bayesian information criterion."""
    distinct = np.unique(own)
    candidates = np.unique(np.quantile(own, np.arange(2, 19) / 20, method="nearest"))
    candidates = candidates[(candidates > distinct[0]) & (candidates < distinct[-1])]
    x = np.column_stack([conditions, _hinges(own, candidates)])
    centre, scale = _scales(x)
    x, y = (x - centre) / scale, (rival - rival.mean()) / (rival.std() or np.inf)
    gram, moments = x.T @ x / len(y) + 1e-12 * np.eye(x.shape[1]), x.T @ y / len(y)
    # Rows in a run with one own bid, such as the hours of a day, are not independent evidence of a bend.
    count = 1 + int(np.count_nonzero(np.diff(own)))
    fixed = conditions.shape[1] + 1
    best, least = np.empty(0), np.inf
    for size in range(min(most, len(candidates), (count - 2) // 2) + 1):
        chosen = np.array(list(combinations(range(len(candidates)), size)), dtype=np.int64)
        used = np.hstack([np.tile(np.arange(fixed), (len(chosen), 1)), fixed + chosen])
        slopes = np.linalg.solve(gram[used[:, :, None], used[:, None]], moments[used][..., None])[..., 0]
        unexplained = np.maximum(y.var() - (slopes * moments[used]).sum(axis=1), 1e-9)
        if (criterion := count * np.log(unexplained.min()) + 2 * size * np.log(count)) < least:
            best, least = candidates[chosen[unexplained.argmin()]], criterion
    return best
