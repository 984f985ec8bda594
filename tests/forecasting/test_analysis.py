from datetime import UTC, datetime

import numpy as np
import pytest

from poolco.bid_prices import average_bid_price, average_bid_prices
from poolco.errors import InvalidInput
from poolco.schemas.bids import Disclosure, Segment
from poolco.schemas.forecast_studies import Questions
from poolco_forecasting.analysis import analyse
from poolco_forecasting.timetables import table_from
from tests.forecasting.made_up import changed, instants, market

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def daily(**columns):
    return table_from(instants(len(columns["price"]), minutes=1440), columns, "UTC", "daily")


def test_the_average_bid_price_weighs_by_mw_and_ignores_fixed_demand():
    segments = [Segment(mw=100, price=20), Segment(mw=50, price=30, price_end=40), Segment(mw=70, price=None)]
    assert average_bid_price(segments) == 25
    assert average_bid_price(segments[2:]) is None


def test_a_bidders_resources_are_averaged_together_and_so_is_the_market():
    noon = datetime(2025, 6, 1, 12, tzinfo=UTC)
    rows = [("a", "sell", 10, 10), ("a", "sell", 30, 20), ("b", "sell", 60, 30), ("c", "buy", 99, 99)]
    bids = [
        {
            "bidder": who,
            "resource": "r",
            "side": side,
            "intervals": [noon],
            "segments": [{"mw": mw, "price": price}],
        }
        for who, side, mw, price in rows
    ]
    prices = average_bid_prices(Disclosure(auction="da-2025-06-01", bids=bids))
    assert prices == {"a": {noon: 17.5}, "b": {noon: 30}, None: {noon: 25}}


def test_spearman_of_a_worked_example():
    """The squared differences in rank sum to 194: ρ = 1 − 6 · 194 / 990, and t = −0.505 on 8 degrees."""
    table = daily(
        price=[106, 100, 86, 101, 99, 103, 97, 113, 112, 110], gas=[7, 27, 2, 50, 28, 29, 20, 12, 6, 17]
    )
    [found] = analyse(table, Questions()).correlations
    assert (found.column, found.days) == ("gas", 10)
    assert (found.rho, found.p_value) == pytest.approx((-29 / 165, 0.627), abs=1e-3)


def test_kruskal_wallis_of_a_worked_example():
    """Rank sums 6, 15 and 24 give H = 7.2, and with two degrees of freedom p = exp(−H / 2)."""
    table = daily(price=[1, 4, 7, 2, 5, 8, 3, 6, 9], load=[12, 21, 33, 11, 23, 31, 13, 22, 32])
    found = {grouping.by: grouping for grouping in analyse(table, Questions()).groupings}
    assert (found["level of load"].statistic, found["level of load"].p_value) == pytest.approx(
        (7.2, np.exp(-3.6))
    )
    assert [(g.name, g.days, g.median) for g in found["weekend"].groups] == [
        ("weekday", 7, 5),
        ("weekend", 2, 5.5),
    ]


def test_an_hour_is_analysed_apart_by_the_local_clock():
    table = market(20, zone="Asia/Tokyo")
    table = changed(table, price=np.where(np.arange(480) % 24 == 17, -table["load"], table["load"]))
    found = analyse(table, Questions(columns=["load"], hours=[2, 17])).correlations
    assert {c.hour: c.rho for c in found} == pytest.approx({None: 1, 2: 1, 17: -1})


def test_bidders_are_grouped_by_what_they_follow_and_not_by_their_level():
    rng = np.random.default_rng(0)
    gas, load, whim = rng.normal(size=(3, 60))
    follows = {"a": 5 + gas, "b": 5 + load, "c": 90 + 9 * gas, "d": np.exp(load), "e": gas, "f": whim}
    bids = {f"abp:{name}": values + rng.normal(0, 0.05, 60) for name, values in follows.items()}
    result = analyse(daily(price=gas, **bids, **{"abp:g": [3] * 60, "abp:h": [8] * 60}), Questions())
    assert ["".join(m[-1] for m in group.members) for group in result.bidder_groups] == [
        "ace",
        "bd",
        "gh",
        "f",
    ]
    assert "'abp:g' is constant from day to day, so it has no correlation." in result.notes


@pytest.mark.parametrize(("prices", "words"), [([1, 2, 3], "values on 3 days"), ([4] * 9, "is constant")])
def test_a_target_with_nothing_to_explain_is_refused(prices, words):
    with pytest.raises(InvalidInput, match=words):
        analyse(daily(price=prices), Questions())
