"""Answers a conjecture request."""

from dataclasses import replace

import numpy as np

from poolco.errors import InvalidInput, TooLarge
from poolco.schemas.conjecture import Conjecture, ConjectureOffer, ConjectureRequest, ProfitRisk, Prospect
from poolco_core.arrays import Floats
from poolco_strategy.conjecture.choice import Decision, score, within_limit
from poolco_strategy.conjecture.moments import mean_markup, rival_bids
from poolco_strategy.conjecture.supply import Unit, supply_of
from poolco_strategy.forecaster import Forecaster

_UPPER_MARKUPS = 41
_MOST_SPLIT_BLOCKS = 20


def choose_markup(request: ConjectureRequest, forecaster: Forecaster) -> ConjectureOffer:
    conjecture, notes = _conjecture(request, forecaster)
    unit = Unit(request.cost, request.min_mw, request.max_mw)
    supply = supply_of([unit], request.split, bounded=request.bounded)
    decision = Decision(conjecture, supply, request.markup, request.split)
    risk = request.risk or ProfitRisk()
    if request.split and conjecture.errors == "multiplicative" and len(supply.b) > _MOST_SPLIT_BLOCKS:
        detail = (
            f"A split under multiplicative errors can weigh at most {_MOST_SPLIT_BLOCKS} steps. Merge some."
        )
        raise TooLarge("too_many_steps", detail, "cost.steps")

    pair = decision.best(risk)[None]
    outcome = decision.weigh(pair)
    # The search ends on the limit itself, where a second weighing can differ in the last bit.
    if not within_limit(replace(outcome, profit_variance=outcome.profit_variance * (1 - 1e-9)), risk)[0]:
        detail = (
            f"No markup from {request.markup.min:g} to {request.markup.max:g} is that safe. The least "
            f"variance of profit is {outcome.profit_variance[0]:.6g}, at a markup of {pair[0, 0]:.4g}."
        )
        raise InvalidInput("risk_limit_unreachable", detail, "risk.max_variance")
    binds = not within_limit(decision.weigh(decision.best(ProfitRisk())[None]), risk)[0]

    (best,) = prospects(decision, pair)
    if best.price_variance == 0:
        notes.append("The conjecture has zero variance, so profit is certain and risk plays no part.")
    if request.bounded and best.expected_mw < 1e-6:
        notes.append(f"The offer is not expected to sell at a price of about {best.expected_price:.4g}.")
    return ConjectureOffer(
        **dict(best),
        rival_bids=tuple(rival_bids(conjecture, mean_markup(pair, request.split))[:, 0]),
        risk_limit_binds=binds,
        curve=prospects(decision, _curve(decision, risk, request.curve_points)),
        frontier=prospects(decision, _frontier(decision, request.curve_points)),
        conjecture=conjecture,
        notes=tuple(notes),
    )


def prospects(decision: Decision, markups: Floats) -> tuple[Prospect, ...]:
    if not len(markups):
        return ()
    outcome = decision.weigh(markups)
    return tuple(
        Prospect(
            markup=lower,
            upper_markup=None if decision.split is None else upper,
            expected_profit=outcome.profit[i],
            profit_std=np.sqrt(outcome.profit_variance[i]),
            expected_price=outcome.price[i],
            price_variance=outcome.price_variance[i],
            expected_mw=outcome.mw[i],
        )
        for i, (lower, upper) in enumerate(markups)
    )


def _conjecture(request: ConjectureRequest, forecaster: Forecaster) -> tuple[Conjecture, list[str]]:
    if request.fit is None:
        return Conjecture.model_validate(request.conjecture), []
    try:
        fit = forecaster.conjecture(request.fit)
    except InvalidInput as error:
        raise error.within("fit") from None
    low, high = fit.own_range
    notes = list(fit.notes)
    if request.markup.min < low or request.markup.max > high:
        notes.append(f"The history has markups from {low:.4g} to {high:.4g}. Beyond them the fit is a guess.")
    return Conjecture.model_validate(fit), notes


def _curve(decision: Decision, risk: ProfitRisk, points: int) -> Floats:
    lower = np.linspace(decision.markup.min, decision.markup.max, points)
    if decision.split is None or not points:
        return np.column_stack([lower, lower])
    upper = np.linspace(lower, decision.markup.max, _UPPER_MARKUPS, axis=1)
    trials = np.column_stack([np.repeat(lower, _UPPER_MARKUPS), upper.ravel()])
    best = score(decision.weigh(trials), risk).reshape(upper.shape).argmax(axis=1)
    return np.column_stack([lower, upper[np.arange(points), best]])


def _frontier(decision: Decision, points: int) -> Floats:
    order = np.lexsort((-decision.scanned.profit, decision.scanned.profit_variance))
    profit = decision.scanned.profit[order]
    efficient = order[profit > np.maximum.accumulate(np.append(-np.inf, profit[:-1]))]
    thinned = np.linspace(0, len(efficient) - 1, min(points, len(efficient))).round().astype(int)
    pairs: Floats = decision.grid[efficient[thinned]]
    return pairs
