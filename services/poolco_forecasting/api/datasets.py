"""Data sets: uploaded, sent as JSON, or copied from a market."""

from asyncio import to_thread
from dataclasses import replace
from datetime import UTC, datetime
from typing import Annotated

from fastapi import Query
from starlette.responses import Response

from poolco.errors import TooLarge
from poolco.formats.export import to_csv
from poolco.formats.tables import TimeTable, join, read_series
from poolco.schemas.base import Page
from poolco.schemas.forecast_studies import Dataset, NewDataset, Upload
from poolco.schemas.forecasting import MOST_COLUMNS, MOST_ROWS, Source
from poolco.schemas.tables import TableOptions
from poolco_forecasting.api.reading import read_source
from poolco_forecasting.archive import table_to_bytes
from poolco_forecasting.days import check_size
from poolco_forecasting.store.shelves import datasets
from poolco_forecasting.timetables import instants_of, summaries, time_cell
from poolco_runtime.paging import Paging
from poolco_runtime.web import ANY_KEY, Call, Router, allow
from poolco_runtime.web.call import json_response

router = Router(prefix="/v1/forecasting", tags=["forecasting"])

_MOST_VALUES = 4_000_000
_FILE = {"schema": {"type": "string", "format": "binary"}}


@router.post("/datasets", status_code=201, response_model=Dataset)
@allow(*ANY_KEY)
async def create_dataset(call: Call, body: NewDataset) -> Response:
    """Keep series that are sent as JSON, or a market's published history as it now stands."""
    _, table = await read_source(call, body, body.columns or (), everything=not body.columns)
    if body.columns:
        table = replace(table, values={table.column(name): table[name] for name in body.columns})
    return await _keep(call, replace(table, name=body.name))


@router.post(
    "/datasets/upload",
    status_code=201,
    response_model=Dataset,
    openapi_extra={"requestBody": {"required": True, "content": {"application/octet-stream": _FILE}}},
)
@allow(*ANY_KEY)
async def upload_dataset(call: Call, upload: Annotated[Upload, Query()]) -> Response:
    """The body is a text table or a workbook, as it was downloaded or saved."""
    options = TableOptions.model_validate(
        upload.model_dump(include=set(TableOptions.model_fields), exclude_unset=True)
    )
    table = await to_thread(
        read_series, await call.body(), options, columns=upload.columns or None, name=upload.name
    )
    if upload.join is not None:
        _, base = await read_source(call, Source(dataset=upload.join))
        table = replace(await to_thread(join, [base, table]), name=upload.name)
    return await _keep(call, table)


@router.get("/datasets", response_model=Page[Dataset])
@allow(*ANY_KEY)
async def list_datasets(call: Call, paging: Paging) -> Response:
    """The caller's own, oldest first. The operator sees everyone's."""
    return json_response(await call.runtime.db.read(lambda db: datasets.page(db, call.principal, paging)))


@router.get("/datasets/{dataset}", response_model=Dataset)
@allow(*ANY_KEY)
async def get_dataset(call: Call, dataset: str) -> Response:
    return json_response(
        await call.runtime.db.read(lambda db: datasets.describe(db, dataset, call.principal))
    )


@router.get(
    "/datasets/{dataset}/table.csv", response_class=Response, responses={200: {"content": {"text/csv": {}}}}
)
@allow(*ANY_KEY)
async def export_dataset(call: Call, dataset: str) -> Response:
    """The values as they were read, with a blank for each that is missing."""
    _, table = await read_source(call, Source.model_construct(dataset=dataset))
    return Response(await to_thread(_as_csv, table), media_type="text/csv")


@router.delete("/datasets/{dataset}", status_code=204)
@allow(*ANY_KEY)
async def delete_dataset(call: Call, dataset: str) -> Response:
    return await call.commit(lambda db: datasets.delete(db, dataset, call.principal))


def _as_csv(table: TimeTable) -> str:
    times = map(time_cell, instants_of(table, table.times))
    return to_csv(
        ["time", *table.values], zip(times, *(v.tolist() for v in table.values.values()), strict=True)
    )


async def _keep(call: Call, table: TimeTable) -> Response:
    rows, columns = len(table), len(table.values)
    if rows > MOST_ROWS or columns > MOST_COLUMNS or rows * columns > _MOST_VALUES:
        detail = (
            f"A data set may have {MOST_ROWS:,} rows, {MOST_COLUMNS} columns and {_MOST_VALUES:,} values. "
            f"This has {rows:,} rows of {columns:,} columns."
        )
        raise TooLarge("dataset_too_large", detail)
    for name, values in table.values.items():
        check_size(name, values)
    first, last = instants_of(table, table.times[[0, -1]])
    summary = Dataset(
        id=datasets.new_id(),
        name=table.name,
        owner=call.principal.name,
        created_at=datetime.now(UTC),
        rows=rows,
        minutes=table.minutes,
        first=first,
        last=last,
        timezone=table.timezone,
        columns=summaries(table),
        notes=table.notes,
    )
    content = await to_thread(table_to_bytes, table)
    location = {"location": f"/v1/forecasting/datasets/{summary.id}"}
    return await call.commit(lambda db: datasets.add(db, summary, content), 201, location)
