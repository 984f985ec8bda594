"""The services, by name."""

from collections.abc import Sequence
from importlib import import_module
from typing import TYPE_CHECKING

from poolco.errors import InvalidInput

if TYPE_CHECKING:
    from fastapi import FastAPI

    from poolco_runtime.settings import Settings

SERVICES_WITH_JOBS = ("iso", "congestion", "forecasting", "strategy", "lab")
SERVICES = (*SERVICES_WITH_JOBS, "dashboard")


def check_name(name: str, known: Sequence[str]) -> str:
    if name not in known:
        raise InvalidInput(
            "unknown_service", f"There is no service {name!r}. Choose from {', '.join(known)}."
        )
    return name


def create_app(name: str, settings: "Settings") -> "FastAPI":
    app: FastAPI = import_module(f"poolco_{name}.app").create_app(settings)
    return app
