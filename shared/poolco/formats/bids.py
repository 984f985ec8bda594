"""A bids table: `resource,side,mw,price`, optionally `interval` and `price_end`, with a row for each step."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from difflib import get_close_matches
from itertools import groupby
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray
from pydantic import ValidationError

from poolco.errors import InvalidInput, from_validation
from poolco.formats.files import quote
from poolco.formats.tables import Source, Table, read_table
from poolco.formats.tables.sheet import check_size
from poolco.formats.tables.stamps import read_stamps
from poolco.formats.tables.table import Floats, Ints, key
from poolco.formats.tables.zones import moment, to_utc
from poolco.schemas.base import LARGEST
from poolco.schemas.bids import Bid, Segment
from poolco.schemas.tables import TableOptions

COLUMNS = ("resource", "side", "mw", "price", "price_end", "interval")
_MISTAKEN_FOR = {"interval": ("hour", "period"), "price_end": ("endprice",)}
_SELLS = {"sell": True, "buy": False}
_Bools = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class BidsTable:
    """Bids as columns. A unit is one side of one resource. Rows are in order along each curve."""

    resources: tuple[str, ...]
    """[U] Each unit's resource, in order of first appearance."""
    sell: _Bools
    intervals: tuple[str | None, ...]
    """[T] The labels in order of first appearance, or a single None."""
    unit: Ints
    interval: Ints
    mw: Floats
    price: Floats
    """NaN for fixed demand."""
    price_end: Floats
    """NaN for a step."""
    lines: Ints
    notes: tuple[str, ...]


def read_bids(source: Source, options: TableOptions | None = None, *, name: str | None = None) -> BidsTable:
    """Rows may come in any order. A row with a blank interval, beside others that name one, is in all."""
    table = _read(source, options, name)
    resources, sell, unit = _units(table)
    mw, price, price_end = _steps(table, sell[unit])
    labels = table.text("interval") if table.has("interval") else [""] * len(table)
    numbers = {label: number for number, label in enumerate(filter(None, dict.fromkeys(labels)))}
    interval = np.array([numbers.get(label, -1) for label in labels], dtype=np.int64)
    count = max(len(numbers), 1)
    named, everywhere = np.flatnonzero(interval >= 0), np.flatnonzero(interval < 0)
    check_size(table.name, rows=len(named) + count * len(everywhere))
    rows = np.concatenate([named, np.tile(everywhere, count)])
    interval = np.concatenate([interval[named], np.repeat(np.arange(count), len(everywhere))])
    order = _along_curves(table, rows, interval * len(sell) + unit[rows], sell[unit], price, price_end)
    rows = rows[order]
    return BidsTable(
        resources=resources,
        sell=sell,
        intervals=tuple(numbers) or (None,),
        unit=unit[rows],
        interval=interval[order],
        mw=mw[rows],
        price=price[rows],
        price_end=price_end[rows],
        lines=np.array(table.lines, dtype=np.int64)[rows],
        notes=table.notes,
    )


def read_auction_bids(
    source: Source, options: TableOptions | None = None, *, timezone: str = "UTC", name: str | None = None
) -> list[Bid]:
    """The same table for an auction, where an interval is its start time, by default in `timezone`.

    A resource's rows with no interval cover the whole auction. Intervals with equal curves share a Bid.
    """
    table = _read(source, options, name)
    resources, sell, unit = _units(table)
    mw, price, price_end = _steps(table, sell[unit])
    starts = _starts(table, ZoneInfo(table.options.timezone or timezone))
    numbers = {start: number for number, start in enumerate(sorted(set(filter(None, starts))), 1)}
    timed = {int(u) for u, start in zip(unit, starts, strict=True) if start}
    for row, start in enumerate(starts):
        if start is None and unit[row] in timed:
            cause = f"{quote(resources[unit[row]])} names an interval in other rows, so it needs one here."
            raise table.fault(row, "interval", "missing_value", cause)
    curve = unit * (len(numbers) + 1) + np.array([numbers[s] if s else 0 for s in starts], dtype=np.int64)
    order = _along_curves(table, np.arange(len(table)), curve, sell[unit], price, price_end)
    steps = [
        tuple(None if n != n else n for n in step)
        for step in np.column_stack([mw, price, price_end]).tolist()
    ]
    alike: dict[tuple[int, tuple[tuple[float | None, ...], ...]], list[int]] = defaultdict(list)
    for _, group in groupby(order.tolist(), key=curve.__getitem__):
        rows = list(group)
        alike[int(unit[rows[0]]), tuple(steps[row] for row in rows)].append(rows[0])
    bids = []
    for (number, segments), rows in alike.items():
        try:
            bid = Bid(
                resource=resources[number],
                side="sell" if sell[number] else "buy",
                segments=tuple(Segment(mw=a or 0, price=b, price_end=c) for a, b, c in segments),
                intervals=tuple(start for row in rows if (start := starts[row])) or None,
            )
        except ValidationError as error:
            cause_of = from_validation(error.errors())
            raise table.fault(rows[0], None, cause_of.code, str(cause_of)) from None
        bids.append(bid)
    return bids


