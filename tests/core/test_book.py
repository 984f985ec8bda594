import numpy as np
import pytest

from poolco_core.book import book_of


@pytest.fixture
def book():
    """A seller of 10 MW at 5 then 20 MW from 10 to 30, in one interval of two; a fixed load in both."""
    return book_of(
        [True, False],
        unit=[1, 0, 0, 0, 1],
        mw=[7, 10, 0, 20, 4],
        price=[np.nan, 5, 6, 10, np.nan],
        price_end=[np.nan, np.nan, np.nan, 30, np.nan],
        interval=[1, 0, 0, 0, 0],
        intervals=2,
        bus=[0, 1],
    )


def test_rows_are_sorted_along_their_curves_and_none_is_empty(book):
    assert book.mw.tolist() == [10, 20, 4, 7]
    assert book.start_mw.tolist() == [0, 10, 0, 0]
    assert book.firm_mw.tolist() == [[0, 4], [0, 7]]


def test_an_empty_row_is_dropped_from_a_book_that_comes_in_order():
    assert book_of([True], [0, 0], [0, 3], [1, 2]).price.tolist() == [2]


def test_a_curve_is_read_at_any_output(book):
    mw = np.array([[20.0, 4], [0, 7]])
    assert book.area(mw).tolist() == [[10 * 5 + 10 * 15, 0], [0, 0]]
    assert (book.price_at(mw)[0, 0], book.slope_at(mw)[0, 0]) == (20, 1)
    assert book.price_at(np.full((2, 2), 10.0))[0, 0] == 5
    assert book.injection(mw, 2).tolist() == [[20, -4], [0, -7]]


def test_the_parts_of_a_curve_join_up_to_the_whole(book):
    cut = np.full((2, 2), 15.0)
    low, high = book.between(0 * cut, cut), book.between(cut, book.max_mw + 15)
    assert (high.mw.tolist(), high.price.tolist(), high.price_end.tolist()) == ([15], [15], [30])
    assert low.then(high).area(book.max_mw) == pytest.approx(book.area(book.max_mw))


def test_intervals_can_be_repeated_and_reordered(book):
    assert book.take([1, 0, 1]).max_mw.tolist() == [[0, 7], [30, 4], [0, 7]]
