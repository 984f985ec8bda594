import json

import numpy as np
import pytest

from poolco import Scenario
from poolco.errors import InvalidInput
from poolco.registry import create_strategy
from poolco.schemas.resources import Agent
from poolco_core.market import cleared_bids, profits_of
from poolco_lab.headless import Simulation
from poolco_strategy.two_settlement.arrays import draws
from poolco_strategy.two_settlement.demand import DemandForecasts, Forecasting, InverseDemand
from poolco_strategy.two_settlement.learner import SigmoidLearner

CORNERS = np.array([[0.0, 0.0], [1, 0], [0, 1], [1, 1]])


def explored(reward, low=(0, 0), high=(1, 1)):
    """A learner that has tried the four corners of its ranges, and so starts from their middle."""
    learner = SigmoidLearner(np.array([low], float), np.array([high], float), np.array([True]), np.array([4]))
    for corner in CORNERS:
        choice = learner.choose(corner[None])
        learner.learn(choice, np.array([reward(*choice[0])]), learner.periods)
    return learner


def play(learner, reward):
    choice = learner.choose(np.zeros((1, 2)))
    learner.learn(choice, np.array([reward(*choice[0])]), learner.periods)
    return choice[0].tolist()


def test_draws_are_splitmix64s_published_sequence():
    assert draws([0], 2)[0].tolist() == [
        (0xE220A8397B1DCDAF >> 11) / 2**53,
        (0x6E789E6AA1B965F4 >> 11) / 2**53,
    ]


@pytest.mark.parametrize("first", [-1, 0, 1])
@pytest.mark.parametrize("second", [-1, 0, 1])
def test_each_parameter_steps_half_way_to_the_nearest_bound_along_its_sign(first, second):
    def reward(a, b):
        return 8 + first * a + second * b

    assert play(explored(reward), reward) == [0.5 + first / 4, 0.5 + second / 4]


def test_wins_halve_the_step_and_a_loss_starts_again():
    def reward(a, b):
        return 100 + 90 * a - 90 * b

    learner = explored(reward)
    assert [play(learner, reward) for _ in range(3)] == [[0.75, 0.25], [0.875, 0.125], [0.9375, 0.0625]]
    play(learner, lambda a, b: 0)
    assert play(learner, reward) == [0.75, 0.25]


def test_the_narrowest_range_sets_the_step_unless_it_is_a_single_value():
    def reward(a, b):
        return 1 + a + b

    assert play(explored(reward, high=(1, 0.2)), reward) == pytest.approx([0.55, 0.15])
    assert play(explored(reward, low=(0, 0.2), high=(1, 0.2)), reward) == [0.75, 0.2]


def test_the_chance_to_win_is_the_sigmoid_of_a_least_squares_fit():
    luck = np.random.default_rng(0)
    choices, rewards = luck.random((30, 1, 3)), luck.normal(size=(30, 1))
    learner = SigmoidLearner(np.zeros((1, 3)), np.ones((1, 3)), np.array([True]), np.array([30]))
    for choice, reward in zip(choices, rewards, strict=True):
        learner.learn(choice, reward, learner.periods)
    fit = np.linalg.lstsq(np.c_[np.ones(30), choices[:, 0]], rewards[:, 0])[0]
    expected = 1 / (1 + np.exp(-fit @ [1, 0.2, 0.5, 0.9]))
    assert learner.chance_to_win(np.array([[0.2, 0.5, 0.9]])) == pytest.approx([expected])


def test_choices_stay_in_range_whatever_the_rewards_and_however_late_they_come():
    luck = np.random.default_rng(1)
    low, high = np.sort(luck.random((2, 200, 3)), axis=0)
    learner = SigmoidLearner(low, high, luck.random(200) < 0.8, luck.integers(1, 8, 200))
    waiting = [learner.choose(luck.random(low.shape))]
    for _ in range(80):
        waiting.append(learner.choose(luck.random(low.shape)))
        assert (low - 1e-12 <= waiting[-1]).all()
        assert (waiting[-1] <= high + 1e-12).all()
        learner.learn(waiting.pop(0), luck.normal(1, 1, 200).round(), max(learner.periods - 1, 0))


def test_the_four_forecasts():
    methods = [
        Forecasting("average"),
        Forecasting("moving-average", window=2),
        Forecasting("exponential", smoothing=0.25),
        Forecasting("random"),
    ]
    forecasts = DemandForecasts(methods, series=2)
    for mw in (10, 30, 20, 40):
        forecasts.observe([0], np.full((1, 4), mw))
    seen, unseen = forecasts.expected_mw([0, 1], np.full(4, 0.1), np.full((2, 4), 7))
    assert seen.tolist() == [25, 30, 0.25 * 40 + 0.75 * (0.25 * 20 + 0.75 * 15), 13]
    assert unseen.tolist() == [7] * 4


def test_inverse_demand_is_two_lines_that_meet_at_the_kink():
    prices = InverseDemand(100, 0.25, 40, 10).price_at(np.array([0, 0.125, 0.25, 0.5, 1, 2]))
    assert prices == pytest.approx([100, 70, 40, 30, 10, 10])


