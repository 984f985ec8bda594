"""Statements by day of delivery, and the leaderboard."""

from datetime import date, timedelta

import sqlalchemy as sa

from poolco.schemas.base import Page
from poolco.schemas.markets import Standing
from poolco.schemas.results import Statement
from poolco_core.ledger import to_money
from poolco_core.market import statements_of
from poolco_iso.snapshot import Snapshot
from poolco_iso.store.markets import instant
from poolco_iso.store.outcomes import settled_outcome
from poolco_iso.store.tables import history, participants
from poolco_runtime.paging import PageRequest, decode_cursor, encode_cursor

_DAYS_A_PAGE = 31


def settled_days(at: Snapshot, first: date | None, last: date | None) -> list[date]:
    """The days within these bounds whose day-ahead auction has settled."""
    timeline = at.definition.timeline
    newest = sa.select(sa.func.max(history.c.starts_at)).where(
        history.c.market == at.id, history.c.kind == "day-ahead"
    )
    if (start := at.db.execute(newest).scalar()) is None:
        return []
    first = max(first or date.min, timeline.first_day)
    last = min(last or date.max, timeline.day_of(instant(start)))
    return [first + timedelta(days=n) for n in range((last - first).days + 1)]


def statements_on(at: Snapshot, day: date, participant: str | None) -> list[Statement]:
    timeline = at.definition.timeline
    held = (timeline.day_ahead(day), *timeline.real_time(day))
    outcomes = (settled_outcome(at.db, at.definition, auction) for auction in held)
    return statements_of(at.market, day, filter(None, outcomes), participant)


def statement_page(
    at: Snapshot, days: list[date], participant: str | None, paging: PageRequest
) -> Page[Statement]:
    ordinal, skip = decode_cursor(paging.cursor, int, int) if paging.cursor else (0, 0)
    items: list[Statement] = []
    for count, day in enumerate(day for day in days if day.toordinal() >= ordinal):
        if count == _DAYS_A_PAGE or len(items) == paging.limit:
            return Page(items=items, next=encode_cursor(day.toordinal(), 0))
        start = max(skip, 0) if day.toordinal() == ordinal else 0
        statements, end = statements_on(at, day, participant), start + paging.limit - len(items)
        items += statements[start:end]
        if end < len(statements):
            return Page(items=items, next=encode_cursor(day.toordinal(), end))
    return Page(items=items)


def leaderboard(at: Snapshot) -> list[Standing]:
    """Those who own a resource, by profit. Equal profits share a rank."""
    seats, owners = participants.c, at.definition.scenario.participants
    query = sa.select(seats.id, seats.number, seats.total_cents, seats.cost_cents).where(
        seats.market == at.id
    )
    standings: list[Standing] = []
    for row in at.db.execute(query.order_by(seats.cost_cents - seats.total_cents, seats.number)):
        if owners[row.number].resources or row.total_cents:
            profit = to_money(row.total_cents - row.cost_cents)
            tied = standings and standings[-1].profit == profit
            standing = Standing(
                rank=standings[-1].rank if tied else len(standings) + 1,
                participant=row.id,
                total=to_money(row.total_cents),
                cost=to_money(row.cost_cents),
                profit=profit,
            )
            standings.append(standing)
    return standings
