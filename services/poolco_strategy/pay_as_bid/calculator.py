"""Answers a pay-as-bid request."""

from itertools import pairwise
from typing import Literal

import numpy as np

from poolco.errors import InvalidInput, TooLarge
from poolco.schemas.distributions import ForecastPrice, Mixture, Stated
from poolco.schemas.pay_as_bid import AcceptanceRisk, PayAsBidOffer, PayAsBidRequest, PricedStep, ProfitPoint
from poolco_core.arrays import Floats
from poolco_strategy.forecaster import Forecaster
from poolco_strategy.pay_as_bid.acceptance import Acceptance, acceptance
from poolco_strategy.pay_as_bid.pricing import best_prices, margin

_MOST_WORK = 30_000_000
"""Probabilities looked up in one scan: a few seconds' worth."""


def price_offer(request: PayAsBidRequest, forecaster: Forecaster) -> PayAsBidOffer:
    """Price each step by itself, never below its cost."""
    stated = _stated(request, forecaster)
    odds = acceptance(stated)
    peaks = len(stated.components) if isinstance(stated, Mixture) else 1
    if len(odds.landmarks) * peaks * len(request.steps) > _MOST_WORK:
        detail = "This mixture has too many samples to price so many steps. Thin them, or give quantiles."
        raise TooLarge("distribution_too_large", detail, "price")
    risks = [step.risk or request.risk or AcceptanceRisk() for step in request.steps]
    mw, cost = np.array([(step.mw, step.cost) for step in request.steps]).T
    least_accepted, weight = np.array([(r.min_acceptance or 0.0, r.risk_weight or 0.0) for r in risks]).T
    lowest, cap = np.maximum(cost, request.price_floor), np.full(len(cost), request.price_cap)
    safest = odds.highest_price(least_accepted)
    _refuse_unreachable(request, odds, lowest, least_accepted)

    neutral = best_prices(odds, cost, lowest, cap, np.zeros(len(cost)))
    price = best_prices(odds, cost, lowest, np.minimum(cap, safest), weight)
    accepted, threshold = odds.probability(price), odds.probability(neutral)
    gain = (price - cost) * mw
    covariance = np.outer(gain, gain) * (np.minimum.outer(accepted, accepted) - np.outer(accepted, accepted))
    steps = tuple(
        PricedStep(
            mw=mw[i],
            price=price[i],
            acceptance_probability=accepted[i],
            expected_profit=gain[i] * accepted[i],
            profit_std=np.sqrt(max(covariance[i, i], 0)),
            acceptance_threshold=threshold[i],
            limited_by="risk" if least_accepted[i] > threshold[i] else _limit(request, price[i], cost[i]),
            curve=_curve(request, odds, i, price[i], weight[i]),
        )
        for i in range(len(cost))
    )
    return PayAsBidOffer(
        steps=steps,
        expected_profit=gain @ accepted,
        profit_std=np.sqrt(max(covariance.sum(), 0)),
        notes=_notes(steps),
    )


def _stated(request: PayAsBidRequest, forecaster: Forecaster) -> Stated:
    price = request.price
    if not isinstance(price, ForecastPrice):
        return price
    try:
        forecast = forecaster.forecast(price.request)
    except InvalidInput as error:
        raise error.within("price.request") from None
    for interval in forecast.intervals:
        if price.interval in (None, interval.time):
            return interval.distribution
    detail = f"The forecast is for {forecast.day}, and none of its intervals starts at {price.interval}."
    raise InvalidInput("unknown_interval", detail, "price.interval")


def _refuse_unreachable(request: PayAsBidRequest, odds: Acceptance, lowest: Floats, wanted: Floats) -> None:
    reached = np.where(wanted < 1, odds.probability(lowest) >= wanted - 1e-12, lowest <= odds.certain_price)
    for i in np.flatnonzero(~reached):
        step = request.steps[i]
        bound = "its cost" if step.cost >= request.price_floor else "the price floor"
        chance = odds.probability(lowest)[i]
        odds_there = (
            f"with probability {chance:.6g}" if chance < 1 - 1e-6 else "almost, but not quite, always"
        )
        detail = (
            f"No offer for step {i} is accepted that often. At {bound}, {lowest[i]:g}, below which it is "
            f"never offered, it is accepted {odds_there}. Lower `min_acceptance`."
        )
        field = f"steps[{i}].risk.min_acceptance" if step.risk else "risk.min_acceptance"
        raise InvalidInput("risk_limit_unreachable", detail, field)


def _limit(
    request: PayAsBidRequest, price: float, cost: float
) -> Literal["cost", "price-floor", "price-cap"] | None:
    if price == cost:
        return "cost"
    if price == request.price_cap:
        return "price-cap"
    return "price-floor" if price == request.price_floor else None


def _curve(
    request: PayAsBidRequest, odds: Acceptance, number: int, best: float, weight: float
) -> tuple[ProfitPoint, ...]:
    """From the step's cost to where it would all but never be accepted."""
    step = request.steps[number]
    start = max(step.cost, request.price_floor)
    end = max(odds.highest_price(np.array([0.001]))[0], best + 0.1 * (best - start), start + 1)
    price = np.linspace(start, min(end, request.price_cap), request.curve_points)
    accepted = odds.probability(price)
    profit, objective = (
        step.mw * margin(price, np.array(step.cost), accepted, np.array(w)) for w in (0, weight)
    )
    return tuple(
        ProfitPoint(price=p, acceptance_probability=a, expected_profit=e, objective=o)
        for p, a, e, o in zip(price, accepted, profit, objective, strict=True)
    )


def _notes(steps: tuple[PricedStep, ...]) -> tuple[str, ...]:
    notes = [
        f"Step {i} is offered at its cost, since no higher price is worth its risk."
        for i, step in enumerate(steps)
        if step.limited_by == "cost"
    ]
    if any(b.price < a.price - 1e-6 for a, b in pairwise(steps)):
        notes.append(
            "The prices fall from one step to the next. Sort the steps by price before bidding them."
        )
    return tuple(notes)
