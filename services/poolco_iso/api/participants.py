"""Participants, and the agents that bid for them."""

from starlette.responses import Response

from poolco.schemas.base import Page
from poolco.schemas.markets import Attachment, Awaited, ParticipantDetail, Seat
from poolco.schemas.resources import Agent, Participant
from poolco_iso import agents, lifecycle
from poolco_iso.api.common import MARKET, MEMBERS, answer, commit, whose
from poolco_iso.change import Change
from poolco_iso.snapshot import Snapshot
from poolco_iso.store import tables
from poolco_iso.store.definitions import Definition
from poolco_iso.store.participants import ParticipantRow, awaiting, participants, read_participant
from poolco_runtime.paging import Paging, paginate
from poolco_runtime.web import Call, Router, allow

router = Router(prefix=MARKET + "/participants", tags=["participants"])


@router.post("", status_code=201, response_model=Seat)
@allow("operator")
async def add_participant(call: Call, market: str, participant: Participant) -> Response:
    """Add a participant, which can bid at once in every open auction. With no resources it is a spectator."""
    [kinds] = await agents.check_agents(call.runtime, [participant.agent], lambda _: "agent")
    return await commit(
        call, market, lambda change: lifecycle.add_participant(change, participant, kinds), 201
    )


@router.get("", response_model=Page[ParticipantDetail])
@allow(*MEMBERS)
async def list_participants(call: Call, market: str, paging: Paging) -> Response:
    """With costs and agents: everyone for the operator, and itself for a participant."""
    seats = tables.participants.c
    query = participants.select.where(seats.market == market)
    if (own := whose(call)) is not None:
        query = query.where(seats.id == own)

    def read(at: Snapshot) -> Page[ParticipantDetail]:
        return paginate(
            at.db, query, [seats.number], paging, lambda row: _detail(at.definition, ParticipantRow(*row))
        )

    return await answer(call, market, read)


@router.get("/{participant}", response_model=ParticipantDetail)
@allow(*MEMBERS)
async def describe_participant(call: Call, market: str, participant: str) -> Response:
    """Its resources with their true costs, and its agent."""
    whose(call, participant)
    return await answer(
        call, market, lambda at: _detail(at.definition, read_participant(at.db, market, participant))
    )


@router.put("/{participant}/agent", response_model=Attachment)
@allow("operator")
async def attach_agent(call: Call, market: str, participant: str, agent: Agent) -> Response:
    """Have a strategy bid for the participant, in place of any that does now."""
    [kinds] = await agents.check_agents(call.runtime, [agent], lambda _: "")
    return await commit(
        call, market, lambda change: agents.seat_agent(change, participant, agent, kinds).attached()
    )


@router.delete("/{participant}/agent", status_code=204)
@allow("operator")
async def remove_agent(call: Call, market: str, participant: str) -> Response:
    """Take the agent away. Bids that it has placed stand."""
    return await commit(
        call, market, lambda change: agents.seat_agent(change, participant, None, ()).attached()
    )


@router.put("/{participant}/awaited", response_model=ParticipantDetail)
@allow(*MEMBERS)
async def set_awaited(call: Call, market: str, participant: str, awaited: Awaited) -> Response:
    """Have gates wait for the participant to bid or pass, as they do for an agent."""
    whose(call, participant)

    def work(change: Change) -> ParticipantDetail:
        row = read_participant(change.db, market, participant)
        participants.update(change.db, row, **awaiting(awaited.kinds))
        agents.update_calls(change, row)
        return _detail(change.definition, row)

    return await commit(call, market, work)


def _detail(definition: Definition, row: ParticipantRow) -> ParticipantDetail:
    attachment, resources = row.attached(), definition.scenario.participants[row.number].resources
    agent = attachment.agent if attachment else None
    return ParticipantDetail(id=row.id, resources=resources, agent=agent, awaited=row.awaited)
