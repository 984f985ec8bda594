"""Calling the participants that a gate waits for, and closing it."""

import math

from poolco_iso.change import CALLS, Change
from poolco_iso.standing import apply_standing, fall_back
from poolco_iso.store import turns
from poolco_iso.store.auctions import AuctionRow, auctions
from poolco_iso.store.markets import MarketRow

GRACE_SECONDS = 1.0
"""In real seconds: the least that a running clock waits for agents, and the most lag that it makes up."""


def round_ends_at(state: MarketRow, row: AuctionRow, rounds: int) -> float:
    """A running clock shares what is left of the bidding window among the rounds that are left."""
    if not state.running or row.round >= rounds:
        return row.closes_at
    return row.round_opened_at + max(row.closes_at - row.round_opened_at, 0) / (rounds - row.round + 1)


def next_moments(change: Change, row: AuctionRow) -> list[float]:
    """When a running clock calls an open auction's agents, if it has not yet, and when it ends the round."""
    due = _due_at(change, row)
    lead = change.definition.scenario.rules.agent_timeout_seconds * change.state.speed
    return [due] if row.called_wall else [due - lead, due]


def attend(change: Change, waiting: list[AuctionRow]) -> AuctionRow | None:
    """Make the calls that are due, and close the first gate if its time has come and no one is awaited."""
    state = change.state
    for place, row in enumerate(sorted(waiting, key=lambda row: (_due_at(change, row), row.order))):
        hurried = row.round_ordered_shut or (state.target is not None and state.target >= row.closes_at)
        moments = next_moments(change, row)
        reached = place == 0 and (hurried or (state.running and change.now >= moments[-1]))
        if not row.called_wall and (reached or (state.running and change.now >= moments[0])):
            _call(change, row, hurried)
        if reached and (
            change.wall >= (row.deadline_wall or 0) or not turns.anyone_waited_for(change.db, row)
        ):
            _close(change, row, hurried)
            return row
    return None


def _rounds(change: Change) -> int:
    sequential = change.definition.scenario.rules.sequential
    return sequential.rounds if sequential else 1


def _due_at(change: Change, row: AuctionRow) -> float:
    if row.round_ordered_shut:
        return -math.inf
    return round_ends_at(change.state, row, _rounds(change) if row.kind == "day-ahead" else 1)


def _call(change: Change, row: AuctionRow, hurried: bool) -> None:
    seconds = change.definition.scenario.rules.agent_timeout_seconds
    if not hurried:
        seconds = min(seconds, max(GRACE_SECONDS, (_due_at(change, row) - change.now) / change.state.speed))
    if turns.call_awaited(change.db, row):
        auctions.update(change.db, row, called_wall=change.wall, deadline_wall=change.wall + seconds)
        change.emit("auction.calling", row.id, kind=row.kind, round=row.round, seconds=round(seconds, 3))
        change.runtime.signals.send(change.db, CALLS)
    else:
        auctions.update(change.db, row, called_wall=change.wall)


def _close(change: Change, row: AuctionRow, hurried: bool) -> None:
    state, db = change.state, change.db
    if state.unheld(change.wall) - change.now > GRACE_SECONDS * state.speed:
        change.set_clock(change.now)
    apply_standing(change, row)
    answers = turns.read_turns(db, row)
    for participant, answer in answers.items():
        if answer == turns.WAITING:
            waited = change.wall - (row.called_wall or change.wall)
            detail = f"No bid or pass came in {waited:.1f} s, so standing bids were used."
            change.emit("agent.late", row.id, participant, detail=detail, round=row.round)
        if answer != turns.ANSWERED:
            fall_back(change, row, participant)
    turns.clear_turns(db, row)

    # An advance stops at the gate for as many rounds as those who are awaited will play.
    plays_on = change.now < row.closes_at or row.round_ordered_shut or (hurried and bool(answers))
    last_round = row.kind != "day-ahead" or row.round >= _rounds(change) or not plays_on
    auctions.update(db, row, status="clearing", last_round=last_round, revision=state.revision)
    state.clearing = row.id
    change.emit("auction.closed", row.id, kind=row.kind, round=row.round)


def open_round(change: Change, row: AuctionRow, round: int) -> None:
    """Take bids again in an auction that was being cleared."""
    auctions.update(
        change.db,
        row,
        status="open",
        detail=None,
        round=round,
        round_opened_at=change.now,
        round_ordered_shut=False,
        called_wall=None,
        deadline_wall=None,
    )
    change.state.clearing = None
