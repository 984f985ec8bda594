import numpy as np
import pytest

from poolco import Scenario
from poolco.schemas.resources import Agent
from poolco_lab.headless import Simulation
from poolco_strategy.agents.learn_and_predict import LearnAndPredict
from poolco_strategy.radial_basis import RadialBasisNetwork
from tests.strategy.test_two_settlement import Restarting

LEARNER = Agent(strategy="learn-and-predict")


def duel(rival_cost=6, **sequential):
    """The learner's costs are 2, its rival bids its own cost, and either can serve the town's 100 MW."""

    def seller(name, cost, agent):
        plant = {"id": name, "kind": "generator", "max_mw": 100, "cost": {"linear": cost}}
        return {"id": name, "resources": [plant], "agent": agent}

    truthful = {"strategy": "truthful"}
    town = {"id": "town", "resources": [{"id": "L", "kind": "load", "max_mw": 100}], "agent": truthful}
    rounds = {"rounds": 30, "stop_when_unchanged": False, "broadcast": "bids", **sequential}
    return Scenario.model_validate(
        {
            "rules": {
                "pricing": "pay-as-bid",
                "real_time": "none",
                "sequential": rounds if sequential else None,
            },
            "clock": {"start": "2025-06-01", "days": 1},
            "participants": [seller("learner", 2, LEARNER), seller("rival", rival_cost, truthful), town],
        }
    )


def prices_asked(simulation):
    prices = []
    while simulation.auction:
        outcome = simulation.step()
        prices.append(outcome.placed.price_at(outcome.mw)[0, 0])
    return prices


def test_the_network_learns_a_smooth_function_between_its_samples():
    inputs, unseen = np.split(np.random.default_rng(0).random((300, 2)), [200])

    def function(x):
        return np.sin(3 * x[:, :1]) + x[:, 1:]

    errors = RadialBasisNetwork(inputs, function(inputs))(unseen) - function(unseen)
    assert errors.std() < 0.1 * function(unseen).std()


def test_the_network_averages_repeated_samples_and_stays_finite_far_away():
    network = RadialBasisNetwork(np.array([[1.0], [1.0]]), np.array([[2.0], [4.0]]))
    assert network(np.array([[1.0], [1e9]]))[:, 0] == pytest.approx([3, 3])


@pytest.mark.parametrize("seed", range(3))
def test_it_learns_to_ask_a_little_less_than_its_rival(seed):
    prices = prices_asked(Simulation(duel(cap=20, cap_on="sum-of-prices"), seed=seed))
    assert prices[0] == 2
    assert 5 < np.median(prices[-5:]) < 6


def test_it_asks_what_the_cap_leaves_of_its_rivals_price_as_cleared():
    changes = [{"from_round": 10, "cap": 13}]
    prices = prices_asked(
        Simulation(duel(10, cap=15, cap_on="sum-of-prices", cap_changes=changes, rounds=11))
    )
    for number, cap_before, cap in ((9, 15, 15), (10, 15, 13), (11, 13, 13)):
        scale = min(cap_before / (prices[number - 2] + 10), 1)
        assert prices[number - 1] == pytest.approx(cap - 10 * scale)


def test_it_can_take_its_rivals_price_as_it_was_bid():
    scenario = duel(
        10, cap=15, cap_on="sum-of-prices", cap_changes=[{"from_round": 10, "cap": 13}], rounds=10
    )
    simulation = Simulation(scenario, strategies={"learner": LearnAndPredict(last_prices="bid")})
    assert prices_asked(simulation)[-2:] == pytest.approx([5, 3])


def test_a_cap_on_payment_leaves_it_the_money_over_its_output():
    assert prices_asked(Simulation(duel(cap=450, rounds=8)))[-1] == pytest.approx(4.5)


def test_without_rounds_it_learns_from_day_to_day_up_to_its_greatest_markup():
    assert prices_asked(Simulation(duel(), days=8))[-1] == pytest.approx(4)


def test_a_restored_bidder_asks_the_same_prices_day_after_day():
    scenario = duel(cap=20, cap_on="sum-of-prices", rounds=6)
    restarted = Simulation(scenario, days=2, strategies={"learner": Restarting(LEARNER)})
    assert prices_asked(restarted) == prices_asked(Simulation(scenario, days=2))
