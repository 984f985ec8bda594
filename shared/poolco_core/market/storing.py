"""An outcome as bytes.

Version 1 is a zlib stream of one line of JSON, which lists each array's name, type and shape, and then the
arrays' little-endian bytes in that order.
"""

import json
import zlib
from collections.abc import Mapping
from math import prod
from typing import Any

import numpy as np

from poolco.errors import InvalidInput
from poolco.schemas.designs import Mitigation
from poolco.schemas.results import Auction, Certificate, SolverReport
from poolco_core.book import ROW_COLUMNS, Book
from poolco_core.dispatch import DISPATCH_ARRAYS, Dispatch
from poolco_core.ledger import Ledger
from poolco_core.market.model import Market
from poolco_core.market.outcome import BY_INTERVAL, BY_UNIT, Outcome

VERSION = 1


def to_bytes(outcome: Outcome) -> bytes:
    dispatch = outcome.dispatch
    groups: dict[str, Mapping[str, Any]] = {
        "outcome": _fields(outcome, *BY_UNIT, *BY_INTERVAL),
        "dispatch": _fields(dispatch, *DISPATCH_ARRAYS),
        "extras": dispatch.extras,
        **_fields(outcome.ledger, "resources", "participants", "operator"),
    }
    books = {"placed": outcome.placed} | ({} if outcome.book is outcome.placed else {"book": outcome.book})
    for name, book in books.items():
        groups[name], groups[f"{name}_terms"] = _fields(book, "sell", "bus", *ROW_COLUMNS), book.terms
    arrays = [
        (group, name, np.ascontiguousarray(array, array.dtype.newbyteorder("<")))
        for group, members in groups.items()
        for name, array in members.items()
    ]
    header = {
        "version": VERSION,
        "auction": outcome.auction.model_dump(mode="json"),
        "solver": dispatch.solver.model_dump(mode="json"),
        "certificate": outcome.certificate.model_dump(mode="json"),
        "mitigations": [notice.model_dump(mode="json") for notice in outcome.mitigations],
        "arrays": [(group, name, array.dtype.str, array.shape) for group, name, array in arrays],
    }
    return zlib.compress(
        b"".join([json.dumps(header).encode(), b"\n", *(a.tobytes() for *_, a in arrays)]), 1
    )


def from_bytes(data: bytes, market: Market) -> Outcome:
    """The stored outcome, widened to the market as it now stands. Its arrays are read-only."""
    line, _, body = zlib.decompress(data).partition(b"\n")
    header = json.loads(line)
    if header["version"] > VERSION:
        detail = f"This result was stored in format {header['version']}, by a later version of Poolco."
        raise InvalidInput("unknown_format", detail)
    groups: dict[str, dict[str, Any]] = {}
    offset = 0
    for group, name, dtype, shape in header["arrays"]:
        array = np.frombuffer(body, dtype, prod(shape), offset)
        groups.setdefault(group, {})[name] = np.require(array.reshape(shape), requirements="A")
        offset += array.nbytes

    auction = Auction.model_validate(header["auction"])
    books = {
        name: Book(len(auction.intervals), **groups[name], terms=groups.get(f"{name}_terms", {}))
        for name in ("placed", "book")
        if name in groups
    }
    solver = SolverReport.model_validate(header["solver"])
    outcome = Outcome(
        auction=auction,
        placed=books["placed"],
        book=books.get("book", books["placed"]),
        dispatch=Dispatch(**groups["dispatch"], solver=solver, extras=groups.get("extras", {})),
        ledger=Ledger(*(groups.get(name, {}) for name in ("resources", "participants", "operator"))),
        certificate=Certificate.model_validate(header["certificate"]),
        mitigations=tuple(Mitigation.model_validate(notice) for notice in header["mitigations"]),
        **groups["outcome"],
    )
    return outcome.widened(market)


def _fields(value: object, *names: str) -> dict[str, Any]:
    return {name: getattr(value, name) for name in names if getattr(value, name) is not None}
