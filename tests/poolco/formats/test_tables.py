import io
import random
import zipfile

import numpy as np
import pytest
from pydantic import ValidationError

from poolco.formats.tables import read_table
from poolco.schemas.tables import TableOptions
from tests.poolco.formats.samples import refused, workbook

PLAIN = "unit,mw,price\nMüller,1200.5,20.25\nG2,100,-5.5\n"


def table(text, **options):
    return read_table(
        text if isinstance(text, bytes) else text.encode(), TableOptions(**options), name="t.csv"
    )


def contents(read):
    return read.text("unit"), read.numbers("mw").tolist(), read.numbers("price").tolist()


@pytest.mark.parametrize(
    "data",
    [
        *(PLAIN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        *(PLAIN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\n\n", ",\n", "\n,,\n")),
        *(PLAIN.replace(",", separator) for separator in (";", "\t", "|", " , ", "   ")),
        PLAIN.replace(",", ";").replace(".", ","),
        PLAIN.replace("ü", "u\u0308"),
        "sep=~\n" + PLAIN.replace(",", "~"),
        "Offers, June\nExported,2024-01-05\n\n" + PLAIN + "Total,1300.5,14.75\nSource: our desk\n",
        ' UNIT ,"M W",Price (EUR/MWh)\n,MW,EUR/MWh\nMüller,"1,200.5",$20.25\n# a remark\nG2,1E+2,(5.5)',
        "price;mw;unit\n20,25 €;1.200,5;Müller\nprice;mw;unit\n−5,5;１００;G2\n",
        "unit\tmw\tprice\nMüller\t1\u202f200,5\t20,25\nG2\t100\t5,5-\n",
        workbook(
            Cover=[["Offers"]],
            Data=[["Offers"], [], ["Unit", "MW", "Price"], ["Müller", 1200.5, "20,25"], ["G2", 100, -5.5]],
        ),
    ],
    ids=range(24),
)
def test_every_way_of_saving_a_table_gives_the_same_result(data):
    assert contents(table(data)) == (["Müller", "G2"], [1200.5, 100], [20.25, -5.5])


@pytest.mark.parametrize("seed", range(60))
def test_a_table_written_in_a_random_style_reads_back(seed):
    chance = random.Random(seed)
    separator, (mark, group) = chance.choice(",;\t|"), chance.choice([".,", ",.", ", ", ".'", (".", "")])
    rows = [
        (
            chance.choice(["G", "a, b", 'the "x"', "é;", "Total "]) + str(n),
            *(chance.randint(-999_999, 999_999) / 100 for _ in "ab"),
        )
        for n in range(chance.randint(1, 30))
    ]

    def line(cells):
        texts = [
            c if isinstance(c, str) else f"{c:_.2f}".replace(".", mark).replace("_", group) for c in cells
        ]
        quoted = ['"' + t.replace('"', '""') + '"' if separator in t or '"' in t else t for t in texts]
        return separator.join(quoted) + chance.choice(["\n", "\r\n", "\n\n"])

    header = [chance.choice([str.upper, str.title, " {} ".format])(name) for name in ("unit", "mw", "price")]
    text = chance.choice(["", "Offers\n", "Offers for 2024\n\n"]) + "".join(map(line, [header, *rows]))
    read = table(text.encode(chance.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))
    assert contents(read) == tuple(map(list, zip(*rows, strict=True)))


@pytest.mark.parametrize(
    "text", ['mw\n"1,234"\n', "unit;mw\nG1;1,234\n", "unit;mw\nG1;1.234\n", "mw\n1,234\n"]
)
def test_a_number_that_can_be_read_two_ways_asks_for_the_decimal_mark(text):
    with refused("ambiguous_number", "line 2, column 'mw'", "--decimal"):
        table(text).numbers("mw")
    assert {table(text, decimal=mark).numbers("mw")[0] for mark in ".,"} == {1.234, 1234}


def test_another_cell_settles_the_decimal_mark():
    assert table("mw;price\n1,234;2,5\n").numbers("mw") == [1.234]
    assert table("mw;price\n1.234;2,5\n").numbers("mw") == [1234]
    assert table("mw,price\n1.234,2\n").numbers("mw") == [1.234]


def test_a_number_stored_in_a_workbook_is_never_ambiguous():
    assert table(workbook(A=[["mw", "price"], [1.234, "2,5"]])).numbers("mw") == [1.234]


def test_a_single_column_may_have_decimal_commas():
    assert table("Shape, June\nfactor\n0,95\n1\n102%\n").numbers("factor").tolist() == [0.95, 1, 1.02]


@pytest.mark.parametrize("cell", ["abc", "inf", "1e999", "#DIV/0!", "1_0", "1.2.3", "12 MW", "2020-01-01"])
@pytest.mark.parametrize("line", [2, 3, 4])
def test_text_in_a_number_column_is_named_by_line_and_column(cell, line):
    rows = ["unit,mw,price", "a,1,1.5", "b,2,2.5", "c,3,3.5"]
    rows[line - 1] = f"x,1,{cell}"
    with refused("not_a_number", f"t.csv, line {line}, column 'price': {cell!r}"):
        table("\n".join(rows)).numbers("price")


def test_missing_numbers_are_nan():
    read = table("id,mw\n1,\n2,n/a\n3,.\n4,-999.0\n5,7\n", missing=["-999"])
    assert np.isnan(read.numbers("mw")).tolist() == [True, True, True, True, False]


def test_skipped_lines_are_reported():
    assert table("Offers\n\n" + PLAIN + "Total,1,2\n").notes[0].endswith(": 1, 6.")


def test_a_row_that_only_looks_like_a_total_is_kept():
    assert table("unit,side,mw\nG1,sell,1\nTotal,sell,2\n").text("unit") == ["G1", "Total"]
    assert table("unit,side,mw\nG1,sell,1\nSource,sell,x\n").text("unit") == ["G1", "Source"]


def test_a_table_with_no_header_is_read_by_number_or_by_given_names():
    assert table("G1,5,20\nG2,6,30\n").numbers("3").tolist() == [20, 30]
    assert table("G1,5,20\nG2,6,30\n", names=["unit", "mw"]).columns == ("unit", "mw", "column 3")


def test_a_header_of_numbers_can_be_pointed_out():
    assert table("title\n101,102\n5,6\n", header_row=2).numbers("102") == [6]


def test_filters_keep_rows_that_match_each_column():
    text = "node,kind,mw\nA,x,1\nB,x,2\nC,x,3\nA,y,4\n"
    assert table(text, where=["Node=a", "node=C", "kind=x"]).numbers("mw").tolist() == [1, 3]
    with refused("no_rows_match", "'A', 'B', 'C'"):
        table(text, where=["node=D"])


@pytest.mark.parametrize(
    ("data", "code", "words"),
    [
        (b"", "empty_table", "empty"),
        ("a,b\n日本,1\n".encode("shift_jis"), "unknown_encoding", "line 2"),
        ("a,b\né,1\n".encode() + b"\xe9,2\n", "unknown_encoding", "line 3"),
        (b'a,b\n1,2\n"x,3\n4,5\n', "invalid_table", "line 3: a quotation"),
        (b"a,b\n1,2\n1,200.5,3\n4,5\n", "invalid_table", "line 3: there are 3 cells"),
        (b"\xd0\xcf\x11\xe0", "not_a_table", ".xls"),
        (b"<!DOCTYPE html>", "not_a_table", "not a table"),
        (b"PK\x03\x04junk", "invalid_workbook", ".xlsx"),
        (b"a" + b",1" * 6000, "table_too_large", "5,000 columns"),
    ],
    ids=range(9),
)
def test_what_is_no_table_is_refused(data, code, words):
    with refused(code, words):
        table(data)


def test_a_code_page_can_be_named():
    assert table("a,b\n日本,1\n".encode("shift_jis"), encoding="shift_jis").text("a") == ["日本"]


def test_a_missing_or_doubled_column_is_named():
    with refused("missing_column", "Did you mean 'price'?"):
        table(PLAIN).numbers("prise")
    with refused("ambiguous_column"):
        table("mw,mw\n1,2\n").numbers("mw")


def test_a_sheet_is_chosen_by_name_or_number():
    data = workbook(One=[["mw"], [1]], Two=[["mw"], [2]])
    assert [table(data, sheet=sheet).numbers("mw")[0] for sheet in (None, "two", 2)] == [1, 2, 2]
    with refused("unknown_sheet", "'One', 'Two'"):
        table(data, sheet="Three")


def test_a_formula_that_was_never_calculated_does_not_pass_for_a_blank():
    with refused("not_a_number", "line 3", "'=1+1'"):
        table(workbook(A=[["mw", "price"], [1, 2], [3, "=1+1"]])).numbers("price")


def with_part(data, content):
    file = io.BytesIO(data)
    with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/more.xml", content)
    return file.getvalue()


def test_a_workbook_that_unpacks_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr("poolco.formats.tables.workbook.MAX_UNPACKED_BYTES", 1_000_000)
    with refused("table_too_large", "1 MB"):
        table(with_part(workbook(A=[["mw"], [1]]), " " * 1_000_000))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_workbook_that_declares_entities_is_refused(encoding):
    with refused("invalid_workbook", "entities"):
        table(with_part(workbook(A=[["mw"], [1]]), '<!DOCTYPE a [<!ENTITY b "c">]><a/>'.encode(encoding)))


@pytest.mark.parametrize(
    "options",
    [{"encoding": e} for e in ("zlib", "nope", "unicode_escape", "idna")]
    + [{"separator": ";;"}, {"where": ["x"]}, {"timezone": "Mars"}],
)
def test_a_senseless_option_is_refused(options):
    with pytest.raises(ValidationError):
        TableOptions(**options)
