"""The ISO service."""

from fastapi import FastAPI

from poolco_iso.alarms import keep_time
from poolco_iso.api import (
    agents,
    auctions,
    bids,
    clock,
    downloads,
    events,
    hindsight,
    history,
    keys,
    markets,
    participants,
    results,
    rights,
    scenarios,
    trouble,
)
from poolco_iso.faults import intercept
from poolco_iso.store.keys import find_key
from poolco_runtime.service import create_service
from poolco_runtime.settings import Settings

# Routes are tried in order, so bids, which are by far the most frequent, come first.
_ROUTES = (
    bids,
    auctions,
    results,
    clock,
    markets,
    participants,
    keys,
    events,
    history,
    downloads,
    hindsight,
    rights,
    scenarios,
    trouble,
    agents,
)


def create_app(settings: Settings) -> FastAPI:
    return create_service(
        "iso",
        settings,
        [bids.single, *(module.router for module in _ROUTES)],
        description="Markets, bids, clearing, settlement and events.",
        background=[keep_time],
        find_key=find_key,
        intercept=intercept,
    )
