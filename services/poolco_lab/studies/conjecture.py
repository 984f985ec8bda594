"""Bidding on a conjecture.

Tengshun Peng, "Bidding Strategy and Empirical Analysis of Bidding in Electrical Power Market", doctoral
dissertation, Washington State University, 2006, chapter 4.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from poolco.schemas.conjecture import (
    Conjecture,
    ConjectureOffer,
    ConjectureRequest,
    ProfitRisk,
    Prospect,
    Rival,
)
from poolco.schemas.resources import Curve
from poolco.schemas.strategy import MarkupRange
from poolco_core.arrays import Floats
from poolco_lab.forecaster import LocalForecaster
from poolco_lab.study import Study
from poolco_strategy.conjecture.calculator import choose_markup

B, C = 12.04, 0.0042
"""The cost is B·p + ½·C·p². Equation 4.33."""
CAPACITY_MW = 5000
"""Assumed wherever output has limits: the thesis gives none."""


def _rival(coefficient: float, variance: float, *lines: tuple[float, float, float]) -> Rival:
    """From the thesis's pieces: the markup at which each ends, its intercept and its slope."""
    starts = [-0.5, *(end for end, _, _ in lines[:-1])]
    points = [(k, a + b * k) for start, (end, a, b) in zip(starts, lines, strict=True) for k in (start, end)]
    return Rival(coefficient=coefficient, variance=variance, response=tuple(points))


def _california(*lines: tuple[float, float, float]) -> Conjecture:
    """Equation 4.31."""
    rival = _rival(-10.756, 0.2661, *lines)
    return Conjecture(intercept=30.8584, own_coefficient=0.7554, variance=78.04, rivals=(rival,))


FIRST = _california((1.5, 1.4825, 0.065), (2.5, 1.22, 0.24), (3, 2.52, -0.28))
SECOND = _california((1.3, 1.4164, 0.268), (3, 2.388, -0.48))
THREE_RIVALS = Conjecture(
    intercept=4.014,
    own_coefficient=7.973,
    variance=100,
    rivals=(
        _rival(4.46, 0.25, (2, 1.0, 0.1), (3, 0.2, 0.5)),
        _rival(82.68, 0.25, (3, 1.2, 0.3)),
        _rival(11.6, 0.25, (1.8, 2.0, -0.1), (3, 2.54, -0.4)),
    ),
)
"""Equations 4.27 to 4.29."""


def run(study: Study) -> None:
    _example(
        study,
        "Section 4.5, first example",
        FIRST,
        "Figure 4.8",
        (1.05, 1.55, 14.9717, 12.498e6),
        (0.99, 14.9683),
    )
    _example(
        study, "Section 4.5, second example", SECOND, "Figure 4.10", (1.09, 1.71, 13.30, 13.27e6), (3, 22.93)
    )
    study.progress(0.4)
    _split(study)
    study.progress(0.7)
    _simulation(study)
    study.progress(1)


def _offer(conjecture: Conjecture, markup: float | None = None, **options: Any) -> ConjectureOffer:
    """In the thesis's unbounded form, unless `options` say otherwise; at `markup`, or else at the best."""
    request = ConjectureRequest(
        cost=Curve(linear=B, quadratic=C / 2),
        conjecture=conjecture,
        markup=MarkupRange(min=markup or 0.6, max=markup or 3),
        **{"bounded": False, **options},
    )
    return choose_markup(request, LocalForecaster())


def _example(
    study: Study,
    title: str,
    conjecture: Conjecture,
    figure: str,
    neutral: tuple[float, float, float, float],
    averse: tuple[float, float],
) -> None:
    part = study.part(
        title,
        "The errors are additive, the only reading under which the thesis's variances make sense, and output "
        "has no limits, as in the thesis. Markups from 0.6 to 3 are searched.",
    )
    markup, rival, price, profit = neutral
    there, best = _offer(conjecture, markup), _offer(conjecture)
    careful = _offer(conjecture, risk=ProfitRisk(risk_weight=1))
    part.compare(f"At k₁ = {markup}: the rival's bid", there.rival_bids[0], rival, 0.005)
    part.compare(f"At k₁ = {markup}: mean price", there.expected_price, price, 0.005)
    part.compare(f"At k₁ = {markup}: variance of the price", there.price_variance)
    stray = "Equation 4.13 has a stray factor μ, and even with it the millions do not follow."
    part.compare(f"At k₁ = {markup}: expected profit", there.expected_profit, profit, 0.01 * profit, stray)
    part.compare(f"At k₁ = {markup}: σ of profit", there.profit_std)
    part.compare(
        f"At k₁ = {averse[0]}: mean price", _offer(conjecture, averse[0]).expected_price, averse[1], 0.005
    )
    taker = "A markup moves the price so little that bidding at cost is about the best."
    part.compare("Best markup", best.markup, markup, 0.005, taker)
    part.compare("Best markup for mean less σ", careful.markup, averse[0], 0.005)
    limited = _offer(conjecture, bounded=True, max_mw=CAPACITY_MW)
    part.compare(f"With output from 0 to {CAPACITY_MW:,} MW: best markup", limited.markup)
    part.compare(f"With output from 0 to {CAPACITY_MW:,} MW: expected profit", limited.expected_profit)
    part.chart(_band(best.curve, "Markup, k₁"), f"{figure}. Expected profit, and one σ either side.")


