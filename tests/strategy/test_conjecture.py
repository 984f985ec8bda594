import numpy as np
import pytest
from pydantic import ValidationError
from scipy import stats

from poolco.errors import InvalidInput, from_validation
from poolco.schemas.conjecture import ConjectureRequest
from poolco_strategy.conjecture.calculator import choose_markup

B, C = 12.04, 0.0042
FIRST = [(-0.5, 1.45), (1.5, 1.58), (2.5, 1.82), (3, 1.68)]
SECOND = [(-0.5, 1.2824), (1.3, 1.7648), (1.3, 1.764), (3, 0.948)]


def thesis(response=FIRST, **fields):
    rival = {"coefficient": -10.756, "variance": 0.2661, "response": response}
    return {"intercept": 30.8584, "own_coefficient": 0.7554, "variance": 78.04, "rivals": [rival], **fields}


def choose(conjecture=None, at=None, **fields):
    fields = {
        "cost": {"linear": B, "quadratic": C / 2},
        "markup": {"min": at or 0.5, "max": at or 3},
        **fields,
    }
    return choose_markup(ConjectureRequest(conjecture=conjecture or thesis(), **fields), None)


def test_the_thesis_example_has_its_recomputed_moments():
    offer = choose(at=1.05, bounded=False)
    assert offer.rival_bids == pytest.approx([1.55075])
    assert (offer.expected_price, offer.price_variance) == pytest.approx((14.9717, 108.8255), abs=5e-5)
    assert (offer.expected_profit, offer.profit_std) == pytest.approx((13_888.7, 19_646.1), abs=0.05)
    negative_output = stats.norm.cdf(1.05 * B, offer.expected_price, np.sqrt(offer.price_variance))
    assert negative_output == pytest.approx(0.41, abs=0.005)


@pytest.mark.parametrize(
    ("response", "markup", "price"), [(FIRST, 0.99, 14.9683), (SECOND, 1.09, 13.3049), (SECOND, 3, 22.9279)]
)
def test_the_other_published_points_have_their_mean_prices(response, markup, price):
    assert choose(thesis(response), markup).expected_price == pytest.approx(price, abs=5e-5)


@pytest.mark.parametrize(("response", "markup"), [(FIRST, 1.000), (SECOND, 0.990)])
def test_the_risk_neutral_optima_are_near_cost(response, markup):
    assert choose(thesis(response), bounded=False).markup == pytest.approx(markup, abs=5e-4)


def test_at_a_jump_the_point_listed_first_holds():
    jump = thesis([(1, 1), (2, 1), (2, 5), (3, 5)])
    assert [choose(jump, at).rival_bids[0] for at in (0.5, 2, 2.0001, 9)] == [1, 1, 5, 5]


def test_multiplicative_errors_have_the_variance_of_a_product():
    offer = choose(thesis(errors="multiplicative", variance=0.04), 1.05)
    rivals = 10.756**2 * 1.55075**2 * 0.2661
    assert offer.price_variance == pytest.approx(rivals * 0.04 + rivals + 14.971703**2 * 0.04)


def simulated_prices(conjecture, markup, draws=400_000):
    random = np.random.default_rng(1)

    def noisy(value, variance):
        error = random.normal(0, np.sqrt(variance), draws)
        return value * (1 + error) if conjecture["errors"] == "multiplicative" else value + error

    price = conjecture["intercept"] + conjecture["own_coefficient"] * markup
    for rival in conjecture["rivals"]:
        price += rival["coefficient"] * noisy(
            np.interp(markup, *np.transpose(rival["response"])), rival["variance"]
        )
    return noisy(price, conjecture["variance"])


def assert_moments(offer, profit):
    squares, root = (profit - profit.mean()) ** 2, np.sqrt(len(profit))
    assert offer.expected_profit == pytest.approx(profit.mean(), abs=4 * profit.std() / root)
    assert offer.profit_std**2 == pytest.approx(squares.mean(), abs=4 * squares.std() / root)


CONJECTURES = [
    thesis(errors="additive"),
    thesis(errors="multiplicative", variance=0.04),
    thesis(errors="multiplicative", variance=4),
    thesis(errors="multiplicative", variance=0.1, rivals=[], intercept=15),
    thesis(errors="additive", intercept=50, rivals=thesis()["rivals"] + thesis(SECOND)["rivals"]),
]


@pytest.mark.parametrize("conjecture", CONJECTURES)
@pytest.mark.parametrize(
    ("limits", "low", "high"),
    [({"bounded": False}, -np.inf, np.inf), ({}, 0, np.inf), ({"min_mw": 200, "max_mw": 1500}, 200, 1500)],
)
def test_the_moments_agree_with_simulation_bounded_and_unbounded(conjecture, limits, low, high):
    price = simulated_prices(conjecture, 1.2)
    mw = np.clip((price / 1.2 - B) / C, low, high)
    offer = choose(conjecture, 1.2, curve_points=0, **limits)
    assert_moments(offer, price * mw - B * mw - C * mw**2 / 2)
    assert offer.expected_mw == pytest.approx(mw.mean(), abs=4 * mw.std() / np.sqrt(len(mw)))


