"""The congestion service."""

from fastapi import FastAPI

from poolco_congestion.api import routes
from poolco_runtime.service import create_service
from poolco_runtime.settings import Settings


def create_app(settings: Settings) -> FastAPI:
    description = "DC flows, shift and outage factors, security checks, redispatch and transmission charges."
    return create_service("congestion", settings, [routes.router], description=description)