def _split(study: Study) -> None:
    part = study.part(
        "Section 4.4: three rivals, a risk limit and the split strategy",
        "The thesis gives no costs for this example, so its optima cannot be checked: 3 with no limit, 1.2 "
        "within 80 % of the greatest σ, and (1.2, 3) for a split. Here equation 4.33's cost is assumed, with "
        "40,000 MW, which puts the seller on the margin. The split is in halves.",
    )
    unit = {"bounded": True, "max_mw": 40_000}
    single, split = _offer(THREE_RIVALS, None, **unit), _offer(THREE_RIVALS, None, split=0.5, **unit)
    limit = ProfitRisk(max_variance=(0.8 * max(point.profit_std for point in single.curve)) ** 2)
    offers = {
        "Best markup": single,
        "Best markup within the limit": _offer(THREE_RIVALS, None, risk=limit, **unit),
        "Best lower markup of a split": split,
        "The same within the limit": _offer(THREE_RIVALS, None, risk=limit, split=0.5, **unit),
    }
    for name, offer in offers.items():
        upper = f"; the upper half at {offer.upper_markup:.3f}" if offer.upper_markup else ""
        part.compare(
            name, offer.markup, note=f"Profit {offer.expected_profit:,.0f}, σ {offer.profit_std:,.0f}{upper}"
        )
    part.chart(_band(single.curve, "Markup, k₁"), "Figure 4.2. Expected profit, and one σ either side.")
    part.chart(
        _band(split.curve, "Lower markup"), "Figure 4.3. The same under a split, with the best upper markup."
    )
    figure = go.Figure()
    for name, offer in (("One markup", single), ("Split", split)):
        risk, profit = zip(*((p.profit_std, p.expected_profit) for p in offer.frontier), strict=True)
        figure.add_scatter(x=risk, y=profit, name=name, mode="lines+markers", marker_size=4)
    figure.update_layout(xaxis_title="σ of profit", yaxis_title="Expected profit")
    part.chart(figure, "The frontier of profit against risk.")


def _simulation(study: Study) -> None:
    draws = 50_000 if study.quick else 2_000_000
    part = study.part(
        "A check by simulation", f"The first example at k₁ = 1.05, over {draws:,} seeded draws."
    )
    random, markup = np.random.default_rng(study.seed), 1.05
    rival = 1.4825 + 0.065 * markup + random.normal(0, np.sqrt(0.2661), draws)
    price = 30.8584 + 0.7554 * markup - 10.756 * rival + random.normal(0, np.sqrt(78.04), draws)
    free_mw = (price / markup - B) / C
    part.compare("Share of draws in which the thesis's output is negative", float(np.mean(free_mw < 0)))
    cases: dict[str, tuple[Floats, ConjectureOffer]] = {
        "no limits": (free_mw, _offer(FIRST, markup)),
        "limits": (np.clip(free_mw, 0, CAPACITY_MW), _offer(FIRST, markup, bounded=True, max_mw=CAPACITY_MW)),
    }
    for name, (mw, offer) in cases.items():
        profit = (price - B - C * mw / 2) * mw
        squares = (profit - profit.mean()) ** 2
        part.finding(
            f"With {name} on output, the computed moments are those of the draws",
            abs(profit.mean() - offer.expected_profit) <= 4 * profit.std() / np.sqrt(draws)
            and abs(squares.mean() - offer.profit_std**2) <= 4 * squares.std() / np.sqrt(draws),
            f"Mean {profit.mean():,.0f} against {offer.expected_profit:,.0f}; "
            f"σ {profit.std():,.0f} against {offer.profit_std:,.0f}",
        )


def _band(curve: Sequence[Prospect], axis: str) -> go.Figure:
    markup, mean, std = np.array([(p.markup, p.expected_profit, p.profit_std) for p in curve]).T
    band = go.Scatter(
        x=np.append(markup, markup[::-1]),
        y=np.append(mean + std, (mean - std)[::-1]),
        name="± σ",
        fill="toself",
        fillcolor="rgba(0, 114, 178, 0.15)",
        line_width=0,
        hoverinfo="skip",
    )
    line = go.Scatter(x=markup, y=mean, name="Expected profit", line_color="#0072B2")
    return go.Figure([band, line]).update_layout(xaxis_title=axis, yaxis_title="Profit an hour")
