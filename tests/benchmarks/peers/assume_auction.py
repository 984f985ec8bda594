"""ASSUME's pay-as-clear auction."""

from datetime import datetime, timedelta

from assume.common.market_objects import MarketConfig, MarketProduct
from assume.markets.clearing_algorithms.simple import PayAsClearRole
from dateutil import rrule
from dateutil.relativedelta import relativedelta

START, HOUR = datetime.fromisoformat("2025-06-01"), timedelta(hours=1)


def prepare(case):
    products = [(START + t * HOUR, START + (t + 1) * HOUR, None) for t in range(case["intervals"])]
    config = MarketConfig(
        opening_hours=rrule.rrule(rrule.DAILY, dtstart=START, until=START + 48 * HOUR),
        market_products=[MarketProduct(relativedelta(hours=1), len(products))],
    )
    role = PayAsClearRole(config)

    def orderbook():
        return [
            {
                "start_time": products[t][0],
                "end_time": products[t][1],
                "only_hours": None,
                "volume": mw if case["sell"][unit] else -mw,
                "price": price,
                "agent_addr": f"unit-{unit}",
                "bid_id": f"{unit}-{t}",
            }
            for t, unit, mw, price in zip(
                case["interval"], case["unit"], case["mw"], case["price"], strict=True
            )
        ]

    # Clearing marks the orders, so each run needs its own, and making them is not part of the time.
    books = [orderbook() for _ in range(case["runs"])]

    def work():
        hours = role.clear(books.pop(), products)[2]
        return {
            "price": [hour["max_price"] for hour in hours],
            "mw": [hour["supply_volume"] for hour in hours],
        }

    return work
