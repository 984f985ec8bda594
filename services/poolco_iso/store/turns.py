"""Whom a gate has called in its open round, and who has passed."""

import time

import sqlalchemy as sa

from poolco_iso.store.auctions import AuctionRow
from poolco_iso.store.participants import AWAITED
from poolco_iso.store.tables import auctions, bids, participants, turns
from poolco_runtime.database import Prepared, insert, matching

WAITING, ANSWERED, FAILED = "waiting", "answered", "failed"

_OF_AUCTION = matching(turns, "market", "auction")
_ANYONE = Prepared(sa.select(turns.c.participant).where(_OF_AUCTION, turns.c.state == WAITING).limit(1))
_ANSWER = Prepared(turns.update().where(_OF_AUCTION, matching(turns, "participant")).values(state=ANSWERED))
_STATES = Prepared(sa.select(turns.c.participant, turns.c.state).where(_OF_AUCTION))
_CLEAR = Prepared(turns.delete().where(_OF_AUCTION))
_ADD = Prepared(turns.insert())
_HAS_BID = sa.exists().where(
    bids.c.market == participants.c.market,
    bids.c.participant == participants.c.id,
    matching(bids, "auction", "round"),
    ~bids.c.standing,
)
_AWAITED = {
    kind: Prepared(
        sa.select(participants.c.id, participants.c.attachment, _HAS_BID).where(
            matching(participants, "market"), participants.c[column]
        )
    )
    for kind, column in AWAITED.items()
}


def call_awaited(db: sa.Connection, row: AuctionRow) -> bool:
    """Start to wait, and tell whether there is anyone to wait for.

    An agent is called afresh. An outside client that has already bid or passed in this round has answered.
    """
    awaited = _AWAITED[row.kind](db, at_market=row.market, at_auction=row.id, at_round=row.round)
    if not awaited:
        return False
    passed = read_turns(db, row)
    states = {
        name: WAITING if attachment or not (has_bid or name in passed) else ANSWERED
        for name, attachment, has_bid in awaited
    }
    clear_turns(db, row)
    place = {"market": row.market, "auction": row.id}
    _ADD.many(db, [{**place, "participant": name, "state": state} for name, state in states.items()])
    return WAITING in states.values()


def anyone_waited_for(db: sa.Connection, row: AuctionRow) -> bool:
    return bool(_ANYONE(db, at_market=row.market, at_auction=row.id))


def read_turns(db: sa.Connection, row: AuctionRow) -> dict[str, str]:
    return {turn[0]: turn[1] for turn in _STATES(db, at_market=row.market, at_auction=row.id)}


def note_answer(db: sa.Connection, row: AuctionRow, participant: str) -> None:
    _ANSWER(db, at_market=row.market, at_auction=row.id, at_participant=participant)


def set_turn(db: sa.Connection, row: AuctionRow, participant: str, state: str) -> None:
    turn = insert(db, turns).values(market=row.market, auction=row.id, participant=participant, state=state)
    db.execute(turn.on_conflict_do_update(index_elements=list(turns.primary_key), set_={"state": state}))


def clear_turns(db: sa.Connection, row: AuctionRow) -> None:
    _CLEAR(db, at_market=row.market, at_auction=row.id)


def renew_lapsed_calls(db: sa.Connection) -> None:
    """After the ISO or its database was down, give those who could not answer their time again."""
    wall, called = time.time(), auctions.c
    waiting = sa.select(turns.c.market, turns.c.auction).where(turns.c.state == WAITING)
    lapsed = auctions.update().where(
        sa.tuple_(called.market, called.id).in_(waiting), called.deadline_wall < wall
    )
    db.execute(
        lapsed.values(called_wall=wall, deadline_wall=called.deadline_wall - called.called_wall + wall)
    )
