"""Congestion revenue rights."""

from starlette.responses import Response

from poolco.schemas.base import Page
from poolco.schemas.designs import Right
from poolco.schemas.markets import Allocation
from poolco_iso import lifecycle
from poolco_iso.api.common import MARKET, MEMBERS, answer, commit, whose
from poolco_iso.change import Change
from poolco_runtime.paging import Paging, page
from poolco_runtime.web import Call, Router, allow

router = Router(prefix=MARKET + "/rights", tags=["rights"])


@router.post("", status_code=201, response_model=Page[Right])
@allow("operator")
async def allocate_rights(call: Call, market: str, allocation: Allocation) -> Response:
    """Allocate rights, all or none, if the network can carry them together with those already held.

    They are paid in each day-ahead auction whose gate is still open.
    """

    def work(change: Change) -> Page[Right]:
        lifecycle.allocate_rights(change, allocation.rights)
        return Page(items=list(allocation.rights))

    return await commit(call, market, work, 201)


@router.get("", response_model=Page[Right])
@allow(*MEMBERS)
async def list_rights(call: Call, market: str, paging: Paging) -> Response:
    """The caller's rights; the operator sees everyone's."""
    own = whose(call)
    return await answer(
        call,
        market,
        lambda at: page([r for r in at.definition.scenario.rights if own in (None, r.participant)], paging),
    )
