import json

import numpy as np
import pytest

from poolco.costs import cost_bids
from poolco.errors import Unavailable
from poolco.registry import create_strategy
from poolco.schemas.bids import Bid
from poolco.schemas.forecasting import Forecast, IntervalForecast, QuantileDistribution
from poolco.schemas.resources import Agent
from poolco.strategy import Strategy
from poolco_core.market import Market, build_book, cleared_bids, profits_of, run_auction, view_of
from poolco_lab.forecaster import LocalForecaster
from poolco_lab.headless import Simulation
from poolco_strategy.offers import split_offer
from tests.strategy.markets import agent, beliefs, duopoly, unit

BIDDERS = [
    agent("markup"),
    agent("random"),
    agent("split-markup", min_days=1),
    agent("pay-as-bid", min_days=3, min_acceptance=0.7),
    agent("conjecture", min_days=1, split=0.5, risk_weight=0.5, load_levels=1),
    agent("game-theoretic", points=11),
    agent("game-theoretic", beliefs=beliefs(), points=11, load_step=1),
]


def build(spec, forecaster=None):
    return create_strategy(Agent(**spec), forecaster=forecaster or LocalForecaster())


def run(scenario, days, **options):
    simulation = Simulation(scenario, days=days, **options)
    return simulation.market, list(simulation)


def markups(outcome, unit=0):
    """The first price asked in each hour, over the true 10."""
    return outcome.placed.price_at(np.zeros_like(outcome.mw))[:, unit] / 10


def test_the_truthful_agent_bids_exactly_its_costs():
    view = Simulation(duopoly(None), days=1).view("west")
    assert build(agent("truthful")).bid(view) == cost_bids(view, view.resources[0])


def test_a_markup_is_put_on_sellers_and_not_on_loads():
    load = {"id": "L", "kind": "load", "bus": "1", "max_mw": 5, "benefit": {"linear": 40}}
    view = Simulation(duopoly(None, west_owns=[unit("G1", "1"), load]), days=1).view("west")
    seller, buyer = (bid.segments[0] for bid in build(agent("markup", markup=1.5)).bid(view))
    assert (seller.price, seller.price_end, buyer.price) == (15, 24, 40)


def test_random_markups_follow_the_seed_and_keep_to_their_range():
    def draws(seed):
        scenario = duopoly(agent("random", min_markup=1.2, max_markup=1.3))
        return [markups(outcome)[0] for outcome in run(scenario, 4, seed=seed)[1]]

    assert draws(1) == draws(1) != draws(2)
    assert len({markup for markup in draws(1) if 1.2 <= markup <= 1.3}) == 4


class Restarting(Strategy):
    """Builds its strategy anew for every turn, from the JSON that the last one saved."""

    def __init__(self, spec):
        self.spec, self.state, self.observes = spec, "null", build(spec).observes

    def play(self, turn):
        strategy = build(self.spec)
        if (state := json.loads(self.state)) is not None:
            strategy.restore(state)
        bids = strategy.play(turn)
        self.state = json.dumps(strategy.save(), allow_nan=False)
        return bids

    def bid(self, view):
        raise NotImplementedError


@pytest.mark.parametrize("spec", BIDDERS, ids=lambda spec: spec["strategy"])
def test_bids_are_valid_in_an_awkward_market_and_the_same_after_restarts(spec):
    """A 25-hour day of half-hours, a tight cap, negative and stepped costs, and calm hours."""
    steps = {"steps": [{"mw": 20, "price": -5}, {"mw": 20, "price": 12}, {"mw": 20, "price": 50}]}
    owns = [
        unit("G1", "1", min_mw=10),
        unit("G3", "2", max_mw=60, cost=steps),
        {"id": "W", "kind": "wind", "bus": "1", "max_mw": 30, "forecast": "wind"},
    ]
    scenario = duopoly(
        spec,
        agent("random"),
        rules={"day_ahead_minutes": 30, "price_cap": 17, "price_floor": -6},
        clock={"start": "2025-10-23", "timezone": "Europe/Berlin"},
        west_owns=owns,
        series={
            "load": {"values": [0, 0.4, 0.7], "minutes": 480},
            "wind": {"values": [0, 1], "minutes": 720},
        },
    )
    market, steady = run(scenario, 5)
    _, restarted = run(scenario, 5, strategies={"west": Restarting(spec)})
    assert len(steady[3].auction.intervals) == 50
    for one, other in zip(steady, restarted, strict=True):
        assert {bid.resource for bid in cleared_bids(market, one, "west")} == {"G1", "G3", "W"}
        assert cleared_bids(market, one, "west") == cleared_bids(market, other, "west")


@pytest.mark.parametrize("spec", BIDDERS, ids=lambda spec: spec["strategy"])
def test_a_bidder_with_nothing_to_sell_bids_its_load_truthfully(spec):
    load = {"id": "L", "kind": "load", "bus": "1", "max_mw": 5, "benefit": {"linear": 40}}
    _, outcomes = run(duopoly(spec, agent("random"), west_owns=[load]), 4)
    assert markups(outcomes[-1]) == pytest.approx(4)


