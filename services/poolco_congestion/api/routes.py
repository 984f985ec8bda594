"""Each route hands its work to a worker, and answers 200 if that ends soon or else 202."""

from fastapi import Response

from poolco.schemas.congestion import (
    Charges,
    ChargesRequest,
    Flows,
    FlowsRequest,
    OutageFactors,
    OutageFactorsRequest,
    PackedAnswer,
    PackedSchedule,
    Redispatch,
    RedispatchRequest,
    SecurityReport,
    SecurityRequest,
    ShiftFactors,
    ShiftFactorsRequest,
)
from poolco_congestion import tasks
from poolco_congestion.sizes import is_small
from poolco_runtime.web import ANY_KEY, STILL_WORKING, Call, Router, allow

WAIT_SECONDS = 10

router = Router(prefix="/v1/congestion", tags=["congestion"])


@router.post("/flows", response_model=Flows, responses=STILL_WORKING)
@allow(*ANY_KEY)
async def flows(call: Call, body: FlowsRequest) -> Response:
    """DC flows on every line, for net injections at the buses."""
    return await call.submit(tasks.flows[is_small(body)], body, wait=WAIT_SECONDS)


@router.post("/shift-factors", response_model=ShiftFactors, responses=STILL_WORKING)
@allow(*ANY_KEY)
async def shift_factors(call: Call, body: ShiftFactorsRequest) -> Response:
    """Each line's flow for one MW injected at each bus."""
    return await call.submit(tasks.shift_factors[is_small(body)], body, wait=WAIT_SECONDS)


@router.post("/outage-factors", response_model=OutageFactors, responses=STILL_WORKING)
@allow(*ANY_KEY)
async def outage_factors(call: Call, body: OutageFactorsRequest) -> Response:
    """Where each line's flow goes when it trips."""
    return await call.submit(tasks.outage_factors[is_small(body)], body, wait=WAIT_SECONDS)


@router.post("/security", response_model=SecurityReport, responses=STILL_WORKING)
@allow(*ANY_KEY)
async def check_security(call: Call, body: SecurityRequest) -> Response:
    """The lines that are overloaded, or would be after any one outage."""
    return await call.submit(tasks.security[is_small(body)], body, wait=WAIT_SECONDS)


@router.post("/redispatch", response_model=Redispatch, responses=STILL_WORKING)
@allow(*ANY_KEY)
async def redispatch(call: Call, body: RedispatchRequest) -> Response:
    """Mend a schedule by least curtailment or at least cost, and work out the compensation."""
    return await call.submit(tasks.redispatch[is_small(body)], body, wait=WAIT_SECONDS)


@router.post("/transmission-charges", response_model=Charges, responses=STILL_WORKING)
@allow(*ANY_KEY)
async def transmission_charges(call: Call, body: ChargesRequest) -> Response:
    """Share the network's cost among a schedule's buyers, by postage stamp or MW-mile."""
    return await call.submit(tasks.charges[is_small(body)], body, wait=WAIT_SECONDS)


@router.post("/auctions", response_model=PackedAnswer, responses=STILL_WORKING)
@allow("service")
async def redispatch_auction(call: Call, body: PackedSchedule) -> Response:
    """The ISO's redispatch of a cleared auction."""
    return await call.submit(tasks.auction, body, wait=WAIT_SECONDS)
