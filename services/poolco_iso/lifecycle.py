"""Creating a market, adding to it, and deleting it."""

import secrets
import time
from collections.abc import Sequence
from datetime import UTC, datetime

import sqlalchemy as sa

from poolco.errors import Conflict, PoolcoError, TooLarge
from poolco.formats.expand import MAX_RESOURCES, expand
from poolco.schemas.base import AuctionKind
from poolco.schemas.designs import Right
from poolco.schemas.markets import CreatedMarket, ScheduledIncident, Seat
from poolco.schemas.resources import Participant
from poolco.schemas.scenario import Scenario
from poolco.schemas.trouble import Incident
from poolco_core.market import Market
from poolco_iso.change import Change, log_of
from poolco_iso.faults import add_fault
from poolco_iso.jobs import job_prefix
from poolco_iso.progress import step
from poolco_iso.store.definitions import Amendment, remember
from poolco_iso.store.keys import issue_keys
from poolco_iso.store.markets import MarketRow, delete_market, instant, markets
from poolco_iso.store.participants import ParticipantRow, participants, seating
from poolco_runtime.runtime import Runtime

MAX_PARTICIPANTS = 20_000
MAX_INCIDENTS = 1_000
MAX_RIGHTS = 10_000


def check_scenario(scenario: Scenario) -> Market:
    return Market(expand(scenario, datetime.now(UTC).date()))


def create_market(
    runtime: Runtime, db: sa.Connection, market: Market, awaited: Sequence[Sequence[AuctionKind]]
) -> CreatedMarket:
    """`awaited` gives the kinds of auction that each participant's agent bids in."""
    scenario, wall = market.scenario, time.time()
    state = MarketRow(
        id=f"m_{secrets.token_hex(8)}",
        name=scenario.name,
        salt=secrets.token_hex(16),
        created_wall=wall,
        mode=scenario.clock.mode,
        speed=scenario.clock.speed,
        reading=market.timeline.begins_at.timestamp(),
        running_since_wall=wall if scenario.clock.mode == "wall" else None,
    )
    markets.add(db, [state])
    with Change(runtime, db, state.id) as change:
        change.amend(Amendment(scenario=scenario))
        remember(state.id, change.state.revision, market)
        change.emit("market.created", name=scenario.name)
        seats = _seat(change, scenario.participants, awaited, 0)
        for fault in scenario.faults:
            add_fault(change, fault)
        step(change)
    return CreatedMarket(id=state.id, participants=tuple(seats))


def add_participant(change: Change, participant: Participant, awaited: Sequence[AuctionKind]) -> Seat:
    scenario = change.definition.scenario
    if participants.get(change.db, market=change.market, id=participant.id):
        raise Conflict("duplicate_id", f"There is already a participant named {participant.id!r}.", "id")
    taken = {resource.id for owner in scenario.participants for resource in owner.resources}
    for r, resource in enumerate(participant.resources):
        if resource.id in taken:
            detail = f"There is already a resource named {resource.id!r}."
            raise Conflict("duplicate_id", detail, f"resources[{r}].id")
        taken.add(resource.id)
    if len(scenario.participants) >= MAX_PARTICIPANTS or len(taken) > MAX_RESOURCES:
        detail = f"A market may have {MAX_PARTICIPANTS:,} participants and {MAX_RESOURCES:,} resources."
        raise TooLarge("too_many_participants", detail)
    _check_alone(scenario, "participants[0]", participants=(participant,), rights=(), incidents=(), faults=())
    change.amend(Amendment(participants=(participant,)))
    change.emit("participant.added", id=participant.id)
    return _seat(change, [participant], [awaited], len(scenario.participants))[0]


def add_incident(change: Change, incident: Incident) -> ScheduledIncident:
    """What has been cleared stays as it was, so an incident starts no earlier than now."""
    scenario, now = change.definition.scenario, instant(change.now)
    if len(scenario.incidents) >= MAX_INCIDENTS:
        raise TooLarge("too_many_incidents", f"A market may have {MAX_INCIDENTS:,} incidents.")
    if incident.ends_at and incident.ends_at <= now:
        raise Conflict(
            "incident_is_over", f"The market's time is already {now:%Y-%m-%dT%H:%M:%SZ}.", "ends_at"
        )
    incident = incident.model_copy(update={"starts_at": incident.starts_at or now})
    _check_alone(scenario, "incidents[0]", incidents=(incident,))
    change.amend(Amendment(incidents=(incident,)))
    added = ScheduledIncident(id=str(len(scenario.incidents)), incident=incident)
    change.emit("incident.added", id=added.id)
    return added


def allocate_rights(change: Change, rights: tuple[Right, ...]) -> None:
    scenario = change.definition.scenario
    taken = {right.id for right in scenario.rights}
    for number, right in enumerate(rights):
        if right.id in taken:
            raise Conflict(
                "duplicate_id", f"There is already a right named {right.id!r}.", f"rights[{number}].id"
            )
        taken.add(right.id)
    if len(taken) > MAX_RIGHTS:
        raise TooLarge("too_many_rights", f"A market may have {MAX_RIGHTS:,} rights.", "rights")
    # With the new ones first, an error's field is their place in the request.
    Market(scenario.model_copy(update={"rights": rights + scenario.rights}))
    change.amend(Amendment(rights=rights))
    for right in rights:
        change.emit("rights.allocated", participant=right.participant, id=right.id)


def remove_market(change: Change) -> None:
    runtime, db = change.runtime, change.db
    delete_market(db, change.market)
    runtime.jobs.delete(db, job_prefix(change.market))
    runtime.keys.forget(db)
    runtime.signals.send(db, log_of(change.market))


def _seat(
    change: Change, added: Sequence[Participant], awaited: Sequence[Sequence[AuctionKind]], first: int
) -> list[Seat]:
    rows = [
        ParticipantRow(change.market, participant.id, number, **seating(participant.agent, kinds))
        for number, (participant, kinds) in enumerate(zip(added, awaited, strict=True), first)
    ]
    participants.add(change.db, rows)
    issued = issue_keys(change.db, change.market, ((participant.id, None) for participant in added))
    return [Seat(id=key.participant, api_key=key.api_key) for key in issued]


def _check_alone(scenario: Scenario, path: str, **parts: object) -> None:
    """Check one addition, which `parts` put at `path`, without going over all that was checked before."""
    try:
        Market(scenario.model_copy(update=parts))
    except PoolcoError as error:
        field = error.field.removeprefix(path).removeprefix(".") if error.field else None
        raise type(error)(error.code, error.detail, field or None) from None
