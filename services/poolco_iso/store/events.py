"""Each market's append-only log."""

import sqlalchemy as sa
from pydantic_core import from_json

from poolco.schemas.events import Event
from poolco_iso.store.markets import instant
from poolco_iso.store.tables import events
from poolco_runtime.database import Prepared

append_events = Prepared(events.insert()).many


def read_events(
    db: sa.Connection,
    market: str,
    after: int,
    limit: int,
    participant: str | None = None,
    type: str | None = None,
) -> list[Event]:
    """What one participant may see, or with none named, everything."""
    query = events.select().where(events.c.market == market, events.c.id > after)
    if participant is not None:
        query = query.where(sa.or_(events.c.participant.is_(None), events.c.participant == participant))
    if type is not None:
        query = query.where(events.c.type == type)
    return [
        Event(
            id=row.id,
            type=row.type,
            time=instant(row.time),
            auction=row.auction,
            participant=row.participant,
            data=from_json(row.data),
        )
        for row in db.execute(query.order_by(events.c.id).limit(limit))
    ]
