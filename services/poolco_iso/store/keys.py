"""Participants' keys and invitations, of which only hashes are kept."""

import secrets
import time
from collections.abc import Iterable

import sqlalchemy as sa

from poolco.errors import NotFound
from poolco.schemas.markets import Invitation, IssuedKey
from poolco_iso.store.markets import instant
from poolco_iso.store.tables import invitations, keys
from poolco_runtime.database import Prepared, matching
from poolco_runtime.keys import Principal, digest, new_key

_ADD = Prepared(keys.insert())
_FIND = Prepared(sa.select(keys.c.market, keys.c.participant).where(matching(keys, "digest")))


def find_key(db: sa.Connection, hashed: str) -> Principal | None:
    for market, participant in _FIND(db, at_digest=hashed):
        return Principal(role="participant", market=market, participant=participant)
    return None


def issue_keys(db: sa.Connection, market: str, holders: Iterable[tuple[str, str | None]]) -> list[IssuedKey]:
    """A key for each participant, given with the attachment that it is for, if it is for an agent."""
    now, issued, rows = time.time(), [], []
    for participant, attachment in holders:
        names = {"id": f"key_{secrets.token_hex(8)}", "market": market, "participant": participant}
        issued.append(IssuedKey(**names, created_at=instant(now), api_key=new_key()))
        rows.append(
            {**names, "digest": digest(issued[-1].api_key), "attachment": attachment, "created_wall": now}
        )
    _ADD.many(db, rows)
    return issued


def keys_of(market: str, participant: str, attachment: str | None = None) -> sa.ColumnElement[bool]:
    """Selects a participant's own keys, or those of one of its agents."""
    return sa.and_(
        keys.c.market == market, keys.c.participant == participant, keys.c.attachment == attachment
    )


def invite(db: sa.Connection, market: str, participant: str, hours: float) -> Invitation:
    token, expires = f"invite_{secrets.token_hex(24)}", time.time() + 3600 * hours
    names = {"market": market, "participant": participant}
    db.execute(invitations.insert(), {**names, "digest": digest(token), "expires_wall": expires})
    return Invitation(**names, token=token, expires_at=instant(expires))


def redeem(db: sa.Connection, token: str) -> tuple[str, str]:
    """The market and participant of an invitation, which is then spent."""
    valid = invitations.c.digest == digest(token), invitations.c.expires_wall > time.time()
    spend = invitations.delete().where(*valid).returning(invitations.c.market, invitations.c.participant)
    if row := db.execute(spend).first():
        return row.market, row.participant
    raise NotFound("unknown_invitation", "This invitation is unknown, has expired or has been used.", "token")
