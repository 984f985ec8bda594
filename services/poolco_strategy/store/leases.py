"""Which replica is answering a call. A lease only spares work: checkpoints keep two replicas correct."""

import time

import sqlalchemy as sa

from poolco_runtime.database import insert
from poolco_strategy.store.tables import leases

SECONDS = 3.0
"""Short, so that another replica or a restarted one takes over well before the gate stops waiting."""


def take(db: sa.Connection, call: str, holder: str) -> bool:
    """Take or renew the lease, unless another's is still running."""
    now = time.time()
    values = {"holder": holder, "ends_at": now + SECONDS}
    free = (leases.c.holder == holder) | (leases.c.ends_at < now)
    statement = insert(db, leases).values(call=call, **values)
    statement = statement.on_conflict_do_update(index_elements=["call"], set_=values, where=free)
    return db.execute(statement.returning(leases.c.call)).first() is not None


def seconds_left(db: sa.Connection, call: str) -> float | None:
    """None once the call has been answered."""
    ends_at: float | None = db.scalar(sa.select(leases.c.ends_at).where(leases.c.call == call))
    return None if ends_at is None else ends_at - time.time()


def release(db: sa.Connection, call: str, holder: str) -> None:
    """Give it up, and clear away those that a stopped replica left an hour ago."""
    own = (leases.c.call == call) & (leases.c.holder == holder)
    db.execute(leases.delete().where(own | (leases.c.ends_at < time.time() - 3600)))
