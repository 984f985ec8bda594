"""Scripted faults in one participant's connection, so that its software can be tested against them."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Collection
from contextlib import suppress
from dataclasses import dataclass

import sqlalchemy as sa
from starlette.responses import Response

from poolco.errors import InvalidInput, NotFound, RateLimited, TooLarge, Unavailable
from poolco.schemas.markets import ActiveFault
from poolco.schemas.trouble import Fault
from poolco_core.market import seed_for
from poolco_iso.change import Change
from poolco_iso.store import tables
from poolco_iso.store.participants import participants
from poolco_iso.store.recent import Recent
from poolco_iso.store.rows import Rows
from poolco_runtime.database import Prepared, after_commit, matching
from poolco_runtime.runtime import Runtime
from poolco_runtime.web import Call

MAX_FAULTS = 1_000
_NOTICE_SECONDS = 1.0
"""How long another replica may take to notice a new fault."""


class _NoAnswer(Unavailable):
    status = 504


@dataclass
class _FaultRow:
    market: str
    number: int
    participant: str
    body: str
    active: bool = True
    draws: int = 0
    hits: int = 0

    def describe(self) -> ActiveFault:
        return ActiveFault(id=str(self.number), fault=Fault.model_validate_json(self.body), hits=self.hits)


_faults = Rows(tables.faults, _FaultRow)
_OF_MARKET = Prepared(
    _faults.select.where(matching(tables.faults, "market")).order_by(tables.faults.c.number)
)
_troubled = Recent[tuple[float, frozenset[str]]](10_000)


def list_faults(db: sa.Connection, market: str) -> list[ActiveFault]:
    return [row.describe() for row in _read(db, market) if row.active]


def add_fault(change: Change, fault: Fault) -> ActiveFault:
    if participants.get(change.db, market=change.market, id=fault.participant) is None:
        detail = f"This market has no participant {fault.participant!r}."
        raise InvalidInput("unknown_participant", detail, "participant")
    count = sa.select(sa.func.count()).where(tables.faults.c.market == change.market)
    if (number := change.db.execute(count).scalar_one()) >= MAX_FAULTS:
        raise TooLarge("too_many_faults", f"A market may have {MAX_FAULTS:,} faults.")
    row = _FaultRow(change.market, number, fault.participant, fault.model_dump_json())
    _faults.add(change.db, [row])
    after_commit(change.db, lambda: _troubled.put(change.market, (0, frozenset())))
    return row.describe()


def remove_fault(change: Change, id: str) -> None:
    for row in _read(change.db, change.market):
        if row.active and str(row.number) == id:
            return _faults.update(change.db, row, active=False)
    raise NotFound("unknown_fault", f"This market has no fault {id!r}.")


async def intercept(call: Call, respond: Callable[[], Awaitable[Response]]) -> Response:
    market, participant = call.principal.market, call.principal.participant
    if market is None or participant is None or not await is_troubled(call.runtime, market, participant):
        return await respond()
    kinds = [
        "slow",
        "rate-limited",
        "unavailable",
        *(["lost-acknowledgement"] if call.method != "GET" else []),
    ]
    fault = await strike(call.runtime, market, participant, kinds)
    if fault is None:
        return await respond()
    if fault.kind == "rate-limited":
        raise RateLimited("rate_limited", "A scripted fault: too many requests.", None, fault.delay_seconds)
    if fault.kind == "unavailable":
        raise Unavailable("service_unavailable", "A scripted fault: an outage.", None, fault.delay_seconds)
    response = await respond()
    if fault.kind == "lost-acknowledgement":
        raise _NoAnswer("gateway_timeout", "A scripted fault: the answer was lost on its way back.")
    with suppress(TimeoutError):
        await asyncio.wait_for(call.runtime.stopping.wait(), fault.delay_seconds)
    return response


async def is_troubled(runtime: Runtime, market: str, participant: str) -> bool:
    until, names = _troubled.get(market) or (0, frozenset())
    if time.monotonic() >= until:
        rows = await runtime.db.glance(lambda db: _read(db, market))
        names = frozenset(row.participant for row in rows if row.active)
        _troubled.put(market, (time.monotonic() + _NOTICE_SECONDS, names))
    return participant in names


async def strike(runtime: Runtime, market: str, participant: str, kinds: Collection[str]) -> Fault | None:
    """The first fault of these kinds to hit. Each has its own seeded draws, counted across replicas."""

    def draw(db: sa.Connection) -> Fault | None:
        with Change(runtime, db, market) as change:
            for row in _read(db, market):
                if not row.active or row.participant != participant:
                    continue
                fault = Fault.model_validate_json(row.body)
                if fault.kind not in kinds or row.hits == fault.times:
                    continue
                hit = (
                    seed_for(change.definition.market, "fault", row.number, row.draws)
                    < fault.probability * 2**53
                )
                _faults.update(db, row, draws=row.draws + 1, hits=row.hits + hit)
                if hit:
                    return fault
        return None

    return await runtime.db.write(draw)


def _read(db: sa.Connection, market: str) -> list[_FaultRow]:
    return _faults.of(_OF_MARKET(db, at_market=market))
