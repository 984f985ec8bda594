"""What bidding agents ask for, as pure functions of a request that carries its own history.

They give the numbers that `POST /v1/forecasting/forecasts` and `/conjectures` give.
"""

from poolco.errors import InvalidInput
from poolco.formats.tables import TimeTable
from poolco.schemas.forecasting import ConjectureFit, ConjectureFitRequest, Forecast, ForecastRequest, Source
from poolco_forecasting.conjectures import fit_conjecture
from poolco_forecasting.predictions import predict
from poolco_forecasting.timetables import table_of


def forecast(request: ForecastRequest) -> Forecast:
    return predict(_history(request), request, request.model, request)


def conjecture(request: ConjectureFitRequest) -> ConjectureFit:
    return fit_conjecture(_history(request), request)


def _history(source: Source) -> TimeTable:
    if source.history is None:
        raise InvalidInput("missing_field", "Only the service can read a market or a data set.", "history")
    return table_of(source.history)
