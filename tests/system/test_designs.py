"""Commitment, storage, reserves, virtual bids, rights and mitigation, through the real services."""

from poolco import Client
from poolco.schemas.bids import Bid
from poolco_core.market import entries_of, result_of
from poolco_lab.headless import Simulation
from poolco_sandbox.scenarios import find
from tests.system.stacks import Embedded

VIRTUAL = Bid(resource="virtual", side="buy", segments=[{"mw": 5, "price": 200}])


def test_the_designs_scenario_settles_over_http_as_it_does_headless(tmp_path):
    scenario = find("designs")
    scenario = scenario.model_copy(
        update={"rules": scenario.rules.model_copy(update={"agent_timeout_seconds": 120})}
    )
    simulation = Simulation(scenario, days=2)
    outcomes = [simulation.step({"trader": [VIRTUAL]})]
    while outcomes[-1].auction.id != "da-2025-06-02":
        outcomes.append(simulation.step())

    with Embedded(tmp_path) as sandbox, Client(sandbox.url, sandbox.operator_key) as operator:
        created = operator.create_market(scenario)
        market, keys = created.id, {seat.id: seat.api_key for seat in created.participants}
        with Client(sandbox.url, keys["trader"]) as trader:
            trader.place_bid(market, "da-2025-06-01", VIRTUAL)
        operator.advance(market, outcomes[-1].auction.closes_at)
        for outcome in outcomes:
            assert operator.settlement(market, outcome.auction.id) == entries_of(simulation.market, outcome)
        live, headless = operator.result(market, "da-2025-06-02"), result_of(simulation.market, outcomes[-1])
        assert live.model_dump() == headless.model_dump()
        with Client(sandbox.url, keys["peaker"]) as peaker:
            own = peaker.result(market, "da-2025-06-01")

    kinds = {entry.kind for outcome in outcomes for entry in entries_of(simulation.market, outcome)}
    assert kinds >= {"make-whole", "uplift", "reserve", "reserve-charge", "congestion-right"}
    assert {row.resource for row in (*own.mitigations, *own.reserve_awards, *own.schedules)} == {"turbine"}
    assert own.mitigations
