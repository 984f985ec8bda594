"""A market whose profits can be worked out by hand."""

from poolco import Bid, Strategy


def plant(name, cost):
    unit = {"id": name, "kind": "generator", "max_mw": 100, "cost": {"linear": cost}}
    return {"id": name, "resources": [unit]}


TOWN = {
    "id": "town",
    "resources": [{"id": "L", "kind": "load", "max_mw": 150}],
    "agent": {"strategy": "truthful"},
}
DUOPOLY = {
    "name": "duopoly",
    "rules": {"real_time": "none", "price_cap": 100},
    "participants": [plant("cheap", 10), plant("dear", 20), TOWN],
}
"""Bidding at cost, `cheap` sells 100 MW and `dear` 50, at a price of 20."""


def entrant(name, strategy, **parameters):
    return {"id": name, "agent": {"strategy": strategy, "parameters": parameters}}


def tournament(*field, scenario=DUOPOLY, **fields):
    return {"scenarios": [{"scenario": scenario}], "entrants": field, "seeds": 1, "days": 1, **fields}


class Overbidder(Strategy):
    """Asks 50 on its first day, and on its second offers more than it has."""

    def __init__(self):
        self.mw = iter((100, 101))

    def bid(self, view):
        return [Bid(resource=view.resources[0].resource.id, segments=[{"mw": next(self.mw), "price": 50}])]
