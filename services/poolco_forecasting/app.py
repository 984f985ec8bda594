"""The forecasting service."""

from fastapi import FastAPI

from poolco_forecasting.api import datasets, forecasts, models, studies
from poolco_runtime.service import create_service
from poolco_runtime.settings import Settings


def create_app(settings: Settings) -> FastAPI:
    routers = [forecasts.router, datasets.router, studies.router, models.router]
    description = (
        "Day-ahead forecasts of prices, load and bids, with their distributions; analyses and backtests."
    )
    return create_service("forecasting", settings, routers, description=description)
