"""A schedule as it travels between the ISO and the congestion service, to the last bit."""

import base64
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from poolco.errors import InvalidInput
from poolco.schemas.congestion import PackedAnswer, PackedSchedule
from poolco_core.arrays import Floats
from poolco_core.book import Book
from poolco_core.grid import Grid
from poolco_core.redispatch.schedule import Schedule

_TERMS = ("increment_price", "decrement_price")
_FLOAT, _INT, _FLAG = "<f8", "<i4", "u1"


def to_request(schedule: Schedule) -> PackedSchedule:
    book = schedule.book
    terms = {name: _pack(book.terms[name], _FLOAT) for name in _TERMS if name in book.terms}
    return PackedSchedule(
        network=schedule.grid.network,
        method=schedule.method,
        balanced=schedule.balanced,
        secure=schedule.secure,
        intervals=book.intervals,
        units=book.units,
        rows=len(book.mw),
        in_service=_pack(schedule.grid.in_service, _FLAG),
        sell=_pack(book.sell, _FLAG),
        bus=_pack(book.bus, _INT),
        owner=_pack(schedule.owner, _INT),
        weight=_pack(schedule.weight, _FLOAT),
        cleared_mw=_pack(schedule.mw, _FLOAT),
        curve=_pack(book.curve, _INT),
        mw=_pack(book.mw, _FLOAT),
        price=_pack(book.price, _FLOAT),
        price_end=_pack(book.price_end, _FLOAT),
        firm=_pack(book.firm, _FLAG),
        **terms,
    )


def from_request(request: PackedSchedule) -> Schedule:
    def read(name: str, kind: str, *shape: int, least: float = -1e12, most: float = 1e12) -> NDArray[Any]:
        values = _unpack(getattr(request, name), name, kind, shape)
        if not (((values >= least) & (values <= most)) | (np.isnan(values) & (name in _TERMS))).all():
            raise InvalidInput("invalid_value", f"Every value must lie between {least:g} and {most:g}.", name)
        return values

    network, intervals, units, rows = request.network, request.intervals, request.units, request.rows
    cleared_mw = read("cleared_mw", _FLOAT, intervals, units, least=-1e-6)
    curve = read("curve", _INT, rows, least=0, most=intervals * units - 1)
    if (np.diff(curve) < 0).any():
        raise InvalidInput("invalid_value", "Rows must be sorted by interval, then by unit.", "curve")
    book = Book(
        intervals=intervals,
        sell=read("sell", _FLAG, units),
        bus=read("bus", _INT, units, least=0, most=len(network.buses) - 1),
        interval=curve // units,
        unit=curve % units,
        mw=read("mw", _FLOAT, rows, least=1e-300),
        price=read("price", _FLOAT, rows),
        price_end=read("price_end", _FLOAT, rows),
        firm=read("firm", _FLAG, rows),
        terms={name: read(name, _FLOAT, intervals, units) for name in _TERMS if getattr(request, name)},
    )
    return Schedule(
        book=book,
        grid=_grid(network).without(~read("in_service", _FLAG, len(network.lines))),
        mw=cleared_mw,
        weight=read("weight", _FLOAT, units, least=1e-6),
        owner=read("owner", _INT, units),
        method=request.method,
        balanced=request.balanced,
        secure=request.secure,
    )


def to_response(final_mw: Floats) -> PackedAnswer:
    return PackedAnswer(mw=_pack(final_mw, _FLOAT))


def from_response(schedule: Schedule, response: PackedAnswer) -> Floats:
    """[T, U] Final MW."""
    return _unpack(response.mw, "mw", _FLOAT, schedule.mw.shape)


_grid = lru_cache(maxsize=8)(Grid)
"""A market sends the same network with every auction, so its factors are worth keeping."""


def _pack(values: NDArray[Any], kind: str) -> str:
    return base64.b64encode(values.astype(kind, copy=False).tobytes()).decode()


def _unpack(text: str, field: str, kind: str, shape: tuple[int, ...]) -> NDArray[Any]:
    try:
        values = np.frombuffer(base64.b64decode(text, validate=True), kind).reshape(shape)
    except ValueError:
        detail = f"Expected base64 for an array of {kind} with the shape {shape}."
        raise InvalidInput("invalid_value", detail, field) from None
    return values.astype({_FLOAT: np.float64, _INT: np.int64, _FLAG: np.bool_}[kind])
