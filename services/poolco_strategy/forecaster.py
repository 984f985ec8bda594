"""What bidders ask of the forecasting service."""

from typing import Protocol

from poolco.schemas.forecasting import ConjectureFit, ConjectureFitRequest, Forecast, ForecastRequest

NOT_ENOUGH_HISTORY = ("too_little_history", "constant_column")
"""The codes of the refusals that only more history can mend."""


class Forecaster(Protocol):
    """The forecasting service: over HTTP in a live market, and called directly in a headless run."""

    def forecast(self, request: ForecastRequest) -> Forecast: ...

    def conjecture(self, request: ConjectureFitRequest) -> ConjectureFit: ...
