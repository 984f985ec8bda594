import numpy as np
import pytest

from poolco.costs import cost_bids
from poolco.schemas.scenario import Scenario
from poolco_core.market import Market, build_book, profits_of, run_auction, view_of
from poolco_lab.studies._congestion_examples import DAY, PLAYERS, example_1, example_2
from poolco_strategy.game.continuous import combinations
from poolco_strategy.game.payoffs import MarkupMarket
from tests.strategy import duopoly


@pytest.mark.parametrize(
    ("markups", "mw", "profits", "congested"),
    [
        ((1.150225, 1.150225), (80, 122.156), (252.42, 328.55), True),
        ((1.36, 1.255), (67.32, 114.79), (320.32, 491.67), False),
        ((1.36, 3), (80, 72.985), (701.79, 832.79), True),
    ],
)
def test_the_papers_table_ii_has_its_recomputed_values(markups, mw, profits, congested):
    results = MarkupMarket(Market(example_1()), PLAYERS).results(np.array([markups]))
    assert results.mw[0] == pytest.approx(mw, abs=0.005)
    assert results.profit[0] == pytest.approx(profits, abs=0.005)
    assert results.congested[0] == congested


@pytest.mark.parametrize(
    ("number", "scenario"), [(0, example_1(limits=False)), (1, example_1()), (2, example_2())]
)
def test_a_whole_table_is_the_closed_form(number, scenario):
    cells = combinations([np.linspace(1, 2.95, 40)] * 2)
    table = MarkupMarket(Market(scenario), PLAYERS).payoffs(cells)
    assert table == pytest.approx(duopoly.profits(*cells.T, number).T, abs=1e-6)


def awkward(rules, store=False, **fields):
    """A player with two units and a load; minimum output, steps, negative costs, fuel and an outage."""

    def unit(name, bus, max_mw, **more):
        return {"id": name, "kind": "generator", "bus": bus, "max_mw": max_mw, **more}

    steps = {"steps": [{"mw": 40, "price": -8}, {"mw": 40, "price": 14}, {"mw": 40, "price": 22}]}
    own = [
        unit("A1", "1", 200, min_mw=20, cost={"constant": 30, "linear": 9, "quadratic": 0.03}, fuel="fuel"),
        unit("A2", "2", 120, cost=steps),
        {"id": "AL", "kind": "load", "bus": "3", "max_mw": 40, "benefit": {"linear": 35}},
    ]
    if store:
        own.append({"id": "S", "kind": "storage", "bus": "1", "max_mw": 5, "storage": {"capacity_mwh": 5}})
    lines = [("1", "2", 60), ("2", "3", 150), ("1", "3", 90), ("3", "1", 500)]
    return Scenario.model_validate(
        {
            "rules": {"price_floor": -15, "price_cap": 40, **rules},
            "clock": {"start": DAY},
            "network": {
                "buses": [{"id": bus, "zone": zone} for bus, zone in zip("123", "NSS", strict=True)],
                "lines": [
                    {"id": f"{a}-{b}", "from_bus": a, "to_bus": b, "reactance": 0.1, "limit_mw": mw}
                    for a, b, mw in lines
                ],
            },
            "participants": [
                {"id": "A", "resources": own},
                {"id": "B", "resources": [unit("B1", "3", 250, cost={"linear": 12, "quadratic": 0.04})]},
                {
                    "id": "city",
                    "resources": [{"id": "L", "kind": "load", "bus": "3", "max_mw": 300, "forecast": "load"}],
                },
            ],
            "series": {"fuel": {"values": [1, 1, 1.2]}, "load": {"values": [0.5, 0.7, 0.9]}},
            "incidents": [{"kind": "line-outage", "target": "3-1", "planned": True}],
            **fields,
        }
    )


@pytest.mark.parametrize(
    "scenario",
    [
        awkward({}),
        awkward({"compensation": "marginal-bid", "marginal_price": "midpoint"}),
        awkward({"congestion": "least-cost", "day_ahead_minutes": 15}),
        awkward({"pricing": "pay-as-bid"}),
        awkward({"pricing": "zonal"}),
        awkward({"pricing": "lmp"}),
        awkward({"pricing": "lmp", "mitigation": {}}),
        awkward({"pricing": "lmp", "commitment": {}}),
        awkward({"pricing": "lmp"}, store=True),
        awkward({"transmission_charge": {"method": "postage-stamp", "cost_per_hour": 500}}),
        awkward({"sequential": {"cap": 3000}}),
        awkward(
            {"pricing": "lmp"}, rights=[{"id": "R", "participant": "B", "source": "1", "sink": "3", "mw": 20}]
        ),
    ],
)
def test_payoffs_are_what_the_market_pays_for_the_same_bids(scenario):
    market = Market(scenario)
    day = market.timeline.day_ahead(DAY)
    hour = day.intervals[2 * 60 // day.minutes]
    auction = day.model_copy(update={"intervals": (hour,)})
    cells = np.random.default_rng(0).uniform(0.8, 3, (4, 2))
    for cell, payoffs in zip(cells, MarkupMarket(market, PLAYERS, hour).payoffs(cells), strict=True):
        bids = [
            bid
            for name, markup in zip(("A", "B", "city"), (*cell, 1), strict=True)
            for view in [view_of(market, auction, name)]
            for outlook in view.resources
            for bid in cost_bids(view, outlook, markup if outlook.resource.kind == "generator" else 1)
        ]
        outcome = run_auction(market, auction, build_book(market, auction, bids))
        assert payoffs * outcome.hours == pytest.approx(profits_of(market, outcome)[:2], abs=0.05)
