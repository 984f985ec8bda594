"""A generator's cost, from its row of `gencost`."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from poolco.costs import Piece
from poolco.formats.matpower.syntax import Unreadable

CONVEXITY_TOLERANCE = 1e-4
"""How far a piecewise cost's point may lie below another piece's line, as a share of its largest cost."""
MAX_POINTS = 200
_LARGEST_TERM = 1e12

_Line = tuple[float, float]


@dataclass(frozen=True)
class Cost:
    """Money an hour at output p: `quadratic·p²` plus the highest of some straight lines.

    >>> cost = Cost(lines=((0, 10), (-500, 20)))
    >>> cost.at(60), cost.pieces(0, 80)
    (700.0, [(50.0, 10.0, 10.0), (30.0, 20.0, 20.0)])
    """

    lines: tuple[_Line, ...]
    """The intercept and slope of each line, by rising slope. A polynomial has one."""
    quadratic: float = 0.0

    def at(self, mw: float) -> float:
        return self.quadratic * mw**2 + max(intercept + slope * mw for intercept, slope in self.lines)

    def pieces(self, low_mw: float, high_mw: float) -> list[Piece]:
        """The marginal cost between two outputs."""
        edges = [-math.inf, *(_crossing(a, b) for a, b in pairwise(self.lines)), math.inf]
        pieces = []
        for (_, slope), (left, right) in zip(self.lines, pairwise(edges), strict=True):
            start, end = max(left, low_mw), min(right, high_mw)
            if end > start:
                pieces.append(
                    (end - start, slope + 2 * self.quadratic * start, slope + 2 * self.quadratic * end)
                )
        return pieces


def read_cost(row: list[float], generator: str) -> Cost:
    """Whatever follows the row's stated count of terms is padding."""
    model, count = row[0], row[3]
    if model not in (1, 2):
        detail = f"the cost model of {generator} must be 1 (piecewise) or 2 (polynomial), not {model:g}."
        raise Unreadable("invalid_cost", detail)
    if not (count.is_integer() and 0 <= count <= MAX_POINTS):
        raise Unreadable("invalid_cost", f"the cost of {generator} must have 0 to {MAX_POINTS} terms.")
    needed = int(count) * (2 if model == 1 else 1)
    terms = row[4 : 4 + needed]
    if len(terms) < needed or not all(abs(term) <= _LARGEST_TERM for term in terms):
        detail = f"the cost of {generator} needs {needed} finite numbers after its count, {count:g}."
        raise Unreadable("invalid_cost", detail)
    return _piecewise(terms, generator) if model == 1 else _polynomial(terms, generator)


def _polynomial(terms: list[float], generator: str) -> Cost:
    constant, linear, quadratic, *higher = [*reversed(terms), 0.0, 0.0, 0.0]
    if any(higher):
        detail = f"the cost of {generator} is cubic or higher. Give a quadratic or piecewise linear cost."
        raise Unreadable("unsupported_cost", detail)
    if quadratic < 0:
        detail = f"the cost of {generator} is concave, not convex: its quadratic term is {quadratic:g}."
        raise Unreadable("cost_not_convex", detail)
    return Cost(((constant, linear),), quadratic)


def _piecewise(terms: list[float], generator: str) -> Cost:
    points = list(dict.fromkeys(zip(terms[0::2], terms[1::2], strict=True)))
    if len(points) == 1:
        return Cost(((points[0][1], 0.0),))
    if not points or any(b[0] - a[0] < 1e-9 for a, b in pairwise(points)):
        raise Unreadable("invalid_cost", f"the points of the cost of {generator} must rise in MW.")
    slopes = [(y1 - y0) / (x1 - x0) for (x0, y0), (x1, y1) in pairwise(points)]
    cost = Cost(_envelope([(y - slope * x, slope) for (x, y), slope in zip(points, slopes, strict=False)]))
    if slopes != sorted(slopes) and _excess(cost, points) > CONVEXITY_TOLERANCE * max(
        abs(y) for _, y in points
    ):
        fall = max(range(1, len(slopes)), key=lambda i: slopes[i - 1] - slopes[i])
        raise Unreadable(
            "cost_not_convex",
            f"the cost of {generator} is not convex: its marginal cost falls from {slopes[fall - 1]:g} "
            f"to {slopes[fall]:g} at {points[fall][0]:g} MW.",
        )
    return cost


def _excess(cost: Cost, points: list[tuple[float, float]]) -> float:
    """The most by which the cost lies above any of the points."""
    (intercepts, slopes), (mw, money) = np.array(cost.lines).T, np.array(points).T
    return float((np.outer(mw, slopes) + intercepts - money[:, None]).max())


def _envelope(lines: list[_Line]) -> tuple[_Line, ...]:
    """Those of the lines that are highest somewhere."""
    kept: list[_Line] = []
    for line in sorted(lines, key=lambda line: line[1]):
        if kept and math.isclose(line[1], kept[-1][1], rel_tol=1e-12, abs_tol=1e-12):
            line = max(line, kept.pop())
        while len(kept) > 1 and _crossing(kept[-1], line) <= _crossing(kept[-2], kept[-1]):
            kept.pop()
        kept.append(line)
    return tuple(kept)


def _crossing(flatter: _Line, steeper: _Line) -> float:
    return (flatter[0] - steeper[0]) / (steeper[1] - flatter[1])
