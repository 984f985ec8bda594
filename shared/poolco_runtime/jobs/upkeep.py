"""What a service does for its tables in the background."""

import asyncio
import time
from contextlib import suppress
from functools import partial

import sqlalchemy as sa

from poolco.errors import Unavailable
from poolco_runtime.runtime import Runtime
from poolco_runtime.store.tables import jobs, replies

_DUE_LANES = sa.select(jobs.c.lane).where(jobs.c.due_at <= sa.bindparam("now")).distinct()
_PURGE_ROWS = 2000


async def sweep(runtime: Runtime) -> None:
    """Wake workers for jobs that are due: a message was lost, a lease ran out, or a wait is over."""
    while True:
        with suppress(Unavailable):
            for lane in await runtime.db.glance(
                lambda db: db.scalars(_DUE_LANES, {"now": time.time()}).all()
            ):
                runtime.broker.wake(runtime.service, lane)
        await asyncio.sleep(min(1, runtime.settings.lease_seconds / 4))


async def purge(runtime: Runtime) -> None:
    """Delete expired jobs and idempotent replies, in pieces small enough not to hold up a bid."""
    while True:
        with suppress(Unavailable):
            for table in (jobs, replies):
                while await runtime.db.write(partial(_delete_expired, table)) == _PURGE_ROWS:
                    await asyncio.sleep(0.05)
        await asyncio.sleep(60)


def _delete_expired(table: sa.Table, db: sa.Connection) -> int:
    expired = sa.select(table.c.id).where(table.c.expires_at < time.time()).limit(_PURGE_ROWS)
    return db.execute(table.delete().where(table.c.id.in_(expired))).rowcount


def release_leases(db: sa.Connection) -> None:
    """Make running jobs due now. Only for a caller who knows that no worker is alive."""
    db.execute(jobs.update().where(jobs.c.lease.is_not(None)).values(lease=None, due_at=time.time()))
