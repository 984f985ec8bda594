"""Scripted trouble, added while a market runs."""

from starlette.responses import Response

from poolco.errors import NotFound
from poolco.schemas.base import Page
from poolco.schemas.markets import ActiveFault, ScheduledIncident
from poolco.schemas.trouble import Fault, Incident
from poolco_iso import faults, lifecycle
from poolco_iso.api.common import MARKET, MEMBERS, answer, commit, whose
from poolco_iso.change import Change
from poolco_iso.snapshot import Snapshot
from poolco_iso.store.definitions import Amendment
from poolco_iso.store.markets import instant
from poolco_runtime.paging import Paging, page
from poolco_runtime.web import Call, Router, allow

router = Router(prefix=MARKET, tags=["trouble"])


@router.post("/incidents", status_code=201, response_model=ScheduledIncident)
@allow("operator")
async def add_incident(call: Call, market: str, incident: Incident) -> Response:
    """Trip a line or a unit, or shock load or fuel prices, in every auction whose gate is still open."""
    return await commit(call, market, lambda change: lifecycle.add_incident(change, incident), 201)


@router.get("/incidents", response_model=Page[ScheduledIncident])
@allow(*MEMBERS)
async def list_incidents(call: Call, market: str, paging: Paging) -> Response:
    """Participants see those that are planned, and those that are certain and have begun."""

    def read(at: Snapshot) -> Page[ScheduledIncident]:
        def is_known(incident: Incident) -> bool:
            begun = incident.starts_at is None or incident.starts_at <= instant(at.now)
            return whose(call) is None or incident.planned or (begun and incident.probability == 1)

        incidents = enumerate(at.definition.scenario.incidents)
        return page(
            [ScheduledIncident(id=str(n), incident=i) for n, i in incidents if i.probability and is_known(i)],
            paging,
        )

    return await answer(call, market, read)


@router.delete("/incidents/{incident}", status_code=204)
@allow("operator")
async def end_incident(call: Call, market: str, incident: str) -> Response:
    """End an incident, in every auction whose gate is still open."""

    def work(change: Change) -> None:
        incidents = enumerate(change.definition.scenario.incidents)
        if not (ended := tuple(n for n, found in incidents if str(n) == incident and found.probability)):
            raise NotFound("unknown_incident", f"This market has no incident {incident!r}.")
        change.amend(Amendment(ended_incidents=ended))
        change.emit("incident.ended", id=incident)

    return await commit(call, market, work)


@router.post("/faults", status_code=201, response_model=ActiveFault)
@allow("operator")
async def add_fault(call: Call, market: str, fault: Fault) -> Response:
    """Make the ISO misbehave towards one participant."""
    return await commit(call, market, lambda change: faults.add_fault(change, fault), 201)


@router.get("/faults", response_model=Page[ActiveFault])
@allow("operator")
async def list_faults(call: Call, market: str, paging: Paging) -> Response:
    """The faults in force, and how often each has hit."""
    return await answer(call, market, lambda at: page(faults.list_faults(at.db, market), paging))


@router.delete("/faults/{fault}", status_code=204)
@allow("operator")
async def remove_fault(call: Call, market: str, fault: str) -> Response:
    """Stop a fault."""
    return await commit(call, market, lambda change: faults.remove_fault(change, fault))
