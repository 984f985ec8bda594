"""Clearing an exported market again, to see that its results follow from its bids."""

import hashlib
import io
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import IO, Any, TypeVar, cast

from pydantic import BaseModel, ValidationError
from pydantic_core import from_json, to_jsonable_python

from poolco.errors import InvalidInput, PoolcoError, from_validation, join_path
from poolco.formats.files import marked_encoding
from poolco.schemas.scenario import Scenario
from poolco_core.market import Market, Outcome, build_book, check_bid, run_auction
from poolco_iso.export import VERSION, Amended, Header, Settled, Trailer, published
from poolco_iso.store.definitions import Amendment, amended

Line = TypeVar("Line", bound=BaseModel)

_TOLERANCE = 1e-6
"""On MW and prices, for another machine's arithmetic. Money must agree to the cent."""
_NOT_COMPARED = {"solver", "checks"}
"""How a result was found and checked may change from version to version."""
_LABELS = ("interval", "participant", "resource", "bus", "line", "kind")
_QUANTITY_FAULTS = {"mw_above_capacity", "mw_below_minimum"}
"""An incident can change what a resource has between a bid and its gate."""


@dataclass(frozen=True)
class Replay:
    market: str
    auctions: int
    """How many agreed."""
    difference: str | None
    """The first, if there is any."""


def read_lines(file: IO[bytes]) -> Iterator[bytes]:
    """A file's lines as they were exported, even if a shell or an editor has saved them another way."""
    buffered = io.BufferedReader(cast(io.RawIOBase, file))
    for line in io.TextIOWrapper(buffered, marked_encoding(buffered.peek()) or "utf-8", "replace"):
        yield line.removeprefix("\ufeff").encode()


def replay(lines: Iterable[bytes]) -> Replay:
    """A file that is no export is refused. One that has been changed gives a `difference`."""
    digest, replayer, header = hashlib.sha256(), _Replayer(), None
    numbered = ((number, line) for number, raw in enumerate(lines, 1) if (line := raw.strip()))
    for number, line in numbered:
        try:
            if header is None:
                header = _header(line)
            elif "sha256" in (data := _parse(line)):
                intact = _as(Trailer, data).sha256 == digest.hexdigest() and next(numbered, None) is None
                changed = "Every result follows from its bids, but the file is not as it was exported."
                return Replay(header.market, replayer.agreed, None if intact else changed)
            elif "amendment" in data:
                replayer.amend(_as(Amended, data).amendment)
            elif difference := replayer.compare(_as(Settled, data)):
                return Replay(header.market, replayer.agreed, f"Line {number}, {difference}")
        except PoolcoError as error:
            raise InvalidInput(error.code, f"Line {number}: {error}") from None
        digest.update(line + b"\n")
    if header is None:
        raise InvalidInput("not_an_export", "The file is empty.")
    return Replay(header.market, replayer.agreed, "The file is cut short: its closing checksum is missing.")


