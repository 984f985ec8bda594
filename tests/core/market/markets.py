"""Small markets, and a short way to run their auctions."""

from collections import Counter
from decimal import Decimal

from poolco.schemas.bids import Bid
from poolco.schemas.scenario import Scenario
from poolco_core.market import (
    Market,
    awarded_mw,
    build_book,
    check_bid,
    entries_of,
    result_of,
    run_auction,
)

TWO_BUS = {
    "buses": [{"id": "1"}, {"id": "2"}],
    "lines": [{"id": "1-2", "from_bus": "1", "to_bus": "2", "reactance": 0.1, "limit_mw": 80}],
}


def generator(name, max_mw=300, **fields):
    return {"id": name, "kind": "generator", "max_mw": max_mw, **fields}


def load(name, max_mw=400, **fields):
    return {"id": name, "kind": "load", "max_mw": max_mw, **fields}


def market_of(*resources, rules=None, clock=None, **fields):
    """Each resource gets an owner of its own name."""
    scenario = {
        "rules": rules or {},
        "clock": {"start": "2025-06-01", **(clock or {})},
        "participants": [{"id": resource["id"], "resources": [resource]} for resource in resources],
        **fields,
    }
    return Market(Scenario.model_validate(scenario))


def two_bus(rules=None, **fields):
    cost = {"linear": 10, "quadratic": 0.01}
    return market_of(
        generator("G1", bus="1", cost=cost),
        generator("G2", bus="2", cost=cost),
        load("L1", 375, bus="2", benefit={"linear": 30, "quadratic": -0.04}),
        network=TWO_BUS,
        rules=rules,
        **fields,
    )


def bid(resource, *segments, **fields):
    """Segments are (mw, price) or (mw, price, price_end)."""
    names = ("mw", "price", "price_end")
    return Bid(resource=resource, segments=[dict(zip(names, s, strict=False)) for s in segments], **fields)


TWO_BUS_BIDS = [bid("G1", (300, 11.5, 18.4)), bid("G2", (300, 11.5, 18.4)), bid("L1", (375, 30, 0))]


def first_day_ahead(market):
    return market.timeline.day_ahead(market.timeline.first_day)


def day_ahead(market, *bids):
    return run(market, first_day_ahead(market), bids)


def real_time(market, before, *bids, number=0):
    return run(market, market.timeline.real_time(market.timeline.first_day)[number], bids, before)


def run(market, auction, bids, before=None):
    for each in bids:
        awarded = awarded_mw(market, auction, before) if before else None
        check_bid(market, auction, each, market.owner_of(each.resource), awarded)
    outcome = run_auction(market, auction, build_book(market, auction, bids), day_ahead=before)
    assert outcome.certificate.passed, [check for check in outcome.certificate.checks if not check.passed]
    assert sum(entry.amount for entry in entries_of(market, outcome)) == 0
    return outcome


def paid(market, outcome, interval=0):
    """One interval's non-zero amounts by (participant, kind), as text."""
    totals = Counter()
    for entry in entries_of(market, outcome):
        if entry.interval == outcome.auction.intervals[interval]:
            totals[entry.participant, entry.kind] += entry.amount
    return {key: str(amount) for key, amount in totals.items() if amount != Decimal(0)}


def awards(market, outcome, interval=0):
    start = outcome.auction.intervals[interval]
    return {row.resource: row.mw for row in result_of(market, outcome).schedules if row.interval == start}


def prices(market, outcome, interval=0):
    start = outcome.auction.intervals[interval]
    return [row.price for row in result_of(market, outcome).prices if row.interval == start]
