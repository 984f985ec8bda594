from datetime import UTC, datetime

import numpy as np
import pytest

from poolco.formats.bids import read_auction_bids, read_bids
from poolco.formats.profiles import read_profile
from poolco.schemas.bids import Bid
from tests.poolco.formats.samples import refused

HEADER = b"resource,side,mw,price,price_end,interval\n"


def test_rows_in_any_order_are_put_along_their_curves():
    bids = read_bids(b"Resource,Side,MW,Price\nG,sell,1,30\nL,Buy,2,40\nG,SELL,3,-5\nL,buy,4\nL,buy,5,50\n")
    assert (bids.resources, bids.sell.tolist(), bids.intervals) == (("G", "L"), [True, False], (None,))
    assert bids.mw.tolist() == [3, 1, 4, 5, 2]
    np.testing.assert_equal(bids.price, [-5, 30, np.nan, 50, 40])
    assert bids.lines.tolist() == [4, 2, 5, 6, 3]


def test_a_row_with_no_interval_is_in_every_interval():
    bids = read_bids(HEADER + b"G,sell,9,1,,\nL,buy,2,,,peak\nL,buy,1,,,01\n")
    assert bids.intervals == ("peak", "01")
    assert (bids.interval.tolist(), bids.mw.tolist()) == ([0, 0, 1, 1], [9, 2, 9, 1])


def test_a_table_may_have_no_bids():
    assert (len(read_bids(HEADER).mw), read_auction_bids(HEADER)) == (0, [])


@pytest.mark.parametrize(
    ("row", "code", "column"),
    [
        (b",sell,1,2", "invalid_id", "resource"),
        (b"G,hold,1,2", "invalid_side", "side"),
        (b"G,sell,-1,2", "invalid_value", "mw"),
        (b"G,sell,,2", "missing_value", "mw"),
        (b"G,sell,1,", "missing_value", "price"),
        (b"L,buy,1,NaN", "not_a_number", "price"),
        (b"G,sell,1,1e7", "invalid_value", "price"),
        (b"G,sell,1,9,8", "bid_not_monotonic", "price_end"),
        (b"L,buy,1,8,9", "bid_not_monotonic", "price_end"),
        (b"G,sell,1,15", "bid_not_monotonic", "price"),
    ],
)
@pytest.mark.parametrize("read", [read_bids, read_auction_bids])
def test_a_faulty_row_is_named(read, row, code, column):
    with refused(code, f"line 3, column '{column}'"):
        read(HEADER + b"G,sell,5,10,20\n" + row)


@pytest.mark.parametrize("column", [b"intervall", b"Hour", b"end price"])
def test_a_misnamed_column_is_not_passed_over(column):
    with refused("unknown_column", column.decode()):
        read_bids(b"resource,side,mw,price," + column + b"\nG,sell,1,2,3\n")


def test_any_other_column_is_noted():
    assert "'comment'" in read_bids(b"resource,side,mw,price,comment\nG,sell,1,2,hello\n").notes[0]


def test_an_auction_gets_a_bid_for_each_distinct_curve():
    rows = b"G,sell,5,10,20,2025-06-01 02:00\nG,sell,5,10,20,2025-06-01 03:00\nL,buy,7\n"
    starts = [datetime(2025, 6, 1, hour, tzinfo=UTC) for hour in (0, 1)]
    assert read_auction_bids(HEADER + rows, timezone="Europe/Berlin") == [
        Bid(resource="G", side="sell", segments=[{"mw": 5, "price": 10, "price_end": 20}], intervals=starts),
        Bid(resource="L", side="buy", segments=[{"mw": 7, "price": None}]),
    ]


def test_a_bid_for_the_repeated_hour_needs_an_offset():
    with refused("ambiguous_time", "line 2"):
        read_auction_bids(HEADER + b"G,sell,5,10,,2025-10-26 02:00", timezone="Europe/Berlin")


@pytest.mark.parametrize(
    "data", [b"factor\n0.5\n1\n", b"0.5\n1\n", b"Hour;Factor\r1;0,5\r2;1", b"factor\n50%\n100%"]
)
def test_a_profile_is_its_factors(data):
    assert read_profile(data).tolist() == [0.5, 1]


@pytest.mark.parametrize(
    ("cell", "code"), [(b"-1", "invalid_value"), (b'""', "missing_value"), (b"n/a", "not_a_number")]
)
def test_a_faulty_factor_is_named(cell, code):
    with refused(code, "line 3, column 'factor'"):
        read_profile(b"factor\n1\n" + cell + b"\n1\n")


def test_a_blank_line_within_a_profile_is_reported(caplog):
    assert read_profile(b"factor\n1\n\n2\n").tolist() == [1, 2]
    assert "line 3" in caplog.text
