"""From the `history`, `dataset` or `market` of a request to a table."""

from collections.abc import Collection
from typing import TypeVar

from poolco.formats.tables import TimeTable
from poolco.schemas.forecasting import Source, Subject
from poolco_forecasting.archive import table_from_bytes
from poolco_forecasting.market_history import read_market
from poolco_forecasting.store.shelves import datasets
from poolco_forecasting.timetables import table_of
from poolco_runtime.keys import Principal
from poolco_runtime.runtime import Runtime

Request = TypeVar("Request", bound=Source)


def with_market_read(
    runtime: Runtime, key: str, request: Request, names: Collection[str], everything: bool
) -> Request:
    """The request with the market's history in place of its id, so that a job need not hold the key."""
    if request.market is None:
        return request
    history = read_market(runtime.peers, request.market, key, request.market_days, names, everything)
    changes: dict[str, object] = {"history": history, "market": None}
    if isinstance(request, Subject) and request.inputs is None:
        changes["inputs"] = ()
    return request.model_copy(update=changes)


def load(runtime: Runtime, reader: Principal, source: Source) -> TimeTable:
    if source.history is not None:
        return table_of(source.history)
    with runtime.db.reading() as db:
        return table_from_bytes(datasets.content(db, source.dataset or "", reader))


def columns_of(subject: Subject) -> list[str]:
    return [subject.target, *subject.known, *(subject.inputs or ())]
