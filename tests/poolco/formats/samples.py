"""Small files, and ways to write and damage them."""

import io
import re
from contextlib import contextmanager

import openpyxl
import pytest

from poolco.errors import PoolcoError

CASE = """function mpc = three
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
  1 3 0   0  0 0  1 1 0 230 1 1.1 0.9;
  2 1 100 20 5 -7 1 1 0 230 1 1.1 0.9;
  7 1 50  10 0 0  2 1 0 230 1 1.05 0.95;
];
mpc.gen = [
  1 0 0 Inf -Inf 1 100 1 200 10;
  7 0 0 30 -30 1 100 1 80 0;
];
mpc.branch = [
  1 2 0.01 0.1 0.02 120 0 150 0 0 1 -360 360;
  2 7 0 0.2 0 0 0 0 0.98 -3 1 -30 30;
];
mpc.gencost = [
  2 500 0 3 0.01 10 40 0 0 0;
  1 0 0 3 0 0 40 800 80 2000;
];
"""

SCRAPS = [
    *b"[ ] ( ) { } ; , ' \" % ... = : . - + * / ^ # | & ! 0 1 4 24 25 -1 e 1e308 1e-320 NaN Inf T Z".split(),
    *b"99999999999999999999 2020-02-30 0001-01-01 2999-12-31 24:00 +23:59 <<: *a &a sep=".split(),
    *(b"\n", b"\r", b"\t", b" ", b"\x00", b"\xff", b"\xef\xbb\xbf", "²".encode(), "٣".encode(), b"\n%{\n"),
]


def damaged(data, random):
    """The bytes after a few cuts, insertions, and swapped or repeated words and lines."""
    for _ in range(random.choice((1, 1, 2, 4))):
        parts = re.split(random.choice((rb"(\n)", rb"([ ,;\n])", rb"([^\w])", rb"([^\w])", rb"()")), data)
        place = random.randrange(len(parts))
        end = place + random.choice((0, 1, 1, 1, 2, 6, len(parts)))
        parts[place:end] = [random.choice((b"", random.choice(parts), *random.sample(SCRAPS, 2)))]
        data = b"".join(parts)
    return data


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


@contextmanager
def refused(code, *words):
    with pytest.raises(PoolcoError) as caught:
        yield
    assert caught.value.code == code, caught.value
    for word in words:
        assert word in str(caught.value)
