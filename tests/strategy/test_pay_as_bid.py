import numpy as np
import pytest
from pydantic import ValidationError
from scipy import stats

from poolco.errors import InvalidInput, from_validation
from poolco.schemas.pay_as_bid import PayAsBidRequest
from poolco_strategy.pay_as_bid.calculator import price_offer


def normal(mean=30, std=4):
    return {"distribution": "normal", "mean": mean, "std": std}


def offer(price=None, cost=15, **fields):
    fields = {"price": price or normal(), "steps": [{"mw": 250, "cost": cost}], **fields}
    return price_offer(PayAsBidRequest.model_validate(fields), None)


def step(*args, **fields):
    return offer(*args, **fields).steps[0]


@pytest.mark.parametrize(
    ("mean", "std", "price", "accepted", "profit"),
    [
        (30, 3, 26.7321, 0.8620, 2528.24),
        (30, 4, 26.5877, 0.8032, 2326.78),
        (30, 6, 26.9280, 0.6957, 2074.50),
        (27, 4, 24.3408, 0.7469, 1744.19),
        (35, 4, 30.6428, 0.8620, 3370.98),
    ],
)
def test_the_papers_cases_have_their_recomputed_optima(mean, std, price, accepted, profit):
    best = step(normal(mean, std))
    assert best.price == pytest.approx(price, abs=5e-5)
    assert best.acceptance_probability == pytest.approx(accepted, abs=5e-5)
    assert best.acceptance_threshold == pytest.approx(accepted, abs=5e-5)
    assert best.expected_profit == pytest.approx(profit, abs=5e-3)


@pytest.mark.parametrize(
    ("risk", "price", "limit"),
    [
        ({"min_acceptance": 0.9}, 24.8738, "risk"),
        ({"min_acceptance": 0.8}, 26.5877, None),
        ({"risk_weight": 0.5}, 25.4239, None),
        ({"risk_weight": 1}, 24.7243, None),
        ({"risk_weight": 2}, 23.8534, None),
    ],
)
def test_each_risk_method_lowers_the_price_as_recomputed(risk, price, limit):
    best = step(risk=risk)
    assert (best.price, best.limited_by) == (pytest.approx(price, abs=5e-5), limit)
    assert best.acceptance_threshold == pytest.approx(0.8032, abs=5e-5)


def test_a_variance_penalty_never_bids_below_cost():
    price = np.linspace(20, 35, 15_001)
    objective = (price - 35) * (1 - 2 * stats.norm.cdf(price, 30, 4))
    assert price[objective.argmax()] == pytest.approx(32.35, abs=0.005)
    best = step(cost=35, risk={"risk_weight": 1})
    assert (best.price, best.expected_profit, best.limited_by) == (35, 0, "cost")


@pytest.mark.parametrize(("cost", "alpha"), [(35, 0.9), (15, 1), (-500, 1)])
def test_an_acceptance_that_no_profitable_offer_meets_is_refused(cost, alpha):
    with pytest.raises(InvalidInput, match="At its cost") as refusal:
        step(cost=cost, risk={"min_acceptance": alpha})
    assert (refusal.value.code, refusal.value.field) == ("risk_limit_unreachable", "risk.min_acceptance")


def test_price_limits_hold_the_offer_and_say_so():
    capped, floored = step(price_cap=24), step(price_floor=31)
    assert (capped.price, capped.limited_by) == (24, "price-cap")
    assert (floored.price, floored.limited_by) == (31, "price-floor")
    assert max(point.price for point in capped.curve) == 24


def test_a_lognormal_is_given_by_the_mean_and_spread_of_the_price():
    spread = np.sqrt(np.log(1 + (20 / 40) ** 2))
    law = stats.lognorm(spread, scale=40 * np.exp(-(spread**2) / 2))
    assert (law.mean(), law.std()) == pytest.approx((40, 20))
    best = step({"distribution": "lognormal", "mean": 40, "std": 20})
    assert best.price - 15 == pytest.approx(law.sf(best.price) / law.pdf(best.price), rel=1e-6)


def test_an_offer_equal_to_a_sample_is_accepted():
    samples = {"distribution": "empirical", "samples": [20, 30, 30, 50]}
    assert (step(samples).price, step(samples).acceptance_probability) == (30, 0.75)
    assert step(samples, risk={"min_acceptance": 0.75}).price == 30
    assert step(samples, risk={"min_acceptance": 1}).price == 20
    assert step(samples, cost=40).price == 50


def test_quantiles_with_a_repeated_value_hold_an_outcome_of_its_own():
    uniform = {"distribution": "quantiles", "levels": [0, 1], "values": [10, 50]}
    assert step(uniform).price == pytest.approx((15 + 50) / 2)
    atom = {"distribution": "quantiles", "levels": [0, 0.1, 0.9, 1], "values": [10, 30, 30, 31]}
    assert (step(atom).price, step(atom).acceptance_probability) == (30, pytest.approx(0.9))


@pytest.mark.parametrize("seed", range(30))
def test_no_price_on_a_fine_scan_beats_the_offer_among_several_peaks(seed):
    random = np.random.default_rng(seed)
    means, stds = random.uniform(-20, 300, 3), random.uniform(0.2, 25, 3)
    weights, costs, omega = random.dirichlet([1] * 3), np.sort(random.uniform(-30, 280, 4)), seed % 3 / 4
    parts = [{"weight": w, "price": normal(m, s)} for w, m, s in zip(weights, means, stds, strict=True)]
    steps = [{"mw": 1, "cost": cost} for cost in costs]
    found = offer({"distribution": "mixture", "components": parts}, steps=steps, risk={"risk_weight": omega})

    def objective(price, cost):
        return (price - cost) * (1 - (1 + omega) * (stats.norm.cdf(np.c_[price], means, stds) @ weights))

    for cost, best in zip(costs, found.steps, strict=True):
        assert best.price >= cost
        assert objective(best.price, cost) >= objective(np.linspace(cost, 450, 5000), cost).max() - 1e-9


def test_the_steps_risk_together_is_that_of_a_simulation():
    steps = [{"mw": 100, "cost": 10}, {"mw": 50, "cost": 25, "risk": {"min_acceptance": 0.7}}]
    found = offer(steps=steps)
    price = np.random.default_rng(0).normal(30, 4, 400_000)
    profit = sum(
        s.mw * (s.price - c["cost"]) * (price >= s.price) for s, c in zip(found.steps, steps, strict=True)
    )
    assert found.steps[1].acceptance_probability == pytest.approx(0.7)
    assert (found.expected_profit, found.profit_std) == pytest.approx((profit.mean(), profit.std()), rel=0.01)


@pytest.mark.parametrize(
    ("fields", "code", "field"),
    [
        ({"price": normal(std=0)}, "zero_variance", "price.std"),
        ({"price_cap": 10}, "cost_above_cap", "steps[0].cost"),
        ({"price": {"distribution": "cauchy"}}, "unknown_distribution", "price.distribution"),
        ({"price": normal(mean=float("nan"))}, "not_finite", "price.mean"),
        ({"risk": {"min_acceptance": 0.9, "risk_weight": 1}}, "two_risk_methods", "risk.risk_weight"),
        ({"price_floor": 50, "price_cap": 40}, "floor_above_cap", "price_floor"),
    ],
)
def test_an_impossible_request_says_which_part_and_why(fields, code, field):
    with pytest.raises(ValidationError) as refusal:
        offer(**fields)
    error = from_validation(refusal.value.errors())
    assert (error.code, error.field) == (code, field)
