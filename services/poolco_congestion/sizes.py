"""How much work a request is, judged without doing any of it."""

from collections.abc import Iterator

from poolco.errors import InvalidInput, TooLarge
from poolco.schemas.congestion import FlowsRequest, GridRequest, RedispatchRequest, ScheduleRequest
from poolco.schemas.network import Network

MAX_ROWS = 250_000
"""The most rows that a request may stand for, or an answer hold."""
MAX_FACTORS = 2_000_000


def count_intervals(request: GridRequest) -> int:
    """The length that all the request's lists share."""
    lists = [(field, len(values)) for field, values in _series(request) if isinstance(values, tuple)]
    for field, length in lists:
        if length != lists[0][1]:
            detail = (
                f"This list has {length} values, but {lists[0][0]} has {lists[0][1]}. Give one an interval."
            )
            raise InvalidInput("intervals_differ", detail, field)
    return lists[0][1] if lists else 1


def is_small(request: GridRequest) -> bool:
    """Whether the work is so brief that an auction can wait behind it. Every named case is a small grid."""
    network = request.network
    if isinstance(network, Network):
        small_grid = len(network.buses) <= 300 and len(network.lines) <= 500
    else:
        small_grid = len(network.matpower or "") <= 100_000
    intervals = count_intervals(request)
    if not isinstance(request, ScheduleRequest):
        return small_grid and intervals <= 25
    pieces = sum(len(position.segments or ()) + 1 for position in request.schedule)
    return small_grid and intervals <= 25 and pieces <= 400 and pieces * intervals <= 2500


def refuse_past(limit: int, count: int, what: str, field: str) -> None:
    if count > limit:
        detail = f"That is {count:,} {what}, and the limit is {limit:,}. Send the request in parts."
        raise TooLarge("request_too_large", detail, field)


def _series(request: GridRequest) -> Iterator[tuple[str, object]]:
    if isinstance(request, FlowsRequest):
        yield from ((f"injections_mw.{bus}", mw) for bus, mw in request.injections_mw.items())
    if isinstance(request, ScheduleRequest):
        yield from ((f"schedule[{i}].mw", position.mw) for i, position in enumerate(request.schedule))
    if isinstance(request, RedispatchRequest):
        yield "price", request.price
