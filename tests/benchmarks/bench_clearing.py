"""Clearing beside ASSUME, PyPSA and PYPOWER, with the grid, the book and the certificate in our time."""

import numpy as np

from poolco.formats.matpower import read_case
from poolco.schemas.rules import Rules
from poolco_core.book import book_of
from poolco_core.certificate import certify
from poolco_core.pricing import clear
from poolco_sandbox.clear.auctions import case_auction
from poolco_sandbox.clear.solving import clear_auction
from tests.benchmarks.measure import Comparison, measure, measure_peer, reference_data, report

HOURS = 24
PROFILE = 0.85 - 0.15 * np.cos(2 * np.pi * (np.arange(HOURS) - 4) / HOURS)
"""From 70 % of a case's load at 04:00 to all of it at 16:00."""
NETWORK_PEERS = ["highspy", "pypower", "pypsa"]


def single_node(orders=1000):
    rng = np.random.default_rng(1)
    sell = np.arange(orders) % 2 == 0
    interval, unit = np.divmod(np.arange(HOURS * orders), orders)
    mw, price = rng.uniform(1, 100, len(unit)).round(1), rng.uniform(0, 200, len(unit)).round(2)
    rules = Rules()

    def work():
        book = book_of(sell, unit, mw, price, interval=interval, intervals=HOURS)
        dispatch = clear(book, None, rules)
        assert certify(book, dispatch, None, rules).passed
        return book, dispatch

    columns = {"sell": sell, "interval": interval, "unit": unit, "mw": mw, "price": price}
    case = {"intervals": HOURS, "runs": 7} | {name: column.tolist() for name, column in columns.items()}
    theirs = measure_peer(["assume-framework"], "tests.benchmarks.peers.assume_auction", case, repeats=5)
    ours = measure(work, repeats=51)
    book, dispatch = ours.answer
    np.testing.assert_allclose(dispatch.mw @ sell, theirs.answer["mw"], atol=1e-6)
    # ASSUME's price is the last accepted offer, even where a partly served bid is the margin.
    by_their_rule = clear(book, None, Rules(marginal_price="last-accepted-offer"))
    np.testing.assert_allclose(by_their_rule.price[:, 0], theirs.answer["price"], atol=1e-9)
    return Comparison(f"Single node, 24 × {orders:,} orders", ours, "ASSUME", theirs, target=40, aim=100)


def network(name, peer, *, target, aim):
    case = read_case(reference_data() / "networks" / f"pglib_opf_{name}.m")
    rules = Rules(pricing="lmp", price_cap=10_000)
    module = f"tests.benchmarks.peers.{peer.lower()}_nodal"
    theirs = measure_peer(NETWORK_PEERS, module, as_json(case), warm_up=False, memory=False)
    ours = measure(lambda: clear_auction(case_auction(case, False, PROFILE), rules), repeats=15)

    auction, dispatch, _, certificate = ours.answer
    objective = (auction.book.area(dispatch.mw) @ auction.book.sign + auction.constant_cost).sum()
    assert certificate.passed
    np.testing.assert_allclose(objective, theirs.answer["objective"], rtol=1e-6)
    np.testing.assert_allclose(dispatch.price, theirs.answer["price"], atol=0.01)
    return Comparison(f"Nodal, 24 hours of {name}", ours, peer, theirs, target, aim)


def as_json(case):
    generators = []
    for unit in case.generators:
        ((constant, linear),) = unit.cost.lines
        cost = {"constant": constant, "linear": linear, "quadratic": unit.cost.quadratic}
        generators.append(
            {"id": unit.id, "bus": unit.bus, "min_mw": unit.min_mw, "max_mw": unit.max_mw, **cost}
        )
    loads = [vars(load) for load in case.loads]
    return {
        "network": case.network.model_dump(),
        "generators": generators,
        "loads": loads,
        "profile": PROFILE.tolist(),
    }


if __name__ == "__main__":
    comparisons = [
        single_node(),
        network("case1354_pegase", "PyPSA", target=100, aim=300),
        network("case2000_goc", "PYPOWER", target=40, aim=150),
    ]
    report("Clearing", comparisons)