def market(generator, wholesaler, benefit=80):
    plant = {"id": "G", "kind": "generator", "max_mw": 100, "cost": {"linear": 20}}
    load = {"id": "L", "kind": "load", "max_mw": 100, "forecast": "low", "actual": "high"}
    sides = {
        "generator": (plant, generator),
        "wholesaler": ({**load, "benefit": benefit and {"linear": benefit}}, wholesaler),
    }
    return Scenario.model_validate(
        {
            "rules": {"real_time": "residual", "marginal_price": "last-accepted-offer"},
            "clock": {"start": "2025-06-01"},
            "participants": [
                {
                    "id": name,
                    "resources": [unit],
                    "agent": {"strategy": f"two-settlement-{name}", "parameters": own},
                }
                for name, (unit, own) in sides.items()
            ],
            "series": {"low": {"values": [0.4]}, "high": {"values": [0.7]}},
        }
    )


def test_one_hour_settles_as_the_papers_formulas_say():
    generator = {"share": [0.6, 0.6], "day_ahead_margin": [0.2, 0.2], "real_time_margin": [0.5, 0.5]}
    simulation = Simulation(market(generator, {"share": [0.5, 0.5], "price_share": [0.9, 0.9]}), days=2)
    outcomes = {outcome.auction.id: outcome for outcome in simulation}

    def bids(auction):
        made = cleared_bids(simulation.market, outcomes[auction])
        return [value for bid in made for value in (bid.segments[0].mw, bid.segments[0].price)]

    # At first the wholesaler expects 40 MW, which is at the kink and worth 60.
    assert bids("da-2025-06-01") == pytest.approx([60, 20 / 0.8, 20, 0.9 * 60])
    assert bids("rt-20250601T0000Z") == [80, 20 / 0.5, 50, None]
    # It has since seen 70 MW in the morning, worth 45, and no afternoon yet.
    assert bids("da-2025-06-02")[2:] == pytest.approx([35, 0.9 * 45, 20, 0.9 * 60])
    hour = profits_of(simulation.market, outcomes["da-2025-06-01"]) / 24
    hour += profits_of(simulation.market, outcomes["rt-20250601T0000Z"])
    assert hour == pytest.approx([(25 - 20) * 20 + (40 - 20) * 50, 80 * 70 - 25 * 20 - 40 * 50])


def test_a_monopolist_raises_its_margin_from_the_mean_that_it_tried_by_up_to_the_room_it_has():
    fixed = {"share": [1, 1], "day_ahead_margin": [0, 0]}
    generator = {**fixed, "real_time_margin": [0.1, 0.5], "exploration_days": 3}
    simulation = Simulation(market(generator, {"share": [0, 0], "learns": False}), days=8)
    margins = [
        1 - 20 / each.dispatch.price.item() for each in simulation if each.auction.id.endswith("0000Z")
    ]
    start = np.mean(margins[:3])
    room = min(start - 0.1, 0.5 - start)
    # Day 5 is the first to be bid once day 3 is over, and each lesson takes two days to come back.
    assert margins[4:] == pytest.approx(start + room * np.array([0.5, 0.5, 0.75, 0.75]))


class Restarting:
    """Builds its strategy afresh, from JSON, before every turn."""

    def __init__(self, agent):
        self.agent, self.state = agent, None
        self.auctions, self.observes = create_strategy(agent).auctions, create_strategy(agent).observes

    def play(self, turn):
        strategy = create_strategy(self.agent)
        if self.state:
            strategy.restore(json.loads(self.state))
        bids = strategy.play(turn)
        self.state = json.dumps(strategy.save())
        return bids


@pytest.mark.parametrize("learns", [True, False])
def test_restored_traders_bid_the_same_bits(learns):
    common = {"exploration_days": 1, "learns": learns}
    scenario = market(common, {**common, "forecast": "moving-average"})
    restarting = {p.id: Restarting(p.agent) for p in scenario.participants}
    pairs = zip(
        Simulation(scenario, days=4), Simulation(scenario, days=4, strategies=restarting), strict=True
    )
    assert all(steady.placed.same_as(restarted.placed) for steady, restarted in pairs)


def test_a_wholesaler_needs_a_retail_price():
    with pytest.raises(InvalidInput, match="sells on at its load's `benefit`"):
        Simulation(market({}, {}, benefit=None)).step()


@pytest.mark.parametrize(
    ("name", "parameters", "field"),
    [
        ("generator", {"share": [0.9, 0.1]}, "parameters.share"),
        ("generator", {"day_ahead_margin": [0, 1]}, "parameters.day_ahead_margin[1]"),
        ("wholesaler", {"forecast": "oracle"}, "parameters.forecast"),
        ("wholesaler", {"kink_price": 200}, "parameters.kink_price"),
    ],
)
def test_a_bad_parameter_is_refused_by_name(name, parameters, field):
    with pytest.raises(InvalidInput) as refusal:
        create_strategy(Agent(strategy=f"two-settlement-{name}", parameters=parameters))
    assert refusal.value.field == field
