"""The four bidders, trading for a month through the real services."""

import re
from concurrent.futures import ThreadPoolExecutor

from poolco import Client
from poolco.schemas.scenario import Scenario
from poolco_core.market import cleared_bids, entries_of
from poolco_lab.headless import Simulation
from tests.strategy.markets import NETWORK, SHAPE, agent, duopoly, unit
from tests.system.endpoint import eventually
from tests.system.stacks import Distributed, Embedded

DAYS = 30
BIDDERS = {"game-theoretic": "2", "split-markup": "1", "pay-as-bid": "2", "conjecture": "1"}


def scenario():
    town = {"id": "L", "kind": "load", "bus": "2", "max_mw": 700, "forecast": "load"}
    sellers = [
        {"id": name, "resources": [unit(name, bus, max_mw=200)], "agent": agent(name)}
        for name, bus in BIDDERS.items()
    ]
    others = [
        {"id": "fringe", "resources": [unit("F", "2", max_mw=500)], "agent": agent("random")},
        {"id": "town", "resources": [town], "agent": agent("truthful")},
    ]
    return Scenario.model_validate(
        {
            "seed": 4,
            "rules": {"real_time": "none", "disclosure_hours": 24, "agent_timeout_seconds": 120},
            "clock": {"start": "2025-03-10", "timezone": "Europe/Berlin", "days": DAYS},
            "network": NETWORK,
            "participants": [*sellers, *others],
            "series": {"load": {"values": SHAPE}},
        }
    )


def curves(bids, auction):
    return {(b.resource, start): b.segments for b in bids for start in b.intervals or auction.intervals}


def test_each_bidder_trades_for_thirty_days_and_bids_as_it_does_headless(tmp_path):
    simulation = Simulation(scenario())
    outcomes = list(simulation)
    with Embedded(tmp_path) as sandbox, Client(sandbox.url, sandbox.operator_key) as operator:
        market = operator.create_market(scenario()).id
        operator.advance(market, outcomes[-1].auction.closes_at)
        assert [e for e in operator.events(market) if e.type in ("agent.failed", "agent.late")] == []
        for outcome in outcomes:
            auction = outcome.auction
            live = operator.bids(market, auction.id)
            assert curves(live, auction) == curves(cleared_bids(simulation.market, outcome), auction)
        assert operator.settlement(market, auction.id) == entries_of(simulation.market, outcome)
        with sandbox.http() as http:
            metrics = http.get("/metrics").text

    assert len(outcomes) == DAYS
    for number, name in enumerate(BIDDERS):
        assert all(outcome.mw[:, number].sum() > 0 for outcome in outcomes), name
        first, last = (
            outcome.placed.price_at(outcome.mw * 0)[12, number] for outcome in outcomes[:: DAYS - 1]
        )
        assert first != last, f"{name} never left its fallback"
    for route, least in (("forecasts", DAYS - 5), ("conjectures", DAYS - 4)):
        counts = re.findall(rf'_count{{.*route="/v1/forecasting/{route}".*}} (\S+)', metrics)
        assert sum(map(float, counts)) >= least


def test_an_agent_whose_service_is_killed_in_mid_turn_bids_as_if_nothing_happened(tmp_path, postgres_url):
    rules = {"congestion": "none", "agent_timeout_seconds": 120}
    learner = duopoly(agent("game-theoretic"), agent("random"), rules, {"days": 4})
    simulation = Simulation(learner)
    outcomes = list(simulation)
    with (
        Distributed(tmp_path, postgres_url, services=("iso", "strategy")) as stack,
        Client(stack.url, stack.operator_key) as operator,
        ThreadPoolExecutor() as threads,
    ):
        market = operator.create_market(learner).id
        operator.advance(market, outcomes[1].auction.closes_at)
        operator.add_fault(market, {"kind": "slow", "participant": "west", "times": 2, "delay_seconds": 1})
        advancing = threads.submit(operator.advance, market, outcomes[-1].auction.closes_at)
        # The second slow request is the bid: the turn has been played and saved, and not yet answered.
        eventually(lambda: operator.faults(market)[0].hits == 2)
        stack.parts["strategy"].kill()
        stack.parts["strategy"].start().wait_until_ready()
        advancing.result()
        assert [e for e in operator.events(market) if e.type in ("agent.failed", "agent.late")] == []
        for outcome in outcomes:
            live, headless = (
                operator.bids(market, outcome.auction.id),
                cleared_bids(simulation.market, outcome),
            )
            assert curves(live, outcome.auction) == curves(headless, outcome.auction)
