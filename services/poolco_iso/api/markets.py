"""Creating, describing and deleting markets."""

import asyncio
import time
from functools import partial
from typing import Annotated

import sqlalchemy as sa
from fastapi import Query
from starlette.responses import Response

from poolco.formats.scenarios import parse_scenario
from poolco.schemas.base import Job, JobStatus, Page
from poolco.schemas.markets import (
    CreatedMarket,
    Identity,
    MarketDescription,
    MarketSummary,
    PublicParticipant,
    Retention,
)
from poolco.schemas.scenario import Scenario
from poolco_iso import lifecycle
from poolco_iso.agents import check_agents
from poolco_iso.api.common import MARKET, MEMBERS, answer, commit, file_body
from poolco_iso.change import Change
from poolco_iso.clock import describe_clock
from poolco_iso.faults import list_faults
from poolco_iso.jobs import job_prefix
from poolco_iso.progress import step
from poolco_iso.snapshot import Snapshot
from poolco_iso.store import tables
from poolco_iso.store.markets import MarketRow, instant
from poolco_iso.store.markets import markets as market_rows
from poolco_iso.store.participants import read_agents
from poolco_runtime.jobs.queue import SUMMARY, describe
from poolco_runtime.paging import Paging, paginate
from poolco_runtime.store.tables import jobs
from poolco_runtime.web import ANY_KEY, Call, Router, allow

router = Router(tags=["markets"])


@router.get("/v1/me")
@allow(*ANY_KEY)
async def read_identity(call: Call) -> Identity:
    """Whose key this is."""
    return Identity.model_validate(call.principal.model_dump())


@router.post("/v1/markets", status_code=201, response_model=CreatedMarket)
@allow("operator")
async def create_market(call: Call, scenario: Scenario) -> Response:
    """Start a market. Each participant's first key is shown only here."""
    market = await asyncio.to_thread(lifecycle.check_scenario, scenario)
    seated = market.scenario.participants
    agents = [participant.agent for participant in seated]
    awaited = await check_agents(call.runtime, agents, lambda n: _path_of_agent(scenario, seated[n].id))
    return await call.commit(lambda db: lifecycle.create_market(call.runtime, db, market, awaited), 201)


@router.post(
    "/v1/markets/upload",
    status_code=201,
    response_model=CreatedMarket,
    openapi_extra=file_body("A scenario that names no other file.", "application/yaml", "application/toml"),
)
@allow("operator")
async def upload_market(
    call: Call,
    name: Annotated[str, Query(max_length=200, description="Its ending gives the format.")] = "scenario.yaml",
) -> Response:
    """Start a market from a YAML, TOML or JSON file."""
    return await create_market(call, await asyncio.to_thread(parse_scenario, await call.body(), name))


@router.get("/v1/markets")
@allow(*MEMBERS)
async def list_markets(call: Call, paging: Paging) -> Page[MarketSummary]:
    """Every market, newest first, for the operator; its own, for a participant."""
    columns = tables.markets.c
    query, order = market_rows.select, [columns.created_wall, columns.id]
    if call.principal.market:
        query = query.where(columns.id == call.principal.market)
    return await call.runtime.db.read(
        lambda db: paginate(db, query, order, paging, lambda row: _summary(MarketRow(*row)), descending=True)
    )


@router.get(MARKET, response_model=MarketDescription)
@allow(*MEMBERS)
async def read_market(call: Call, market: str) -> Response:
    """The rules, the network, the clock, and who owns what. Costs and strategies are left out."""
    return await answer(call, market, partial(_description, participant=call.principal.participant))


@router.get(MARKET + "/scenario", response_model=Scenario)
@allow("operator")
async def read_scenario(call: Call, market: str) -> Response:
    """The scenario in full, with the participants, agents, rights, incidents and faults that it now has."""

    def current(at: Snapshot) -> Scenario:
        scenario, agents = at.definition.scenario, read_agents(at.db, market)
        seated = tuple(p.model_copy(update={"agent": agents.get(p.id)}) for p in scenario.participants)
        faults = tuple(active.fault for active in list_faults(at.db, market))
        return scenario.model_copy(update={"participants": seated, "faults": faults})

    return await answer(call, market, current)


@router.delete(MARKET, status_code=204)
@allow("operator")
async def delete_market(call: Call, market: str) -> Response:
    """Delete a market with its bids, results, events, jobs and keys."""
    return await commit(call, market, lifecycle.remove_market)


@router.put(MARKET + "/retention", response_model=MarketSummary)
@allow("operator")
async def set_retention(call: Call, market: str, retention: Retention) -> Response:
    """Say when the market is to be deleted."""

    def work(change: Change) -> MarketSummary:
        change.state.expires_wall = retention.expires_at.timestamp() if retention.expires_at else None
        step(change)
        return _summary(change.state)

    return await commit(call, market, work)


@router.get(MARKET + "/jobs", response_model=Page[Job])
@allow(*MEMBERS)
async def list_jobs(call: Call, market: str, paging: Paging, status: JobStatus | None = None) -> Response:
    """The market's jobs, newest first; for a participant, its own. Each is at `/v1/iso/jobs/{job}`."""
    order = [jobs.c.created_at, jobs.c.id]
    query = sa.select(*SUMMARY).where(jobs.c.id.startswith(job_prefix(market), autoescape=True))
    if call.principal.participant is not None:
        query = query.where(jobs.c.owner == call.principal.name)
    if status:
        query = query.where(jobs.c.status == status)
    return await answer(
        call, market, lambda at: paginate(at.db, query, order, paging, describe, descending=True)
    )


def _path_of_agent(scenario: Scenario, participant: str) -> str:
    """Where in the scenario, as it was sent, a participant's agent was named."""
    for number, listed in enumerate(scenario.participants):
        if listed.id == participant:
            return f"participants[{number}].agent"
    for number, population in enumerate(scenario.populations):
        if participant.rpartition("-")[0] == population.id:
            return f"populations[{number}].agent"
    return "network.agent"


def _summary(state: MarketRow) -> MarketSummary:
    return MarketSummary(
        id=state.id,
        name=state.name,
        created_at=instant(state.created_wall),
        now=instant(state.now(time.time())),
        running=state.running,
        finished=state.finished,
        expires_at=None if state.expires_wall is None else instant(state.expires_wall),
    )


def _description(at: Snapshot, participant: str | None) -> MarketDescription:
    scenario, agents = at.definition.scenario, read_agents(at.db, at.id)
    public = [
        PublicParticipant.model_validate(
            {
                "id": p.id,
                "resources": [vars(resource) for resource in p.resources],
                "automated": p.id in agents,
            }
        )
        for p in scenario.participants
    ]
    return MarketDescription(
        **dict(_summary(at.state)),
        description=scenario.description,
        start=at.definition.timeline.first_day,
        days=scenario.clock.days,
        rules=scenario.rules,
        clock=describe_clock(at, participant),
        network=at.market.network,
        participants=tuple(public),
    )
