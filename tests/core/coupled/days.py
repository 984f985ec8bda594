"""Small markets whose load follows a list of MW, run with everyone bidding at cost."""

from collections import Counter
from decimal import Decimal

from poolco_core.market import build_book, check_bid, entries_of, result_of, run_auction, truthful_book
from poolco_core.market.bids import has_bid
from tests.core.market.markets import generator, load, market_of

EXACT = {"gap": 0.0}


def plant(name, price, max_mw=100, min_mw=0, no_load=0, bus=None, **commitment):
    cost = {"linear": price, "constant": no_load}
    return generator(name, max_mw, min_mw=min_mw, cost=cost, bus=bus, commitment=commitment or None)


def battery(name="B", max_mw=10, bus=None, **storage):
    return {"id": name, "kind": "storage", "max_mw": max_mw, "bus": bus, "storage": storage}


def hours(*mw, days=1):
    """The last value holds for the rest of the run."""
    return [*mw, *mw[-1:] * (24 * days - len(mw))]


def market_for(demand_mw, *resources, actual_mw=None, bus=None, series=None, **fields):
    series = {"forecast": {"values": [float(mw) for mw in demand_mw]}, **(series or {})}
    if actual_mw:
        series["actual"] = {"values": [float(mw) for mw in actual_mw]}
    city = load("city", 1, forecast="forecast", actual="actual" if actual_mw else None, bus=bus)
    return market_of(*resources, city, series=series, **fields)


def settle(market, auction, *bids, day_ahead=None, previous=None):
    """Day-ahead, those with no bid of their own bid at cost."""
    for each in bids:
        check_bid(market, auction, each, market.owner_of(each.resource))
    book = build_book(market, auction, bids)
    if auction.kind == "day-ahead":
        book = truthful_book(market, auction).only(~has_bid(book)).then(book)
    outcome = run_auction(market, auction, book, day_ahead=day_ahead, previous=previous)
    assert outcome.certificate.passed, [check for check in outcome.certificate.checks if not check.passed]
    assert sum(entry.amount for entry in entries_of(market, outcome)) == 0
    return outcome


def first_day(market, *bids):
    return settle(market, market.timeline.day_ahead(market.timeline.first_day), *bids)


def next_day(market, previous, *bids):
    day = market.timeline.day_of(previous.auction.intervals[-1]).toordinal() + 1
    return settle(
        market,
        market.timeline.day_ahead(market.timeline.first_day.fromordinal(day)),
        *bids,
        previous=previous,
    )


def real_times(market, day_ahead, count=None, bids=None, previous=None):
    """The day's first real-time auctions, in order. `bids` lists any new ones by the auction's number."""
    outcomes = []
    auctions = market.timeline.real_time(market.timeline.day_of(day_ahead.auction.intervals[0]))
    for number, auction in enumerate(auctions[:count]):
        previous = settle(
            market, auction, *(bids or {}).get(number, ()), day_ahead=day_ahead, previous=previous
        )
        outcomes.append(previous)
    return outcomes


def column(market, outcome, resource, field="mw", side="sell"):
    rows = result_of(market, outcome).schedules
    return [getattr(row, field) for row in rows if (row.resource, row.side) == (resource, side)]


def price_list(market, outcome, bus=None):
    return [row.price for row in result_of(market, outcome).prices if row.bus == bus]


def totals(market, *outcomes):
    """Non-zero money by (participant, kind), over whole auctions."""
    money = Counter()
    for outcome in outcomes:
        for entry in entries_of(market, outcome):
            money[entry.participant, entry.kind] += entry.amount
    return {key: float(amount) for key, amount in money.items() if amount != Decimal(0)}
