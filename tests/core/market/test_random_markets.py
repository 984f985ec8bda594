"""Seeded random markets, in which every certificate must hold and every ledger balance."""

import numpy as np
import pytest

from poolco.costs import cost_bids
from poolco_core.book import ROW_COLUMNS
from poolco_core.market import build_book, truthful_book, view_of
from tests.core.market.markets import day_ahead, first_day_ahead, generator, load, market_of, real_time


def random_market(seed):
    rng = np.random.default_rng(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    def whole(low, high):
        return int(rng.integers(low, high))

    buses = [str(n) for n in range(whole(2, 6))]
    ends = [(a, b) for a in buses for b in buses if a < b and rng.random() < 0.7]
    lines = [
        {"id": a + b, "from_bus": a, "to_bus": b, "reactance": pick(0.1, 0.3), "limit_mw": pick(None, 20, 60)}
        for a, b in ends
    ]

    def cost():
        steps = [{"mw": whole(5, 60), "price": price} for price in sorted(whole(-8, 90) for _ in range(3))]
        return pick({"steps": steps}, {"linear": pick(10, 20)}, {"linear": whole(0, 60), "quadratic": 0.2})

    sellers = [
        generator(
            f"G{n}",
            whole(30, 150),
            bus=pick(*buses),
            cost=cost(),
            min_mw=pick(0, 0, 10),
            fuel=pick(None, "s"),
        )
        for n in range(whole(1, 6))
    ]
    sellers.append(
        {"id": "W", "kind": "wind", "max_mw": 50, "bus": "0", "forecast": "s", "forecast_error": 0.3}
    )
    benefits = None, {"linear": 70, "quadratic": -0.5}
    buyers = [
        load(
            f"L{n}",
            whole(20, 120),
            bus=pick(*buses),
            benefit=pick(*benefits),
            forecast="s",
            forecast_error=0.1,
        )
        for n in range(whole(1, 4))
    ]
    rules = {
        "pricing": pick("uniform", "pay-as-bid", "lmp", "zonal"),
        "marginal_price": pick("lowest-supporting", "midpoint", "last-accepted-offer"),
        "congestion": pick("least-curtailment", "least-cost", "none"),
        "compensation": pick("lost-profit", "marginal-bid", "quadratic"),
        "real_time": pick("full", "residual"),
        "security": pick("n-0", "n-0", "n-1"),
        "price_floor": -5,
        "price_cap": 80,
    }
    outages = [
        {"kind": "line-outage", "target": line["id"], "probability": 0.2, "planned": pick(True, False)}
        for line in lines[:2]
    ]
    return market_of(
        *sellers,
        *buyers,
        network={"buses": [{"id": bus, "zone": pick("n", "s")} for bus in buses], "lines": lines},
        series={"s": {"values": [0, 1.2, *rng.random(4).tolist()]}},
        incidents=[*outages, {"kind": "unit-outage", "target": "G0", "probability": 0.3}],
        rules=rules,
        seed=seed,
    )


def truthful_bids(market):
    views = [view_of(market, first_day_ahead(market), name) for name in market.participant_ids]
    return [bid for view in views for outlook in view.resources for bid in cost_bids(view, outlook)]


@pytest.mark.parametrize("seed", range(60))
def test_every_auction_is_certified_and_balances(seed):
    market = random_market(seed)
    before = day_ahead(market, *truthful_bids(market))
    outcomes = [real_time(market, before, number=hour) for hour in range(6)]
    assert all(not outcome.ledger.balance().any() for outcome in outcomes)


@pytest.mark.parametrize("seed", range(15))
def test_the_truthful_book_is_bit_for_bit_what_truthful_bids_make(seed):
    market = random_market(seed)
    auction = first_day_ahead(market)
    from_bids, direct = build_book(market, auction, truthful_bids(market)), truthful_book(market, auction)
    for name in ROW_COLUMNS:
        np.testing.assert_array_equal(getattr(direct, name), getattr(from_bids, name))
    np.testing.assert_equal(dict(direct.terms), dict(from_bids.terms))
