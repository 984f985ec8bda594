"""The scenarios that come with Poolco."""

import asyncio

from poolco.formats.bundled import load_bundled, names
from poolco.schemas.base import Page
from poolco.schemas.scenario import Scenario
from poolco_runtime.paging import Paging, page
from poolco_runtime.web import Router, allow

router = Router(prefix="/v1/scenarios", tags=["markets"])


@router.get("")
@allow("operator")
async def list_scenarios(paging: Paging) -> Page[Scenario]:
    """The bundled scenarios, each as `POST /v1/markets` takes it. They hold true costs."""
    named = page(names(), paging)
    return Page(
        items=await asyncio.to_thread(lambda: [load_bundled(name) for name in named.items]), next=named.next
    )
