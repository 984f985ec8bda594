"""Whatever a calculator's schema lets in gets finite numbers or a refusal that names its cause."""

import random

import pytest
from pydantic import ValidationError

from poolco.errors import InvalidInput, TooLarge
from poolco.schemas.conjecture import ConjectureRequest
from poolco.schemas.pay_as_bid import PayAsBidRequest
from poolco_strategy.conjecture.calculator import choose_markup
from poolco_strategy.pay_as_bid.calculator import price_offer

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
SIZES = [0, 1e-300, 1e-9, 0.3, 1, 30, 1e6]


def answers(calculate, model, draw, count):
    rng = random.Random(0)

    def size():
        return rng.choice(SIZES)

    def number():
        return size() * rng.choice([-1, 1, 1])

    while count:
        try:
            request = model.model_validate(draw(rng, size, number))
        except ValidationError:
            continue
        count -= 1
        try:
            yield request, calculate(request, None)
        except (InvalidInput, TooLarge) as refusal:
            assert refusal.field  # noqa: PT017


def test_extreme_pay_as_bid_offers_keep_to_cost_limits_and_acceptance():
    def draw(rng, size, number):
        def simple():
            spread = {"distribution": rng.choice(["normal", "lognormal"]), "mean": number(), "std": size()}
            quantiles = {
                "distribution": "quantiles",
                "levels": [0, 0.5, 1],
                "values": sorted(number() for _ in "abc"),
            }
            return rng.choice(
                [spread, spread, quantiles, {"distribution": "empirical", "samples": [number(), number()]}]
            )

        mixture = {
            "distribution": "mixture",
            "components": [{"weight": size(), "price": simple()} for _ in "ab"],
        }
        return {
            "price": rng.choice([simple(), mixture]),
            "steps": [{"mw": size(), "cost": number()} for _ in "ab"],
            "risk": rng.choice([None, {"min_acceptance": size()}, {"risk_weight": size()}]),
            "curve_points": rng.choice([0, 1, 3]),
            **rng.choice([{}, {"price_cap": number()}, {"price_floor": number()}]),
        }

    answered = list(answers(price_offer, PayAsBidRequest, draw, 300))
    assert len(answered) > 200
    for request, offer in answered:
        for asked, step in zip(request.steps, offer.steps, strict=True):
            assert max(asked.cost, request.price_floor) <= step.price <= request.price_cap
            assert step.acceptance_probability >= ((request.risk and request.risk.min_acceptance) or 0) - 1e-9


def test_extreme_conjectures_get_a_markup_within_their_range():
    def draw(rng, size, number):
        rival = {
            "coefficient": number(),
            "variance": size(),
            "response": sorted((number(), number()) for _ in "ab"),
        }
        steps = sorted(({"mw": size(), "price": number()} for _ in "ab"), key=lambda step: step["price"])
        return {
            "cost": rng.choice([{"linear": number(), "quadratic": size()}, {"steps": steps}]),
            "min_mw": size(),
            "max_mw": rng.choice([None, size()]),
            "bounded": rng.random() < 0.7,
            "conjecture": {
                "intercept": number(),
                "own_coefficient": number(),
                "variance": size(),
                "rivals": [rival] * rng.randrange(3),
                "errors": rng.choice(["additive"] * 5 + ["multiplicative"]),
            },
            "markup": {"min": rng.choice([0.01, 1]), "max": rng.choice([1, 1000])},
            "risk": rng.choice([None, {"max_variance": size()}, {"risk_weight": size()}]),
            "split": rng.choice([None] * 6 + [1e-300, 0.5]),
            "curve_points": rng.choice([0, 1, 3]),
        }

    answered = list(answers(choose_markup, ConjectureRequest, draw, 60))
    assert len(answered) > 40
    for request, offer in answered:
        assert (
            request.markup.min <= offer.markup <= (offer.upper_markup or offer.markup) <= request.markup.max
        )
