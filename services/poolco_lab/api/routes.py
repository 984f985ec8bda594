"""Runs, tournaments and their reports. The engine is imported on first use, so the service starts quickly."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import sqlalchemy as sa
from starlette.responses import HTMLResponse, Response

from poolco.errors import Conflict
from poolco.schemas.base import Job
from poolco.schemas.lab import (
    Comparison,
    LiveMatch,
    LiveTournament,
    RunRequest,
    RunResult,
    Tournament,
    TournamentResult,
)
from poolco_lab.tasks import (
    LiveRequest,
    await_live_tournament,
    iso_client,
    play_match,
    play_tournament,
    run_scenario,
)
from poolco_lab.tournaments.records import Match
from poolco_runtime.jobs.queue import JobRow, no_such_job
from poolco_runtime.web import ANY_KEY, Call, Router, allow

router = Router(prefix="/v1/lab", tags=["lab"])

# Threads of their own, so that a queue of large requests never holds up the database's.
_THREADS = ThreadPoolExecutor(2, "lab")
_T = TypeVar("_T")


@router.post("/runs", status_code=202, response_model=Job)
@allow(*ANY_KEY)
async def start_run(call: Call, body: RunRequest) -> Response:
    """Run a scenario headless. The job's result is a RunResult."""

    def admit() -> None:
        from poolco_lab.admission import admit_run

        admit_run(body, call.principal.name, call.runtime.settings)

    await _in_thread(admit)
    return await call.submit(run_scenario, body)


@router.post("/tournaments", status_code=202, response_model=Job)
@allow(*ANY_KEY)
async def start_tournament(call: Call, body: Tournament) -> Response:
    """Play a tournament headless, its matches shared among the workers. The result is a TournamentResult."""
    await _in_thread(lambda: _admitted(call, body))
    return await call.submit(play_tournament, body)


@router.post("/comparisons", status_code=202, response_model=Job)
@allow(*ANY_KEY)
async def start_comparison(call: Call, body: Comparison) -> Response:
    """Compare prices, consumer cost and efficiency under several sets of rules, as a tournament."""
    await _in_thread(lambda: _admitted(call, body))
    return await call.submit(play_tournament, body)


@router.post("/live-tournaments", status_code=201, response_model=LiveTournament)
@allow("operator")
async def open_live_tournament(call: Call, body: Tournament) -> Response:
    """Create a market for each match, and a job that scores them once you have run them all to their end."""
    settings, jobs, owner = call.runtime.settings, call.runtime.jobs, call.principal.name

    def open_markets() -> list[LiveMatch]:
        from poolco_lab.tournaments import live

        matches = _admitted(call, body, live=True)
        with iso_client(settings) as iso:
            return live.open_markets(iso, body.name, matches)

    def queue(db: sa.Connection) -> LiveTournament:
        request = LiveRequest(tournament=body, markets=tuple(match.market for match in opened))
        id = jobs.submit(db, await_live_tournament, request, owner=owner)
        job = Job(id=id, kind=await_live_tournament.kind, status="queued")
        return LiveTournament(job=job, matches=tuple(opened))

    await call.runtime.db.read(lambda db: jobs.check_room(db, owner, settings.max_jobs))
    opened = await _in_thread(open_markets)
    return await call.commit(queue, status=201)


@router.get("/reports/{job}", response_class=HTMLResponse)
@allow(*ANY_KEY)
async def read_report(call: Call, job: str) -> Response:
    """A finished run or tournament as one HTML file, which needs no network."""
    row = await call.runtime.db.read(lambda db: call.runtime.jobs.row(db, job))
    if row is None or row.kind == play_match.kind or not call.principal.may_see(row.owner):
        raise no_such_job(job)
    if row.status != "succeeded":
        raise Conflict("job_not_succeeded", f"There is no report while the job's status is {row.status}.")
    page = await _in_thread(lambda: _report(row))
    return HTMLResponse(page, headers={"content-disposition": 'attachment; filename="report.html"'})


async def _in_thread(work: Callable[[], _T]) -> _T:
    return await asyncio.get_running_loop().run_in_executor(_THREADS, work)


def _admitted(call: Call, tournament: Tournament, live: bool = False) -> list[Match]:
    from poolco_lab.admission import admit_tournament

    return admit_tournament(tournament, call.principal.name, call.runtime.settings, live)


def _report(row: JobRow) -> str:
    from poolco_lab.headless.report import report_of_run
    from poolco_lab.tournaments.report import report_of_tournament

    if row.kind == run_scenario.kind:
        return report_of_run(RunResult.model_validate_json(row.result)).html()
    return report_of_tournament(TournamentResult.model_validate_json(row.result)).html()
