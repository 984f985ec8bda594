"""Forecasts, and the conjecture bidder's fitted inputs."""

from asyncio import to_thread
from dataclasses import replace

from starlette.responses import Response

from poolco.formats.tables import TimeTable
from poolco.schemas.base import Page
from poolco.schemas.forecast_studies import Method
from poolco.schemas.forecasting import ConjectureFit, ConjectureFitRequest, Forecast, ForecastRequest
from poolco_forecasting import tasks
from poolco_forecasting.api.reading import is_small, read_source
from poolco_forecasting.conjectures import fit_conjecture
from poolco_forecasting.models import MODELS
from poolco_forecasting.predictions import day_to_forecast, predict, unknown_on
from poolco_forecasting.sources import columns_of
from poolco_runtime.web import ANY_KEY, STILL_WORKING, Call, Router, allow
from poolco_runtime.web.call import json_response

router = Router(prefix="/v1/forecasting", tags=["forecasting"])


@router.get("/methods", response_model=Page[Method])
@allow(*ANY_KEY)
async def list_methods(call: Call) -> Response:
    """The kinds of model, the most accurate first."""
    return json_response(Page(items=[Method(name=n, description=k.description) for n, k in MODELS.items()]))


@router.post("/forecasts", response_model=Forecast, responses=STILL_WORKING)
@allow(*ANY_KEY)
async def forecast(call: Call, body: ForecastRequest) -> Response:
    """Forecast one day. A light model answers at once, whatever jobs are waiting; a heavy one is a job."""
    request, table = await read_source(call, body, columns_of(body))
    if body.market is not None:
        request, table = _without_the_unpublished(request, table)
    if MODELS[request.model].heavy or not is_small(table, request):
        return await call.submit(tasks.forecast, request, wait=30)
    return json_response(await to_thread(predict, table, request, request.model, request))


@router.post("/conjectures", response_model=ConjectureFit)
@allow(*ANY_KEY)
async def conjecture(call: Call, body: ConjectureFitRequest) -> Response:
    """Fit the linear price model and each rival's piecewise-linear response, with their error variances."""
    _, table = await read_source(call, body, [body.price, body.own, *body.rivals, *body.conditions])
    return json_response(await to_thread(fit_conjecture, table, body))


def _without_the_unpublished(request: ForecastRequest, table: TimeTable) -> tuple[ForecastRequest, TimeTable]:
    """Between a gate and the next auction's opening, the market has no load forecast for the day to come."""
    day = day_to_forecast(table, request, request)
    if "load" not in request.known or not unknown_on(table, "load", day):
        return request, table
    known = tuple(name for name in request.known if name != "load")
    note = f"The load forecast for {day} is not published yet, so this forecast is made without it."
    return request.model_copy(update={"known": known}), replace(table, notes=(*table.notes, note))