def _read(source: Source, options: TableOptions | None, name: str | None) -> Table:
    table = read_table(source, options, name=name, expected=COLUMNS)
    known = {table.column(column) for column in COLUMNS if column in COLUMNS[:4] or table.has(column)}
    others = [column for column in table.columns if column not in known]
    # Passing over a misnamed column would merge every interval into one, or turn slopes into steps.
    for column in others:
        for optional, mistakes in _MISTAKEN_FOR.items():
            alike = key(column) in mistakes or get_close_matches(key(column), [key(optional)], cutoff=0.85)
            if alike and not table.has(optional):
                detail = f"{table.name} has a column {quote(column)}. Name it `{optional}`, or remove it."
                raise InvalidInput("unknown_column", detail)
    unread = (
        [f"{table.name}: columns that are not read: {', '.join(map(quote, others[:10]))}."] if others else []
    )
    return replace(table, notes=(*table.notes, *unread))


def _units(table: Table) -> tuple[tuple[str, ...], _Bools, Ints]:
    """Each unit's resource and side, and each row's unit."""
    written = list(zip(table.text("resource"), table.text("side"), strict=True))
    units: dict[tuple[str, bool], int] = {}
    numbers = {}
    for resource, side in dict.fromkeys(written):
        if not re.fullmatch(r"[^\x00-\x1f\x7f]{1,100}", resource):
            cause = "a resource needs a name of 1 to 100 characters, on one line."
            raise table.fault(written.index((resource, side)), "resource", "invalid_id", cause)
        if side.lower() not in _SELLS:
            cause = f"the side must be sell or buy, not {quote(side)}."
            raise table.fault(written.index((resource, side)), "side", "invalid_side", cause)
        numbers[resource, side] = units.setdefault((resource, _SELLS[side.lower()]), len(units))
    return (
        tuple(resource for resource, _ in units),
        np.array([sells for _, sells in units], dtype=np.bool_),
        np.array([numbers[pair] for pair in written], dtype=np.int64),
    )


def _steps(table: Table, sell: _Bools) -> tuple[Floats, Floats, Floats]:
    mw, price = table.numbers("mw", required=True), table.numbers("price", markers=False)
    end = table.numbers("price_end", markers=False) if table.has("price_end") else np.full(len(mw), np.nan)
    faults = (
        (mw < 0, "mw", "invalid_value", "MW cannot be negative: the side says which way they go."),
        (mw > LARGEST, "mw", "invalid_value", f"MW cannot exceed {LARGEST:,.0f}."),
        (sell & np.isnan(price), "price", "missing_value", "an offer to sell needs a price."),
        (
            np.isnan(price) & ~np.isnan(end),
            "price",
            "missing_value",
            "a `price_end` needs a price to start at.",
        ),
        (abs(price) > LARGEST, "price", "invalid_value", f"a price must lie within ±{LARGEST:,.0f}."),
        (abs(end) > LARGEST, "price_end", "invalid_value", f"a price must lie within ±{LARGEST:,.0f}."),
        (sell & (end < price), "price_end", "bid_not_monotonic", "an offer's price cannot fall."),
        (~sell & (end > price), "price_end", "bid_not_monotonic", "a bid's price cannot rise."),
    )
    for wrong, column, code, cause in faults:
        if wrong.any():
            raise table.fault(int(wrong.argmax()), column, code, cause)
    return mw, price, end


def _along_curves(
    table: Table, rows: Ints, curve: Ints, sell: _Bools, price: Floats, price_end: Floats
) -> Ints:
    """The order of `rows` that puts each curve's fixed demand first, and then its best prices."""
    sign = np.where(sell, 1.0, -1.0)
    first = np.nan_to_num(sign * price, nan=-2 * LARGEST)[rows]
    last = np.where(np.isnan(price_end[rows]), first, (sign * price_end)[rows])
    order = np.lexsort((last, first, curve))
    overlaps = (np.diff(curve[order]) == 0) & (first[order][1:] < last[order][:-1] - 1e-9)
    if overlaps.any():
        before, after = rows[order[int(overlaps.argmax()) :][:2]]
        cause = (
            f"this price lies within the slope on line {table.lines[before]}, so the curve would turn back."
        )
        raise table.fault(int(after), "price", "bid_not_monotonic", cause)
    return order


def _starts(table: Table, zone: ZoneInfo) -> list[datetime | None]:
    labels = table.text("interval") if table.has("interval") else []
    rows = [row for row, label in enumerate(labels) if label]
    starts: list[datetime | None] = [None] * len(table)
    if not rows:
        return starts
    stamps = read_stamps(table.take(rows), "interval")
    if stamps.offsets is not None:
        utc = stamps.clock - stamps.offsets.astype(np.int64)
    else:
        series = np.zeros(len(rows), dtype=np.int64)
        (utc, skipped), (later, _) = (to_utc(replace(stamps, folds=series + f), zone, series) for f in (0, 1))
        if (unclear := skipped | (utc != later)).any():
            row = rows[int(unclear.argmax())]
            cause = f"the clock in {zone.key} skips or repeats {quote(labels[row])}. Add its UTC offset."
            raise table.fault(row, "interval", "ambiguous_time", cause)
    for row, second in zip(rows, utc.tolist(), strict=True):
        starts[row] = moment(second).replace(tzinfo=UTC)
    return starts
