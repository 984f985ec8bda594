"""The strategy service."""

from fastapi import FastAPI

from poolco_runtime.service import create_service
from poolco_runtime.settings import Settings
from poolco_strategy.api import calculators, strategies
from poolco_strategy.runner.calls import run_agents


def create_app(settings: Settings) -> FastAPI:
    return create_service(
        "strategy",
        settings,
        [calculators.router, strategies.router],
        description="Bidding calculators, equilibria, and the agents that trade with them.",
        background=[run_agents],
    )
