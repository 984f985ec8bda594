import json

import pytest

from poolco.registry import create_strategy
from poolco.schemas.resources import Agent
from poolco.schemas.scenario import Scenario
from poolco_core.market import profits_of
from poolco_lab.headless import Simulation

CHEAP_THEN_DEAR = [0.5] * 12 + [1.0] * 12


def scenario(resource, strategy, rules=None, series=None, **parameters):
    """Prices are 20 until noon and 50 after it."""
    others = [
        {"id": "base", "kind": "generator", "max_mw": 150, "cost": {"linear": 20}},
        {"id": "peak", "kind": "generator", "max_mw": 150, "cost": {"linear": 50}},
        {"id": "city", "kind": "load", "max_mw": 240, "forecast": "load"},
    ]
    participants = [
        {"id": "own", "resources": [resource], "agent": {"strategy": strategy, "parameters": parameters}},
        {"id": "others", "resources": others, "agent": {"strategy": "truthful"}},
    ]
    series = {
        name: {"values": values} for name, values in {"load": CHEAP_THEN_DEAR, **(series or {})}.items()
    }
    document = {"clock": {"start": "2025-06-01"}, "rules": rules or {}, "series": series}
    return Scenario.model_validate(document | {"participants": participants})


def battery(**parameters):
    store = {"capacity_mwh": 40, "charge_efficiency": 0.8}
    resource = {"id": "B", "kind": "storage", "max_mw": 10, "cost": {"linear": 2}, "storage": store}
    return scenario(resource, "storage", {"real_time": "none"}, **parameters)


def wind(rules=None, forecast=0.5, **parameters):
    resource = {"id": "W", "kind": "wind", "max_mw": 40, "forecast": "expected", "actual": "blown"}
    series = {"expected": [forecast], "blown": [0.25, 0.5, 0.5, 0.75]}
    return scenario(resource, "renewable", rules, series, **parameters)


def test_a_battery_buys_cheap_and_sells_dear():
    simulation = Simulation(battery(), days=2)
    profits = [profits_of(simulation.market, day)[0] for day in simulation]
    assert profits == pytest.approx([40 * (50 - 2) - 50 * 20] * 2, abs=24 * 0.005)


def test_a_battery_stays_idle_when_the_spread_is_less_than_its_margin():
    assert not Simulation(battery(margin=24)).step().mw[:, :2].any()


def test_a_battery_values_its_charge_at_past_prices():
    simulation = Simulation(battery())
    simulation.step()
    assert simulation.step().placed.price[:2].tolist() == [35 + 2, 35 * 0.8]


def test_wind_buys_back_or_sells_its_forecast_error_at_the_real_time_price():
    simulation = Simulation(wind(), days=1)
    profits = [profits_of(simulation.market, simulation.step())[0] for _ in range(5)]
    assert profits == [12 * 20 * (20 + 50), -10 * 20, 0, 0, 10 * 20]


def test_wind_that_was_not_forecast_is_still_sold():
    simulation = Simulation(wind(forecast=0.0), days=1)
    assert [simulation.step().mw[0, 0] for _ in range(3)] == [0, 10, 20]


def test_a_cautious_farm_learns_to_offer_what_it_nearly_always_delivers():
    days = [
        outcome for outcome in Simulation(wind(confidence=0.9), days=2) if outcome.auction.kind == "day-ahead"
    ]
    assert [day.mw[0, 0] for day in days] == [20, 10]


def test_a_subsidy_lowers_the_offer_and_reserves_are_offered():
    rules = {"reserves": [{"id": "down", "direction": "down", "requirement_mw": 5}]}
    placed = Simulation(wind(rules, subsidy=23)).step().placed
    assert (placed.price[0], placed.terms["reserve_mw:down"][0, 0]) == (-23, 20)


@pytest.mark.parametrize(("market", "steps"), [(battery(), 2), (wind(confidence=0.9), 14)])
def test_a_restored_agent_bids_as_the_one_that_was_saved(market, steps):
    spec = Agent.model_validate(market.participants[0].agent)
    seasoned, restored = create_strategy(spec), create_strategy(spec)
    simulation = Simulation(market, strategies={"own": seasoned})
    for _ in range(steps):
        simulation.step()
    restored.restore(json.loads(json.dumps(seasoned.save())))
    view = simulation.view("own")
    assert restored.bid(view) == seasoned.bid(view) != create_strategy(spec).bid(view)
