"""The lab service."""

from fastapi import FastAPI

from poolco_lab.api import routes
from poolco_runtime.service import create_service
from poolco_runtime.settings import Settings


def create_app(settings: Settings) -> FastAPI:
    description = "Headless runs, tournaments, and comparisons of market rules."
    return create_service("lab", settings, [routes.router], description=description)
