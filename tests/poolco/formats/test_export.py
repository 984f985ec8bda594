import csv
import io
from datetime import UTC, datetime
from decimal import Decimal

import numpy as np
import pytest

from poolco.formats.export import number_cells, to_csv, write_csv
from poolco.formats.tables import read_table


@pytest.mark.parametrize("text", ["=1+1", "+1+1", "-1+1", "@SUM(A1)", "\t=1", "\r=1", " =1", "x;=1", 'x;"=1'])
@pytest.mark.parametrize("separator", ",;")
def test_text_never_begins_a_formula_whichever_separator_a_spreadsheet_expects(text, separator):
    rows = csv.reader(io.StringIO(to_csv(["id", text], [["a", text]]), newline=""), delimiter=separator)
    assert not any(cell.strip().startswith(tuple("=+-@")) for row in rows for cell in row)


def test_numbers_and_times_are_written_plainly():
    row = [
        -5,
        np.float64(-0.25),
        -0.0,
        Decimal("-1106.01"),
        "-3.50",
        None,
        np.nan,
        datetime(2025, 6, 1, tzinfo=UTC),
    ]
    assert to_csv("abcdefgh", [row]).splitlines()[1] == "-5,-0.25,0.0,-1106.01,-3.50,,,2025-06-01T00:00:00Z"


def test_an_export_reads_back_as_it_was(tmp_path):
    names = ["=cmd", 'a "b", c', "Müller", "-x"]
    write_csv(tmp_path / "out.csv", ["name", "mw"], [[name, -1.234] for name in names])
    table = read_table(tmp_path / "out.csv")
    assert (table.text("name"), set(table.numbers("mw"))) == (names, {-1.234})


def test_a_vector_of_numbers_is_written_as_python_writes_each():
    luck = np.random.default_rng(0)
    numbers = np.r_[luck.normal(size=5000) * 10.0 ** luck.integers(-12, 20, 5000), 1e-4, 1e15, 1e16, 0, 7]
    assert number_cells(numbers) == [repr(number) for number in numbers.tolist()]
    assert number_cells(np.array([-0.0, np.nan])) == ["0.0", ""]
    assert number_cells(np.array([True, False])) == ["true", "false"]
    assert number_cells(np.array([])) == []
