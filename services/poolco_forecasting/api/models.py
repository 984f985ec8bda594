"""Trained models."""

from asyncio import to_thread

from starlette.responses import Response

from poolco.schemas.base import Job, Page
from poolco.schemas.forecast_studies import TrainedModel, TrainingRequest
from poolco.schemas.forecasting import Forecast, TrainedForecastRequest
from poolco_forecasting import tasks
from poolco_forecasting.api.reading import is_small, read_source
from poolco_forecasting.archive import model_from_bytes
from poolco_forecasting.predictions import day_to_forecast, predict_with, training_days
from poolco_forecasting.sources import columns_of
from poolco_forecasting.store.shelves import models
from poolco_runtime.paging import Paging
from poolco_runtime.web import ANY_KEY, STILL_WORKING, Call, Router, allow
from poolco_runtime.web.call import json_response

router = Router(prefix="/v1/forecasting", tags=["forecasting"])

_MOST_DAYS_AT_ONCE = 14
"""A model that must first learn more days than this forecasts in a job."""


@router.post("/models", status_code=202, response_model=Job)
@allow(*ANY_KEY)
async def train(call: Call, body: TrainingRequest) -> Response:
    """A job that trains a model on all the data, and keeps it. Its result is a TrainedModel."""
    request, table = await read_source(call, body, columns_of(body))
    await to_thread(training_days, table, request)
    return await call.submit(
        tasks.train, request, before=lambda db: models.check_room(db, call.principal.name)
    )


@router.get("/models", response_model=Page[TrainedModel])
@allow(*ANY_KEY)
async def list_models(call: Call, paging: Paging) -> Response:
    """The caller's own, oldest first. The operator sees everyone's."""
    return json_response(await call.runtime.db.read(lambda db: models.page(db, call.principal, paging)))


@router.get("/models/{model}", response_model=TrainedModel)
@allow(*ANY_KEY)
async def get_model(call: Call, model: str) -> Response:
    return json_response(await call.runtime.db.read(lambda db: models.describe(db, model, call.principal)))


@router.delete("/models/{model}", status_code=204)
@allow(*ANY_KEY)
async def delete_model(call: Call, model: str) -> Response:
    return await call.commit(lambda db: models.delete(db, model, call.principal))


@router.post("/models/{model}/forecasts", response_model=Forecast, responses=STILL_WORKING)
@allow(*ANY_KEY)
async def forecast_with_model(call: Call, model: str, body: TrainedForecastRequest) -> Response:
    """Forecast a day after the model's training. It first learns the days between, but is not changed."""
    content = await call.runtime.db.read(lambda db: models.content(db, model, call.principal))
    trained = await to_thread(model_from_bytes, content)
    request, table = await read_source(call, body, columns_of(trained.training))
    behind = day_to_forecast(table, trained.training, request) - trained.training.next_day
    if behind.days > _MOST_DAYS_AT_ONCE or not is_small(table, request):
        stored = tasks.StoredForecastRequest.model_construct(**dict(request), model=model)
        return await call.submit(tasks.stored_forecast, stored, wait=30)
    return json_response(await to_thread(predict_with, trained, table, request))
