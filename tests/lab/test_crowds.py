import pytest

from poolco import Scenario
from poolco.registry import create_strategy
from poolco_lab.headless import Simulation
from poolco_strategy.agents.two_settlement_generator import TwoSettlementGenerator

FORECASTS = ("average", "moving-average", "exponential", "random")


def traders(rules, start="2025-06-01"):
    def agent(kind, **parameters):
        return {"strategy": f"two-settlement-{kind}", "parameters": {"exploration_days": 1, **parameters}}

    plants = {"kind": "generator", "max_mw": {"min": 80, "max": 120}, "price": {"min": 10, "max": 30}}
    loads = {"count": 1, "kind": "load", "max_mw": 90, "price": 80, "forecast": "load", "forecast_error": 0.2}
    stepped = {"steps": [{"mw": 50, "price": 12}, {"mw": 50, "price": 25}]}
    must_run = {"id": "S", "kind": "generator", "min_mw": 5, "max_mw": 100, "cost": stepped}
    return Scenario.model_validate(
        {
            "rules": {"price_cap": 100, **rules},
            "clock": {"start": start, "timezone": "Europe/Berlin"},
            "participants": [
                {"id": "S", "resources": [must_run], "agent": agent("generator", share=[0, 0.1])}
            ],
            "populations": [
                {"id": "flat", "count": 2, **plants, "agent": agent("generator", learns=False)},
                {
                    "id": "dear",
                    "count": 1,
                    **plants,
                    "quadratic": 0.1,
                    "agent": agent("generator", real_time_margin=[0.5, 0.9]),
                },
                *(
                    {"id": name, **loads, "agent": agent("wholesaler", forecast=name, window_days=2 + n)}
                    for n, name in enumerate(FORECASTS)
                ),
            ],
            "series": {"load": {"values": [0.5, 0.9, 0, 0.7, 0.6]}},
        }
    )


@pytest.mark.parametrize(
    ("rules", "start", "days"),
    [
        ({"real_time": "residual", "marginal_price": "last-accepted-offer"}, "2025-10-24", 5),
        ({"real_time": "full", "day_ahead_minutes": 30}, "2025-03-29", 3),
        ({"real_time": "none", "pricing": "pay-as-bid", "sequential": {"rounds": 2}}, "2025-06-01", 6),
    ],
)
def test_populations_stepped_as_arrays_make_the_bids_of_their_members(rules, start, days):
    together = Simulation(traders(rules, start), days=days)
    members = {p.id: create_strategy(p.agent) for p in together.market.scenario.participants}
    apart = Simulation(traders(rules, start), days=days, strategies=members)
    for crowd, one_by_one in zip(together, apart, strict=True):
        assert crowd.placed.same_as(one_by_one.placed), crowd.auction.id
        assert crowd.mw.any() or crowd.auction.kind == "real-time"


def test_only_an_owner_of_several_plants_is_asked_by_itself(monkeypatch):
    asked, bid = set(), TwoSettlementGenerator.bid
    monkeypatch.setattr(
        TwoSettlementGenerator, "bid", lambda s, view: asked.add(view.participant) or bid(s, view)
    )
    scenario = traders({}).model_dump()
    (owner,) = scenario["participants"]
    owner["resources"] = [*owner["resources"], {"id": "W", "kind": "wind", "max_mw": 10}]
    outcome = Simulation(Scenario.model_validate(scenario)).step()
    assert asked == {"S"}
    assert outcome.takes_part.all()
