"""A fresh market and a cleared day through the pytest fixture's own objects, beside an empty request."""

import tempfile
from pathlib import Path

from poolco.testing.process import shared_sandbox
from poolco.testing.sandbox import Sandbox
from tests.benchmarks.measure import duration, measure, print_table


def main():
    with Sandbox(*shared_sandbox(Path(tempfile.mkdtemp()) / "poolco")) as sandbox:

        def day_ahead(**rules):
            market = sandbox.create_market("two-bus", **rules)
            market.bid("G1", (300, 11.5, 18.4))
            market.bid("G2", (300, 11.5, 18.4))
            market.clear()
            market.assert_awarded("G1", mw=80)
            return market

        def whole_day():
            market = day_ahead()
            market.advance(market.operator.auction(market.id, "latest").intervals[-1])

        empty = measure(sandbox.operator.me, 50).seconds
        cases = {
            "Create, bid, clear 24 hours with redispatch, assert": day_ahead,
            "The same under nodal pricing": lambda: day_ahead(pricing="lmp"),
            "The first, then on through that day's 24 real-time auctions": whole_day,
        }
        seconds = {name: measure(work, 11).seconds for name, work in cases.items()}
    rows = [(name, duration(taken), f"{taken / empty:.0f} ×") for name, taken in seconds.items()]
    print_table("Through the fixture (target: under 0.5 s)", ["Work", "Median", "Of an empty request"], rows)


if __name__ == "__main__":
    main()
