"""Where a case comes from: a file, its text, or a name."""

from functools import cache
from importlib import import_module
from pathlib import Path

import numpy as np

from poolco.errors import InvalidInput
from poolco.formats.files import decode, quote, read_bytes
from poolco.formats.matpower.case import PowerCase, build_case
from poolco.formats.matpower.columns import MATRICES, Matrix
from poolco.formats.matpower.statements import Contents, read_contents

IEEE_CASES = {
    "ieee9": "case9",
    "ieee14": "case14",
    "ieee24": "case24_ieee_rts",
    "ieee30": "case30",
    "ieee39": "case39",
    "ieee57": "case57",
    "ieee118": "case118",
    "ieee300": "case300",
}
"""Each name, and the PYPOWER case that it stands for."""


def read_case(path: Path | str) -> PowerCase:
    return parse_case(case_text(Path(path)), Path(path).name)


def case_text(path: Path) -> str:
    data = read_bytes(path)
    try:
        return decode(data, path.name)
    except InvalidInput:
        # Only comments and names can hold other than ASCII, and neither is used, so any code page will do.
        return decode(data, path.name, "latin-1")


def parse_case(text: str, name: str = "case") -> PowerCase:
    """The case that the text of a MATPOWER file describes. `name` stands for it in messages."""
    return build_case(read_contents(text, name), name)


def ieee_case(name: str) -> PowerCase:
    """An IEEE test case, by a name such as `ieee30` or by MATPOWER's, `case30`."""
    module = IEEE_CASES.get(name.lower(), name.lower())
    if module not in IEEE_CASES.values():
        detail = f"There is no case named {quote(name)}. Choose from {', '.join(IEEE_CASES)}."
        raise InvalidInput("unknown_case", detail)
    return _from_pypower(module)


@cache
def _from_pypower(module: str) -> PowerCase:
    fields = getattr(import_module(f"pypower.{module}"), module)()
    matrices = {field: Matrix(np.array(fields[field], dtype=np.float64)) for field in MATRICES}
    return build_case(Contents(float(fields["baseMVA"]), matrices), module)
