"""Reads a request's data off the event loop, with the caller's rights."""

from asyncio import to_thread
from collections.abc import Collection

from poolco.formats.tables import TimeTable
from poolco.schemas.forecasting import Wanted
from poolco_forecasting.sources import Request, load, with_market_read
from poolco_runtime.web import Call

_MOST_VALUES_AT_ONCE = 200_000


async def read_source(
    call: Call, request: Request, names: Collection[str] = (), *, everything: bool = False
) -> tuple[Request, TimeTable]:
    """The request as a job may run it, and its table. `names` are the columns wanted of a market."""
    request = await to_thread(with_market_read, call.runtime, call.key, request, names, everything)
    return request, await to_thread(load, call.runtime, call.principal, request)


def is_small(table: TimeTable, wanted: Wanted) -> bool:
    """Whether a forecast from it can be made in the web process. Sensitivities repeat it for each column."""
    columns = len(table.values)
    return len(table) * columns * (2 * columns if wanted.sensitivities else 1) <= _MOST_VALUES_AT_ONCE