def test_the_papers_split_offers_earn_their_recomputed_profits():
    market = Market(duopoly(None, rules={"compensation": "marginal-bid"}, shaped=False))
    auction = next(market.timeline.gates())
    west, east, city = (view_of(market, auction, name) for name in market.participant_ids)
    offers = [
        Bid(
            resource=v.resources[0].resource.id,
            segments=split_offer(v, v.resources[0], 0, 101.0781, 1.08, 1.22),
        )
        for v in (west, east)
    ]
    book = build_book(market, auction, [*offers, *cost_bids(city, city.resources[0])])
    outcome = run_auction(market, auction, book)
    assert profits_of(market, outcome)[:2] / 24 == pytest.approx([269.6, 346.9], abs=0.05)
    assert (outcome.dispatch.mw[0, 0] - 80) / 80 == pytest.approx(0.2635, abs=5e-5)


def test_the_split_bidder_spreads_its_markup_only_in_hours_that_have_been_congested():
    spec = agent("split-markup", markup=1.15)
    _, outcomes = run(duopoly(spec, agent("markup", markup=1.15)), 4)
    assert markups(outcomes[2]) == pytest.approx(1.15)
    assert markups(outcomes[3]) == pytest.approx([1.15] * 6 + [1.15 - 0.275] * 18)
    assert outcomes[3].dispatch.mw == pytest.approx(outcomes[2].dispatch.mw)
    assert outcomes[3].placed.price_at(outcomes[3].placed.max_mw)[12, 0] == pytest.approx(16 * 1.425)


class UniformForecaster:
    """Says that every price is uniform from 10 to 30."""

    def forecast(self, request):
        law = QuantileDistribution(levels=(0, 1), values=(10, 30))
        times = request.history.time[-24:]
        intervals = [
            IntervalForecast(time=time, forecast=20, quantiles=(), distribution=law) for time in times
        ]
        return Forecast(target="price", model="uniform", day=request.day, intervals=intervals, history_days=3)


@pytest.mark.parametrize(("risk", "prices"), [({}, [20.74, 22.24]), ({"min_acceptance": 0.9}, [11.99, 14.5])])
def test_the_pay_as_bid_agent_prices_each_step_on_the_forecast(risk, prices):
    """Steps cost 11.5 and 14.5. The best price is halfway to 30, and 12 is accepted 9 times in 10."""
    strategy = build(agent("pay-as-bid", steps=2, min_days=3, **risk), UniformForecaster())
    market, outcomes = run(duopoly(None), 4, strategies={"west": strategy})
    assert markups(outcomes[2]) == pytest.approx(1.1)
    (bid,) = cleared_bids(market, outcomes[3], "west")
    assert [segment.price for segment in bid.segments] == pytest.approx(prices, abs=0.011)


def test_a_forecaster_that_is_down_is_a_failure_and_not_a_silent_fallback():
    class Down:
        def forecast(self, request):
            raise Unavailable("service_unavailable", "The forecasting service cannot be reached.")

    with pytest.raises(Unavailable):
        run(duopoly(None), 4, strategies={"west": build(agent("pay-as-bid", min_days=3), Down())})


def test_the_conjecture_agent_explores_and_then_finds_the_best_reply():

    spec = agent("conjecture", max_markup=1.3, exploration=0.01)
    strategy = build(spec)
    _, outcomes = run(
        duopoly(None, rules={"congestion": "none"}, shaped=False), 8, strategies={"west": strategy}
    )
    assert markups(outcomes[0]).std() > 0.05
    assert markups(outcomes[-1]).mean() == pytest.approx(best_reply_to_truth(), abs=0.02)
    assert {row.rivals for row in strategy.settled().values()} == {13}


def best_reply_to_truth():
    # Residual demand is 875 − 62.5·price, so profit peaks at 76.92 MW and a price of 12.769.
    mw = (875 / 62.5 - 10) / (2 / 62.5 + 0.02)
    return (875 - mw) / 62.5 / (10 + 0.02 * mw)


def test_without_beliefs_the_game_agent_replies_to_disclosed_bids():
    spec = agent("game-theoretic", max_markup=1.5, points=101)
    _, outcomes = run(duopoly(spec, rules={"congestion": "none", "disclosure_hours": 30}, shaped=False), 3)
    assert markups(outcomes[1]) == pytest.approx(1)
    assert markups(outcomes[2]) == pytest.approx(best_reply_to_truth(), abs=0.0026)


def test_two_game_agents_with_true_beliefs_play_the_papers_equilibrium():
    west, east = (agent("game-theoretic", beliefs=beliefs(), rivals=[rival]) for rival in ("east", "west"))
    _, (outcome,) = run(duopoly(west, east, rules={"congestion": "none"}, shaped=False), 1)
    assert [*markups(outcome, 0), *markups(outcome, 1)] == pytest.approx([1.150225] * 48, abs=1e-4)


def test_under_congestion_a_game_agent_draws_from_its_mix():
    spec = agent("game-theoretic", beliefs=beliefs(), rivals=["west"])
    _, (outcome,) = run(duopoly(None, spec, shaped=False), 1)
    assert markups(outcome, 1).max() == 3
    assert markups(outcome, 1).min() < 1.7


def test_a_learner_keeps_no_more_than_its_window():
    strategy = build(agent("split-markup", history_days=3))
    run(duopoly(None), 8, strategies={"west": strategy})
    assert len(strategy.save()["rows"]) == 3 * 24
