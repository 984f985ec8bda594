"""A participant's turn: what it knows as it bids, and what has been published since its last one."""

from collections.abc import Collection

import sqlalchemy as sa

from poolco.schemas.bids import Disclosure
from poolco.schemas.turns import Turn
from poolco.strategy import Topic
from poolco_core.market import disclosure_of, report_of, view_of
from poolco_iso.snapshot import Snapshot
from poolco_iso.store import tables
from poolco_iso.store.auctions import KINDS, AuctionRow, auctions
from poolco_iso.store.outcomes import forerunners, read_outcome
from poolco_runtime.paging import decode_cursor, encode_cursor

MEMORY_DAYS = 31
"""A turn tells of no more than this, so that a late joiner's first is no larger in an older market."""

_columns = tables.auctions.c


def read_turn(
    at: Snapshot, row: AuctionRow, participant: str, cursor: str | None, topics: Collection[Topic]
) -> Turn:
    definition, market = at.definition, at.market
    auction = row.as_bid_in(definition.timeline)
    last_round = read_outcome(at.db, definition, row.id, row.round - 1) if row.round > 1 else None
    view = view_of(
        market, auction, participant, **forerunners(at.db, definition, auction), last_round=last_round
    )

    reported, disclosed = decode_cursor(cursor, int, float) if cursor else (0, 0.0)
    memory = 86_400 * MEMORY_DAYS
    kinds = [kind for kind in KINDS if kind in topics]
    news = _columns.settled_event > reported, _columns.kind.in_(kinds), _columns.closes_at >= at.now - memory
    reports = (
        [report_of(market, at.outcome(told), participant) for told in _settled(at, *news)] if kinds else []
    )
    disclosures = []
    if "disclosures" in topics and (until := at.disclosed_until) is not None:
        due = _columns.closes_at > max(disclosed, until - memory), _columns.closes_at <= until
        for told in _settled(at, _columns.status == "settled", _columns.kind == "day-ahead", *due):
            disclosures.append(disclose(at, told))
            disclosed = told.closes_at
    cursor = encode_cursor(at.state.last_event, disclosed)
    return Turn(view=view, reports=tuple(reports), disclosures=tuple(disclosures), cursor=cursor)


def disclose(at: Snapshot, row: AuctionRow) -> Disclosure:
    """Pseudonyms follow the seed, as in a headless run, unless it is the default, which all can guess."""
    return disclosure_of(
        at.market, at.outcome(row), None if at.market.scenario.seed else at.state.salt.encode()
    )


def _settled(at: Snapshot, *where: sa.ColumnElement[bool]) -> list[AuctionRow]:
    rows = auctions.of(at.db.execute(auctions.select.where(_columns.market == at.id, *where)))
    return sorted(rows, key=lambda row: row.order)
