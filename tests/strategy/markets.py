"""A small market with one seat to try strategies in."""

from poolco.schemas.scenario import Scenario

NETWORK = {
    "buses": [{"id": "1"}, {"id": "2"}],
    "lines": [{"id": "1-2", "from_bus": "1", "to_bus": "2", "reactance": 0.1, "limit_mw": 80}],
}
CITY = {"id": "L1", "kind": "load", "bus": "2", "max_mw": 375, "benefit": {"linear": 30, "quadratic": -0.04}}
SHAPE = [0.3] * 6 + [0.45] * 6 + [0.7] * 6 + [0.6] * 6


def unit(name, bus, **fields):
    cost = {"linear": 10, "quadratic": 0.01}
    return {"id": name, "kind": "generator", "bus": bus, "max_mw": 300, "cost": cost, **fields}


def agent(strategy, **parameters):
    return {"strategy": strategy, "parameters": parameters}


def duopoly(west, east=None, rules=None, clock=None, west_owns=None, shaped=True, **fields):
    """The first example of Peng and Tomsovic, with a load that follows the day unless told not to."""
    load = {**CITY, "forecast": "load"} if shaped else CITY
    return Scenario.model_validate(
        {
            "rules": {"real_time": "none", "disclosure_hours": 0, **(rules or {})},
            "clock": {"start": "2025-06-01", **(clock or {})},
            "network": NETWORK,
            "participants": [
                {"id": "west", "resources": west_owns or [unit("G1", "1")], "agent": west},
                {"id": "east", "resources": [unit("G2", "2")], "agent": east or agent("truthful")},
                {"id": "city", "resources": [load], "agent": agent("truthful")},
            ],
            "series": {"load": {"values": SHAPE}},
            **fields,
        }
    )


def beliefs():
    """The duopoly's network and participants."""
    document = duopoly(None, shaped=False).model_dump(mode="json", exclude_defaults=True)
    return {name: document[name] for name in ("network", "participants")}
