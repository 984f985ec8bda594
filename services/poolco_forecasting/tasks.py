"""Jobs: analyses, backtests, training, and forecasts that take more than a moment.

The route that queued a job has checked its maker's right to the data, and has read any market that it names.
"""

from datetime import UTC, datetime

from poolco.schemas.forecast_studies import (
    Analysis,
    AnalysisRequest,
    Backtest,
    BacktestRequest,
    TrainedModel,
    TrainingRequest,
)
from poolco.schemas.forecasting import Forecast, ForecastRequest, TrainedForecastRequest
from poolco_forecasting import backtests, predictions
from poolco_forecasting.archive import model_from_bytes, model_to_bytes
from poolco_forecasting.sources import load
from poolco_forecasting.store.shelves import models
from poolco_runtime.jobs import Run, Tasks
from poolco_runtime.keys import Principal

tasks = Tasks("forecasting")

_SERVICE = Principal(role="service")


class StoredForecastRequest(TrainedForecastRequest):
    model: str


@tasks.define("backtest", BacktestRequest, lane="batch")
def backtest(run: Run, request: BacktestRequest) -> Backtest:
    return backtests.backtest(load(run.runtime, _SERVICE, request), request, run.progress)


@tasks.define("analysis", AnalysisRequest, lane="batch")
def analyse(run: Run, request: AnalysisRequest) -> Analysis:
    from poolco_forecasting import analysis

    return analysis.analyse(load(run.runtime, _SERVICE, request), request)


@tasks.define("training", TrainingRequest, lane="batch")
def train(run: Run, request: TrainingRequest) -> TrainedModel:
    trained = predictions.train(load(run.runtime, _SERVICE, request), request, request.model, run.progress)
    summary = TrainedModel(
        id=models.new_id(),
        name=request.name,
        owner=run.owner,
        created_at=datetime.now(UTC),
        training=trained.training,
        notes=trained.notes,
    )
    content = model_to_bytes(trained)
    return run.commit(lambda db: models.add(db, summary, content))


@tasks.define("forecast", ForecastRequest, lane="batch")
def forecast(run: Run, request: ForecastRequest) -> Forecast:
    return predictions.predict(
        load(run.runtime, _SERVICE, request), request, request.model, request, run.progress
    )


@tasks.define("stored-forecast", StoredForecastRequest, lane="batch")
def stored_forecast(run: Run, request: StoredForecastRequest) -> Forecast:
    with run.runtime.db.reading() as db:
        trained = model_from_bytes(models.content(db, request.model, _SERVICE))
    return predictions.predict_with(trained, load(run.runtime, _SERVICE, request), request, run.progress)
