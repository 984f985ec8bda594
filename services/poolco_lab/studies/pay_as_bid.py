"""Pay-as-bid offers with risk management.

Rajabi Mashhadi, Sadeh and Latifi, "Optimal Supply Bidding with Risk Management in an Electricity Pay-as-Bid
Auction".
"""

import numpy as np
import plotly.graph_objects as go
from scipy.stats import norm

from poolco.formats.report import PALETTE
from poolco.schemas.distributions import Normal
from poolco.schemas.pay_as_bid import AcceptanceRisk, CostStep, PayAsBidRequest, PricedStep
from poolco_lab.forecaster import LocalForecaster
from poolco_lab.study import Part, Study
from poolco_strategy.pay_as_bid.calculator import price_offer

MW, COST = 250, 15
_PUBLISHED = {
    (30, 3): (26.709, 0.8637, 2528.2, 0.8637),
    (30, 4): (26.587, 0.8043, 2326.7, 0.8043),
    (30, 6): (26.917, 0.6963, 2074.5, 0.7745),
    (27, 4): (24.341, 0.7469, 1744.2, 0.7469),
    (35, 4): (30.658, 0.8611, 3370.1, 0.8308),
}
"""By the price's mean and σ: the offer, its acceptance, its profit and α*. Tables 2 to 5."""


def run(study: Study) -> None:
    for done, section in enumerate((_risk_neutral, _acceptance_limit, _variance_penalty, _simulation), 1):
        section(study)
        study.progress(done / 4)


def _offer(mean: float = 30, std: float = 4, cost: float = COST, **risk: float) -> PricedStep:
    request = PayAsBidRequest(
        price=Normal(mean=mean, std=std), steps=(CostStep(mw=MW, cost=cost),), risk=AcceptanceRisk(**risk)
    )
    return price_offer(request, LocalForecaster()).steps[0]


def _risk_neutral(study: Study) -> None:
    part = study.part(
        "Without risk",
        f"{MW} MW at a cost of {COST} is offered into a normal clearing price. Profit is flat near its "
        "peak, and the paper's own tables give 26.570 and 26.587 for one case, so prices count as agreeing "
        "within 0.03.",
    )
    offers = {case: _offer(*case) for case in _PUBLISHED}
    for (mean, std), (price, accepted, profit, _) in _PUBLISHED.items():
        offer, case = offers[mean, std], f"Mean {mean}, σ {std}"
        part.compare(f"{case}: price", offer.price, price, 0.03)
        part.compare(f"{case}: acceptance", offer.acceptance_probability, accepted, 0.002)
        part.compare(f"{case}: expected profit", offer.expected_profit, profit, 1)
    by_spread = {f"σ = {std}": offers[30, std] for std in (3, 4, 6)}
    by_mean = {f"mean = {mean}": offers[mean, 4] for mean in (27, 30, 35)}
    profits = [offer.expected_profit for offer in by_spread.values()]
    part.finding(
        "More uncertainty lowers the best expected profit",
        profits == sorted(profits, reverse=True),
        ", ".join(f"{offer.expected_profit:,.0f} at {name}" for name, offer in by_spread.items()),
    )
    per_mean = abs(offers[35, 4].price - offers[27, 4].price) / 8
    per_std = abs(offers[30, 6].price - offers[30, 3].price) / 3
    part.finding(
        "The best price depends more on the mean than on the spread",
        per_mean > per_std,
        f"It moves {per_mean:.2f} per unit of the mean, and {per_std:.2f} per unit of σ",
    )
    part.chart(
        _condition(), "Figure 2. The best price is where ρ − c meets (1 − F)/f, for a mean of 30 and σ 4."
    )
    _profit_curves(part, by_spread, "Expected profit", "Figure 6. Three spreads around a mean of 30.")
    _profit_curves(part, by_mean, "Expected profit", "Figure 7. Three means, with σ 4.")


