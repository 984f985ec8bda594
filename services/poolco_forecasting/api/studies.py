"""Analyses and backtests."""

from asyncio import to_thread

from starlette.responses import HTMLResponse, Response

from poolco.errors import Conflict, NotFound
from poolco.formats.export import to_csv
from poolco.formats.files import quote
from poolco.schemas.base import Job
from poolco.schemas.forecast_studies import Analysis, AnalysisRequest, Backtest, BacktestRequest
from poolco_forecasting import tasks
from poolco_forecasting.api.reading import read_source
from poolco_forecasting.backtests import forecast_table, plan
from poolco_forecasting.sources import columns_of
from poolco_runtime.web import ANY_KEY, STILL_WORKING, Call, Router, allow
from poolco_runtime.web.call import json_response

router = Router(prefix="/v1/forecasting", tags=["forecasting"])


@router.post("/analyses", response_model=Analysis, responses=STILL_WORKING)
@allow(*ANY_KEY)
async def analyse(call: Call, body: AnalysisRequest) -> Response:
    """Spearman correlations, Kruskal-Wallis tests of groupings, and groups of bidders who behave alike."""
    named = [body.target, *(body.columns or ()), *(body.bidders or ()), *([body.level] if body.level else [])]
    request, _ = await read_source(call, body, named, everything=body.columns is None or body.bidders is None)
    return await call.submit(tasks.analyse, request, wait=30)


@router.post("/backtests", status_code=202, response_model=Job)
@allow(*ANY_KEY)
async def start_backtest(call: Call, body: BacktestRequest) -> Response:
    """A job whose result is a Backtest. Data that cannot support it are refused at once."""
    request, table = await read_source(call, body, columns_of(body))
    await to_thread(plan, table, request)
    return await call.submit(tasks.backtest, request)


@router.get("/backtests/{job}", response_model=Backtest)
@allow(*ANY_KEY)
async def get_backtest(call: Call, job: str) -> Response:
    """The result of a backtest that has succeeded."""
    return json_response(await _result(call, job))


@router.get(
    "/backtests/{job}/forecasts.csv", response_class=Response, responses={200: {"content": {"text/csv": {}}}}
)
@allow(*ANY_KEY)
async def export_backtest(call: Call, job: str) -> Response:
    result = await to_thread(Backtest.model_validate_json, await _result(call, job))
    return Response(await to_thread(lambda: to_csv(*forecast_table(result))), media_type="text/csv")


@router.get("/backtests/{job}/report.html", response_class=HTMLResponse)
@allow(*ANY_KEY)
async def report_backtest(call: Call, job: str) -> Response:
    """Plots and scores, in one file that needs no network."""
    return HTMLResponse(await to_thread(_html, await _result(call, job)))


def _html(result: bytes) -> str:
    from poolco_forecasting.reports import backtest_report

    return backtest_report(Backtest.model_validate_json(result)).html()


async def _result(call: Call, job: str) -> bytes:
    row = None if "\0" in job else await call.runtime.db.read(lambda db: call.runtime.jobs.row(db, job))
    if row is None or row.kind != tasks.backtest.kind or not call.principal.may_see(row.owner):
        raise NotFound("backtest_not_found", f"You have no backtest {quote(job)}.")
    if row.status != "succeeded":
        raise Conflict("no_result", f"The backtest has no result, as its status is {row.status}.")
    return bytes(row.result)
