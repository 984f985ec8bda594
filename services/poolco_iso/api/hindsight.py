"""Jobs that clear a settled auction again. Their answers depend on everyone's bids."""

from collections.abc import Callable

import sqlalchemy as sa
from starlette.responses import Response

from poolco.errors import InvalidInput
from poolco.schemas.base import Job
from poolco.schemas.markets import RegretRequest, WhatIfRequest
from poolco_iso import tasks
from poolco_iso.api.common import AUCTION, MEMBERS, AuctionName, whose
from poolco_iso.bidding import check_bids
from poolco_iso.jobs import new_job_id
from poolco_iso.snapshot import Snapshot, read_snapshot
from poolco_iso.store.auctions import AuctionRow, require_settled
from poolco_runtime.jobs import Task
from poolco_runtime.web import Call, Router, allow

router = Router(prefix=AUCTION, tags=["hindsight"])


@router.post("/what-if", status_code=202, response_model=Job)
@allow(*MEMBERS)
async def start_what_if(call: Call, market: str, auction: AuctionName, request: WhatIfRequest) -> Response:
    """Clear the auction again with one participant's bids changed. The job's result is a `WhatIf`."""

    def prepare(at: Snapshot) -> tasks.LookBack:
        row, first = _open_to_caller(call, at, auction), request.bids[0].resource
        owner = whose(call) or (at.market.owner_of(first) if first in at.market.resource_index else "")
        outcome = at.outcome(row)
        awarded = outcome.day_ahead_mw if row.kind == "real-time" else None
        check_bids(
            at.market, outcome.auction, request.bids, owner, awarded, lambda e, n: e.within(f"bids[{n}]")
        )
        return tasks.LookBack(market=market, auction=row.id, participant=owner, bids=request.bids)

    return await _submit(call, market, tasks.what_if, prepare)


@router.post("/regret", status_code=202, response_model=Job)
@allow(*MEMBERS)
async def start_regret(
    call: Call, market: str, auction: AuctionName, request: RegretRequest | None = None
) -> Response:
    """Find the markup that would have earned a participant most. The job's result is a `Regret`."""
    if (owner := whose(call, request.participant if request else None)) is None:
        raise InvalidInput("missing_field", "The operator must name a participant.", "participant")

    def prepare(at: Snapshot) -> tasks.LookBack:
        at.market.participant(owner)
        return tasks.LookBack(market=market, auction=_open_to_caller(call, at, auction).id, participant=owner)

    return await _submit(call, market, tasks.regret, prepare)


@router.post("/monitoring", status_code=202, response_model=Job)
@allow("operator")
async def start_monitoring(call: Call, market: str, auction: AuctionName) -> Response:
    """Test the auction for market power. The job's result is a `MonitoringReport`."""

    def prepare(at: Snapshot) -> tasks.LookBack:
        return tasks.LookBack(market=market, auction=_open_to_caller(call, at, auction).id)

    return await _submit(call, market, tasks.monitor, prepare)


def _open_to_caller(call: Call, at: Snapshot, auction: str) -> AuctionRow:
    row = require_settled(at.auction(auction))
    if whose(call) is not None and not at.market.rules.what_if:
        at.require_disclosed(row)
    return row


async def _submit(
    call: Call, market: str, task: Task[tasks.LookBack], prepare: Callable[[Snapshot], tasks.LookBack]
) -> Response:
    runtime, owner, id = call.runtime, call.principal.name, new_job_id(market)
    request = await read_snapshot(runtime, market, prepare)

    def queue(db: sa.Connection) -> Job:
        runtime.jobs.check_room(db, owner, runtime.settings.max_jobs)
        return Job(
            id=runtime.jobs.submit(db, task, request, owner=owner, id=id), kind=task.kind, status="queued"
        )

    return await call.commit(queue, 202, {"location": f"/v1/iso/jobs/{id}"})