def _acceptance_limit(study: Study) -> None:
    part = study.part(
        "Method I: a least probability of acceptance",
        "The limit α starts to bind at α*, which is the acceptance probability of the risk-neutral offer.",
    )
    for (mean, std), (_, accepted, _, threshold) in _PUBLISHED.items():
        note = "" if threshold == accepted else f"The paper's own acceptance probability here is {accepted}."
        part.compare(
            f"Mean {mean}, σ {std}: α*", _offer(mean, std).acceptance_threshold, threshold, 0.002, note
        )
    part.compare("Mean 30, σ 4, α = 0.9: price", _offer(min_acceptance=0.9).price)
    alphas = np.linspace(0.5, 0.999, 26 if study.quick else 101).tolist()
    figure = go.Figure(go.Scatter(x=alphas, y=[_offer(min_acceptance=a).expected_profit for a in alphas]))
    figure.add_vline(_offer().acceptance_threshold, line_dash="dot", annotation_text="α*")
    figure.update_layout(xaxis_title="Least probability of acceptance, α", yaxis_title="Expected profit")
    part.chart(figure, "Figure 9. What the limit costs, for a mean of 30 and σ 4.")


def _variance_penalty(study: Study) -> None:
    part = study.part(
        "Method II: a penalty on variance",
        "Equation 18 is maximised directly, at prices no lower than cost. Equation 19, its first-order "
        "condition, leaves 1 + ω out of its denominator.",
    )
    offers = {f"ω = {weight:g}": _offer(risk_weight=weight) for weight in (0.0, 0.5, 1.0, 2.0)}
    for name, offer in offers.items():
        part.compare(f"Mean 30, σ 4, {name}: price", offer.price)
    note = "Below cost both factors of equation 18 are negative, and it would bid 32.35 at a loss."
    part.compare("The same at a cost of 35, ω = 1: price", _offer(cost=35, risk_weight=1).price, note=note)
    prices = [offer.price for offer in offers.values()]
    evidence = f"From {prices[0]:.2f} at ω = 0 to {prices[-1]:.2f} at ω = 2"
    part.finding("A greater ω lowers the price", prices == sorted(prices, reverse=True), evidence)
    _profit_curves(part, offers, "Expected profit less the penalty", "Figure 10. Four weights on risk.")


def _simulation(study: Study) -> None:
    draws = 20_000 if study.quick else 1_000_000
    part = study.part(
        "A check by simulation", f"The offer for a mean of 30 and σ 4, in {draws:,} seeded auctions."
    )
    offer = _offer()
    profit = (
        MW * (offer.price - COST) * (np.random.default_rng(study.seed).normal(30, 4, draws) >= offer.price)
    )
    error = profit.std() / np.sqrt(draws)
    part.finding(
        "The expected profit is what the offer earns",
        abs(profit.mean() - offer.expected_profit) <= 4 * error,
        f"{profit.mean():,.1f} ± {1.96 * error:.1f} (95 %), against {offer.expected_profit:,.1f}",
    )


def _condition() -> go.Figure:
    price = np.linspace(20, 36, 81)
    figure = go.Figure(
        go.Scatter(x=price, y=norm.sf(price, 30, 4) / norm.pdf(price, 30, 4), name="(1 − F)/f")
    )
    for cost in (10, 15, 20, 25):
        figure.add_scatter(x=price, y=price - cost, name=f"ρ − {cost}", line_dash="dash")
    return figure.update_layout(xaxis_title="Offer price, ρ", yaxis={"title": "Per MWh", "range": [0, 30]})


def _profit_curves(part: Part, offers: dict[str, PricedStep], measure: str, caption: str) -> None:
    figure, top = go.Figure(), 0.0
    for colour, (name, offer) in zip(PALETTE, offers.items(), strict=False):
        prices, values = zip(*((point.price, point.objective) for point in offer.curve), strict=True)
        figure.add_scatter(x=prices, y=values, name=name, line_color=colour)
        peak, top = np.interp(offer.price, prices, values), max(top, *values)
        figure.add_scatter(
            x=[offer.price], y=[peak], name=name, marker={"color": colour, "size": 9}, showlegend=False
        )
    figure.update_layout(xaxis_title="Offer price, ρ", yaxis={"title": measure, "range": [0, 1.08 * top]})
    part.chart(figure, f"{caption} Dots mark the best offers.")
