"""The ISO's one timer, which steps each market whose alarm has come. Every replica runs it."""

import time
from functools import partial

import sqlalchemy as sa

from poolco.errors import NotFound, Unavailable
from poolco_iso.change import WAKES, Change
from poolco_iso.lifecycle import remove_market
from poolco_iso.progress import step
from poolco_iso.store.tables import markets
from poolco_iso.store.turns import renew_lapsed_calls
from poolco_runtime.database import Prepared
from poolco_runtime.logs import log
from poolco_runtime.runtime import Runtime

_LONGEST_SLEEP_SECONDS = 2
_SNOOZE_SECONDS = 10
_NEXT = Prepared(
    sa.select(markets.c.id, markets.c.wake_wall)
    .where(markets.c.wake_wall.is_not(None))
    .order_by(markets.c.wake_wall)
    .limit(1)
)


async def keep_time(runtime: Runtime) -> None:
    await runtime.db.write(renew_lapsed_calls)
    with runtime.signals.watch(WAKES) as changed:
        while not runtime.stopping.is_set():
            due = await runtime.db.glance(_NEXT)
            market, wake = due[0] if due else ("", time.time() + _LONGEST_SLEEP_SECONDS)
            if (left := wake - time.time()) > 0:
                await changed(min(left, _LONGEST_SLEEP_SECONDS))
                continue
            try:
                await runtime.db.write(partial(_wake, runtime, market))
            except NotFound:
                continue
            except Unavailable:
                raise
            except Exception:  # One market's fault must not stop the others' clocks.
                log.exception("A market could not move on.", extra={"fields": {"market": market}})
                await runtime.db.write(partial(_snooze, market))


def _wake(runtime: Runtime, market: str, db: sa.Connection) -> None:
    with Change(runtime, db, market) as change:
        if change.state.expires_wall is not None and change.state.expires_wall <= change.wall:
            remove_market(change)
        else:
            step(change)


def _snooze(market: str, db: sa.Connection) -> None:
    db.execute(markets.update().where(markets.c.id == market).values(wake_wall=time.time() + _SNOOZE_SECONDS))
