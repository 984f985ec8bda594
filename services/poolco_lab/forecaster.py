"""The forecasting service without HTTP, for the agents of a headless run."""

from poolco.schemas.forecasting import ConjectureFit, ConjectureFitRequest, Forecast, ForecastRequest


class LocalForecaster:
    """Gives the numbers that the service would. Its libraries load only if an agent asks for something."""

    def forecast(self, request: ForecastRequest) -> Forecast:
        from poolco_forecasting import quick

        return quick.forecast(request)

    def conjecture(self, request: ConjectureFitRequest) -> ConjectureFit:
        from poolco_forecasting import quick

        return quick.conjecture(request)