def test_stepped_costs_agree_with_simulation():
    cost = {"constant": 50, "steps": [{"mw": 100, "price": 8}, {"mw": 100, "price": 20}]}
    price = simulated_prices(CONJECTURES[0], 1.3)
    profit = 100 * (price - 8) * (price > 1.3 * 8) + 150 * (price - 20) * (price > 1.3 * 20) - 50
    assert_moments(choose(CONJECTURES[0], 1.3, cost=cost, max_mw=250), profit)


@pytest.mark.parametrize("quadratic", [0, 1e-15, 1e-10, 1e-7, 1e-6, 1e-4])
def test_a_cost_that_is_nearly_flat_agrees_with_simulation(quadratic):
    price = simulated_prices(CONJECTURES[0], 1.2)
    mw = np.clip((price / 1.2 - B) / (2 * quadratic or 1e-30), 0, 500)
    offer = choose(
        CONJECTURES[0], 1.2, cost={"linear": B, "quadratic": quadratic}, max_mw=500, curve_points=0
    )
    assert_moments(offer, (price - B - quadratic * mw) * mw)


def test_a_split_agrees_with_simulation_and_beats_one_markup_within_a_variance_limit():
    limited = {"max_mw": 2000, "risk": {"max_variance": 5e7}}
    offer = choose(CONJECTURES[0], split=0.4, **limited)
    price = simulated_prices(CONJECTURES[0], 0.4 * offer.markup + 0.6 * offer.upper_markup)
    mw = np.clip((price / offer.markup - B) / C, 0, 800) + np.clip(
        (price / offer.upper_markup - B) / C - 800, 0, 1200
    )
    assert_moments(offer, price * mw - B * mw - C * mw**2 / 2)
    assert offer.profit_std**2 == pytest.approx(5e7, rel=1e-4)
    assert offer.expected_profit > choose(CONJECTURES[0], **limited).expected_profit


@pytest.mark.parametrize("risk", [{}, {"risk_weight": 0.8}, {"max_variance": 4e7}])
def test_no_point_on_the_curve_beats_the_choice(risk):
    offer = choose(thesis(SECOND), max_mw=2000, risk=risk, curve_points=501)
    allowed = [p for p in offer.curve if p.profit_std**2 <= risk.get("max_variance", np.inf)]
    scores = [p.expected_profit - risk.get("risk_weight", 0) * p.profit_std for p in (offer, *allowed)]
    assert scores[0] >= max(scores[1:]) - 1e-6
    assert offer.risk_limit_binds == ("max_variance" in risk)


def test_along_the_frontier_more_profit_takes_more_risk():
    offer = choose(max_mw=2000)
    risks, profits = np.array([(p.profit_std, p.expected_profit) for p in offer.frontier]).T
    assert len(risks) > 20
    assert (np.diff(risks) > 0).all()
    assert (np.diff(profits) > 0).all()
    assert profits[-1] == pytest.approx(offer.expected_profit, rel=1e-4)


def test_a_variance_limit_that_nothing_meets_names_the_least_there_is():
    least = min(point.profit_std for point in choose(bounded=False, curve_points=501).curve) ** 2
    with pytest.raises(InvalidInput) as refusal:
        choose(bounded=False, risk={"max_variance": 1})
    assert (refusal.value.code, refusal.value.field) == ("risk_limit_unreachable", "risk.max_variance")
    assert float(refusal.value.detail.split("is ")[-1].split(",")[0]) == pytest.approx(least, rel=1e-3)


def test_with_zero_variance_a_price_taker_bids_its_cost_for_a_certain_profit():
    offer = choose({"intercept": 20, "variance": 0}, risk={"max_variance": 0})
    assert offer.markup == pytest.approx(1, abs=1e-5)
    assert offer.expected_profit == pytest.approx((20 - B) ** 2 / (2 * C))
    assert "zero variance" in offer.notes[0]


@pytest.mark.parametrize(
    ("fields", "code", "field"),
    [
        ({"cost": {"linear": 10}}, "unbounded_output", "max_mw"),
        ({"split": 0.5}, "missing_field", "max_mw"),
        ({"min_mw": 9, "max_mw": 5}, "min_above_max", "min_mw"),
        ({"conjecture": thesis([(2, 1), (1, 1)])}, "invalid_value", "conjecture.rivals[0].response"),
    ],
)
def test_an_ill_posed_request_says_which_part(fields, code, field):
    with pytest.raises(ValidationError) as refusal:
        choose(**fields)
    error = from_validation(refusal.value.errors())
    assert (error.code, error.field) == (code, field)
