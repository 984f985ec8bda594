"""Whatever the market, every auction is certified, and the certificate is not easily fooled."""

from dataclasses import replace

import numpy as np
import pytest

from poolco_core.coupled.checks import coupled_checks
from poolco_core.coupled.solution import Details, as_bid
from poolco_core.market import from_bytes, to_bytes
from poolco_core.market.coupling import problem_of
from poolco_core.market.pipeline import prepare
from tests.core.coupled.days import EXACT, battery, first_day, hours, market_for, next_day, plant, real_times
from tests.core.market.markets import bid, load


def random_market(rng):
    buses = [str(bus) for bus in range(4)]
    ends = [(0, 1), (1, 2), (2, 3), (3, 0), (0, 2)]
    lines = [
        {
            "id": f"{a}-{b}",
            "from_bus": str(a),
            "to_bus": str(b),
            "reactance": rng.uniform(0.05, 0.3),
            "limit_mw": rng.uniform(50, 200),
        }
        for a, b in ends
    ]

    def bus():
        return str(rng.choice(buses))

    units = []
    for n in range(4):
        limits = {f"ramp_{way}_mw_per_hour": rng.uniform(15, 120) for way in ("up", "down")}
        limits |= {f"min_{way}_hours": int(rng.integers(0, 5)) for way in ("up", "down")}
        limits |= {
            "startup_cost": rng.uniform(0, 400),
            "startup_mw": 45,
            "shutdown_mw": 60,
            "quick_start": n % 2 == 1,
            "initial": {"running": n < 2},
        }
        units.append(
            plant(
                f"G{n}", int(rng.integers(1, 5)) * 10, 110, int(rng.integers(0, 4)) * 10, 20, bus(), **limits
            )
        )
        units[-1]["cost"]["quadratic"] = 0.05 * (rng.random() < 0.15)
    wind = {"id": "W", "kind": "wind", "max_mw": 80, "bus": bus(), "forecast": "wind", "forecast_error": 0.3}
    store = battery(
        max_mw=30, bus=bus(), capacity_mwh=60, initial_mwh=20, final_mwh=20, charge_efficiency=0.85
    )
    town = load("town", 40, bus=bus(), benefit={"linear": 35}, forecast_error=0.1)
    products = [
        {"id": "up", "requirement_mw": 25, "response_minutes": 20, "shortage_price": 400},
        {"id": "down", "direction": "down", "requirement_mw": 10, "shortage_price": 60},
    ]
    rules = {
        "pricing": "lmp",
        "security": str(rng.choice(["n-0", "n-1"])),
        "reserves": products[: rng.integers(3)],
    }
    rules |= {
        "commitment": {"gap": 0.02} if rng.random() < 0.8 else None,
        "real_time_minutes": int(rng.choice([30, 60])),
    }
    demand = rng.uniform(90, 220) * (1 + 0.5 * np.sin(np.arange(24) / 3 + rng.uniform(0, 6)))
    incidents = [
        {"kind": "unit-outage", "target": "G0", "probability": 0.1, "planned": bool(rng.random() < 0.5)},
        {"kind": "line-outage", "target": "0-2", "probability": 0.2, "planned": bool(rng.random() < 0.5)},
    ]
    return market_for(
        demand,
        *units,
        wind,
        store,
        town,
        actual_mw=list(demand * rng.uniform(0.85, 1.15, 24)),
        bus=bus(),
        series={"wind": {"values": rng.random(24).tolist()}},
        network={"buses": [{"id": name} for name in buses], "lines": lines},
        rules=rules,
        incidents=incidents,
        seed=int(rng.integers(1000)),
    )


@pytest.mark.parametrize("seed", range(3))
def test_every_auction_is_certified_and_no_committed_unit_loses_money_as_bid(seed):
    rng = np.random.default_rng(seed)
    market = random_market(rng)
    products = [product.id for product in market.rules.reserves]
    reserves = [{"product": product, "mw": 20, "price": 1} for product in products]
    bids = (
        bid("B", (30, int(rng.integers(30))), side="sell", reserves=reserves),
        bid("B", (30, int(rng.integers(30))), side="buy"),
    )
    monday = from_bytes(to_bytes(first_day(market, *bids)), market)
    real_times(market, monday, 24, {5: bids})
    for day in (monday, next_day(market, monday, *bids)):
        details = Details.of(day.dispatch.extras)
        paid = (
            sum(cents for kind, cents in day.ledger.resources.items()).sum(axis=0)[market.unit_resource] / 100
        )
        profit = paid - as_bid(day.book, products, day.hours, day.mw, details).sum(axis=0)
        assert (profit[details.committed[0] >= 0] > -0.25).all()


@pytest.fixture(scope="module")
def day():
    slow = plant("slow", 20, min_mw=10, ramp_up_mw_per_hour=30, initial={"running": True})
    peaker = plant("peaker", 50, min_mw=5, min_up_hours=3)
    rules = {"commitment": EXACT, "reserves": [{"id": "spin", "requirement_mw": 20}]}
    market = market_for(hours(30, 100, 60), slow, peaker, battery(capacity_mwh=5, initial_mwh=5), rules=rules)
    outcome = first_day(market, bid("B", (10, 30), side="sell"))
    return market, problem_of(prepare(market, outcome.auction, outcome.placed, None, None)), outcome.dispatch


SLOW, PEAKER, BATTERY = 0, 1, 2


@pytest.mark.parametrize(
    ("changes", "caught_by"),
    [
        ({"price": {(5, 0): 0.5}}, "price-support"),
        ({"mw": {(1, SLOW): 5, (1, PEAKER): -5}}, "ramps"),
        ({"mw": {(1, BATTERY): 3, (1, PEAKER): -3}}, "state-of-charge"),
        ({"mw": {(2, SLOW): 2, (2, PEAKER): -2}}, "minimum-output"),
        ({"mw": {(2, SLOW): 5, (2, PEAKER): -5}, "unit:committed": {(2, PEAKER): -1}}, "commitment"),
        ({"unit:reserve_mw:0": {(5, SLOW): 30}}, "capacity"),
        ({"unit:reserve_mw:0": {(5, SLOW): -5}}, "reserve-prices"),
        ({"unit:reserve_mw:0": {(0, BATTERY): 1}}, "reserve-limits"),
        ({"reserve_price": {(5, 0): 2}}, "reserve-prices"),
        ({"price": {(5, 0): 9}, "unit:limit_value:0": {(5, SLOW): 9}}, "limit-prices"),
    ],
)
def test_the_certificate_rejects_a_tampered_result(day, changes, caught_by):
    market, problem, dispatch = day
    arrays = {
        name: values.copy()
        for name, values in {"mw": dispatch.mw, "price": dispatch.price, **dispatch.extras}.items()
    }
    for name, cells in changes.items():
        for cell, change in cells.items():
            arrays[name][cell] += change
    tampered = replace(dispatch, mw=arrays.pop("mw"), price=arrays.pop("price"), extras=arrays)
    assert caught_by in [
        check.name for check in coupled_checks(problem, tampered, market.rules) if not check.passed
    ]