class _Replayer:
    def __init__(self) -> None:
        self.agreed = 0
        self._scenario: Scenario | None = None
        self._market: Market | None = None
        self._outcomes: dict[str, Outcome] = {}

    def amend(self, amendment: Amendment) -> None:
        if (scenario := self._scenario or amendment.scenario) is None:
            raise InvalidInput("not_an_export", "The scenario must come first.")
        if any(not 0 <= number < len(scenario.incidents) for number in amendment.ended_incidents):
            raise InvalidInput("unknown_incident", "There is no such incident.", "ended_incidents")
        self._scenario, self._market = amended(scenario, [amendment]), None

    def compare(self, line: Settled) -> str | None:
        if self._scenario is None:
            raise InvalidInput("not_an_export", "The scenario must come first.")
        market = self._market = self._market or Market(self._scenario)
        try:
            outcome = self._clear(market, line)
        except PoolcoError as error:
            return f"auction {line.auction}: it cannot be cleared as the file has it. {error}"
        recorded = {"result": line.result, "settlement": line.settlement}
        if difference := _first_difference(recorded, to_jsonable_python(published(market, outcome)), [], ""):
            return f"auction {line.auction}: {difference}"
        self.agreed += 1
        # Only the last two days' outcomes can be needed again.
        day = market.timeline.day_of(outcome.auction.intervals[0])
        self._outcomes = {
            name: kept
            for name, kept in {**self._outcomes, line.auction: outcome}.items()
            if (day - market.timeline.day_of(kept.auction.intervals[0])).days <= 2
        }
        return None

    def _clear(self, market: Market, line: Settled) -> Outcome:
        timeline = market.timeline
        auction = timeline.auction(line.auction).model_copy(update={"round": line.round})
        for number, bid in enumerate(line.bids):
            owner = market.owner_of(bid.resource) if bid.resource in market.resource_index else ""
            try:
                check_bid(market, auction, bid, owner)
            except PoolcoError as error:
                if error.code not in _QUANTITY_FAULTS:
                    raise error.within(f"bids[{number}]") from None
        needed = {
            "day_ahead": timeline.day_ahead_of(auction) if auction.kind == "real-time" else None,
            "previous": timeline.previous(auction),
        }
        if missing := [a.id for a in needed.values() if a and a.id not in self._outcomes]:
            raise InvalidInput("missing_auction", f"{missing[0]} should come before it.")
        day_ahead, previous = (self._outcomes[a.id] if a else None for a in needed.values())
        book = build_book(market, auction, line.bids)
        return run_auction(market, auction, book, day_ahead=day_ahead, previous=previous)


def _header(line: bytes) -> Header:
    try:
        header = Header.model_validate_json(line, extra="ignore")
    except ValidationError:
        detail = "This is not a market export, as GET /v1/markets/{market}/export gives."
        raise InvalidInput("not_an_export", detail) from None
    if header.version > VERSION:
        detail = f"The file is in format {header.version}, from a later version of Poolco."
        raise InvalidInput("unknown_format", detail)
    return header


def _parse(line: bytes) -> dict[str, Any]:
    try:
        data = from_json(line, allow_inf_nan=False)
    except ValueError as error:
        raise InvalidInput("malformed_json", f"This is not JSON: {error}.") from None
    if not isinstance(data, dict):
        raise InvalidInput("malformed_json", "This is not a JSON object.")
    return data


def _as(kind: type[Line], data: dict[str, Any]) -> Line:
    try:
        return kind.model_validate(data)
    except ValidationError as error:
        raise from_validation(error.errors()) from None


def _first_difference(recorded: Any, replayed: Any, path: list[str | int], label: str) -> str | None:
    """Fields that the file lacks are passed over, since a later version may have added them."""
    if recorded == replayed:
        return None
    if isinstance(recorded, dict) and isinstance(replayed, dict):
        names = ", ".join(f"{name} {replayed[name]}" for name in _LABELS if replayed.get(name) is not None)
        pairs = [
            (key, value, replayed.get(key)) for key, value in recorded.items() if key not in _NOT_COMPARED
        ]
        found = (
            _first_difference(a, b, [*path, key], f" ({names})" if names else label) for key, a, b in pairs
        )
        return next(filter(None, found), None)
    if isinstance(recorded, list) and isinstance(replayed, list):
        rows = enumerate(zip(recorded, replayed, strict=False))
        if difference := next(
            filter(None, (_first_difference(a, b, [*path, n], label) for n, (a, b) in rows)), None
        ):
            return difference
        if len(recorded) == len(replayed):
            return None
        return f"{join_path(path)} has {len(recorded)} items in the file, and {len(replayed)} in the replay."
    numbers = all(type(value) in (int, float) and abs(value) < 1e300 for value in (recorded, replayed))
    if numbers and math.isclose(recorded, replayed, rel_tol=1e-9, abs_tol=_TOLERANCE):
        return None
    return f"{join_path(path)}{label} is {recorded!r:.80} in the file, and {replayed!r:.80} in the replay."
