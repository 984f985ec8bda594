"""The service's jobs. An auction waits for the `congestion` lane, so only small requests may share it."""

from typing import TypeVar

from poolco.schemas.base import Record
from poolco.schemas.congestion import (
    ChargesRequest,
    FlowsRequest,
    GridRequest,
    OutageFactorsRequest,
    PackedAnswer,
    PackedSchedule,
    RedispatchRequest,
    SecurityRequest,
    ShiftFactorsRequest,
)
from poolco_runtime.jobs import Run, Task, Tasks

KEEP_SECONDS = 3600
SMALL_SECONDS = 10

Request = TypeVar("Request", bound=GridRequest)

tasks = Tasks("congestion", preload=["poolco_congestion.answers", "poolco_core.redispatch.wire"])


@tasks.define("auction", PackedSchedule, lane="congestion", keep_seconds=KEEP_SECONDS)
def auction(run: Run, request: PackedSchedule) -> PackedAnswer:
    from poolco_core.redispatch import redispatch, wire

    return wire.to_response(redispatch(wire.from_request(request)))


def _answer(run: Run, request: GridRequest) -> Record:
    from poolco_congestion.answers import answer

    return answer(request)


def _by_smallness(name: str, request: type[Request]) -> dict[bool, Task[Request]]:
    small = tasks.define(name, request, lane="congestion", seconds=SMALL_SECONDS, keep_seconds=KEEP_SECONDS)
    large = tasks.define(f"large-{name}", request, lane="batch", keep_seconds=KEEP_SECONDS)
    return {True: small(_answer), False: large(_answer)}


flows = _by_smallness("flows", FlowsRequest)
shift_factors = _by_smallness("shift-factors", ShiftFactorsRequest)
outage_factors = _by_smallness("outage-factors", OutageFactorsRequest)
security = _by_smallness("security", SecurityRequest)
redispatch = _by_smallness("redispatch", RedispatchRequest)
charges = _by_smallness("transmission-charges", ChargesRequest)
