"""Participants' keys, and invitations that are exchanged for one."""

from collections.abc import Callable

import sqlalchemy as sa
from starlette.responses import Response

from poolco.errors import Conflict, Forbidden, NotFound
from poolco.schemas.base import Page
from poolco.schemas.markets import Acceptance, Invitation, IssuedKey, Key, NewInvitation
from poolco_iso.api.common import MARKET, MEMBERS, answer, commit, whose
from poolco_iso.change import Change
from poolco_iso.snapshot import Snapshot
from poolco_iso.store.keys import invite, issue_keys, keys_of, redeem
from poolco_iso.store.markets import instant
from poolco_iso.store.participants import read_participant
from poolco_iso.store.tables import keys
from poolco_runtime.keys import digest
from poolco_runtime.paging import Paging, paginate
from poolco_runtime.web import Call, Router, allow

MAX_KEYS = 20
_PARTICIPANT = MARKET + "/participants/{participant}"

router = Router(tags=["keys"])


@router.get(_PARTICIPANT + "/keys", response_model=Page[Key])
@allow(*MEMBERS)
async def list_keys(call: Call, market: str, participant: str, paging: Paging) -> Response:
    """The keys that work, oldest first. The keys themselves cannot be shown again."""
    whose(call, participant)
    query = sa.select(keys.c.id, keys.c.created_wall).where(keys_of(market, participant))

    def read(at: Snapshot) -> Page[Key]:
        read_participant(at.db, market, participant)
        order = [keys.c.created_wall, keys.c.id]
        return paginate(
            at.db, query, order, paging, lambda row: Key(id=row.id, created_at=instant(row.created_wall))
        )

    return await answer(call, market, read)


@router.post(_PARTICIPANT + "/keys", status_code=201, response_model=IssuedKey)
@allow(*MEMBERS)
async def add_key(call: Call, market: str, participant: str) -> Response:
    """Issue one more key."""
    return await _change_keys(call, market, participant, lambda change: _issue(change, participant), 201)


@router.post(_PARTICIPANT + "/keys/{key}/rotate", status_code=201, response_model=IssuedKey)
@allow(*MEMBERS)
async def rotate_key(call: Call, market: str, participant: str, key: str) -> Response:
    """Revoke a key and issue another, in one step."""

    def work(change: Change) -> IssuedKey:
        _revoke(change, participant, key)
        return _issue(change, participant)

    return await _change_keys(call, market, participant, work, 201)


@router.delete(_PARTICIPANT + "/keys/{key}", status_code=204)
@allow(*MEMBERS)
async def revoke_key(call: Call, market: str, participant: str, key: str) -> Response:
    """Revoke a key and end its streams. The participant keeps its bids and all else."""
    return await _change_keys(
        call, market, participant, lambda change: _revoke(change, participant, key), 204
    )


@router.post(_PARTICIPANT + "/invitations", status_code=201, response_model=Invitation)
@allow("operator")
async def add_invitation(
    call: Call, market: str, participant: str, terms: NewInvitation | None = None
) -> Response:
    """A token that can be exchanged once for a key of this participant's."""
    hours = (terms or NewInvitation()).hours
    return await _change_keys(
        call, market, participant, lambda change: invite(change.db, market, participant, hours), 201
    )


@router.post("/v1/invitations/accept", status_code=201, response_model=IssuedKey)
@allow("public")
async def accept_invitation(call: Call, acceptance: Acceptance) -> Response:
    """Exchange an invitation's token for a key."""

    def work(db: sa.Connection) -> IssuedKey:
        market, participant = redeem(db, acceptance.token)
        with Change(call.runtime, db, market) as change:
            return _issue(change, participant)

    return await call.commit(work, 201)


async def _change_keys(
    call: Call, market: str, participant: str, work: Callable[[Change], object], status: int
) -> Response:
    """An agent's key may not make others, which would go on working after the agent was removed."""
    whose(call, participant)

    def checked(change: Change) -> object:
        read_participant(change.db, market, participant)
        used = sa.select(keys.c.attachment).where(keys.c.digest == digest(call.key))
        if change.db.execute(used).scalar():
            raise Forbidden("forbidden", "An agent's key cannot issue or revoke keys.")
        return work(change)

    return await commit(call, market, checked, status)


def _issue(change: Change, participant: str) -> IssuedKey:
    count = sa.select(sa.func.count()).where(keys_of(change.market, participant))
    if change.db.execute(count).scalar_one() >= MAX_KEYS:
        raise Conflict("too_many_keys", f"A participant may hold {MAX_KEYS} keys. Revoke one first.")
    [issued] = issue_keys(change.db, change.market, [(participant, None)])
    change.emit("key.issued", participant=participant, key=issued.id)
    return issued


def _revoke(change: Change, participant: str, key: str) -> None:
    if not change.db.execute(
        keys.delete().where(keys_of(change.market, participant), keys.c.id == key)
    ).rowcount:
        raise NotFound("unknown_key", f"{participant!r} has no key with that id.")
    change.runtime.keys.forget(change.db)
    change.emit("key.revoked", participant=participant, key=key)
