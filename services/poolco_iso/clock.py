"""Reading a market's clock, and the operator's orders to it."""

from itertools import chain, islice

from poolco.errors import Conflict, InvalidInput
from poolco.schemas.base import AuctionKind, Job
from poolco.schemas.markets import Advance, Call, ClockState
from poolco_iso.change import Change
from poolco_iso.progress import step
from poolco_iso.snapshot import Snapshot
from poolco_iso.store import turns
from poolco_iso.store.auctions import AuctionRow, auctions, failure_of, next_to_close
from poolco_iso.store.markets import MarketRow, instant

MAX_ADVANCE_DAYS = 400
_GATES_IN_TWO_DAYS = 602


def describe_clock(at: Snapshot, participant: str | None) -> ClockState:
    state, held = at.state, _held(at)
    calls = []
    for row in next_to_close(at.db, at.id):
        answers = turns.read_turns(at.db, row) if row.deadline_wall else {}
        if waiting := sorted(name for name, answer in answers.items() if answer == turns.WAITING):
            call = Call(
                auction=row.id,
                kind=row.kind,
                round=row.round,
                seconds_left=max((row.deadline_wall or 0) - at.wall, 0),
                waiting_for=tuple(name for name in waiting if participant in (None, name)),
            )
            calls.append(call)
    return ClockState(
        now=instant(at.now),
        mode=state.mode,
        running=state.running,
        speed=state.speed,
        timezone=at.definition.scenario.clock.timezone,
        next_auction=state.next_auction,
        next_gate=None if state.next_gate is None else instant(state.next_gate),
        finished=state.finished,
        calls=tuple(calls),
        detail=f"{held.id}: {held.detail}" if held and held.detail else None,
        last_event=state.last_event,
    )


def pause(change: Change) -> None:
    """Stop the clock where it is, and call off any advance."""
    state = change.state
    if state.running or state.target is not None:
        state.reading, state.running_since_wall, state.target = change.now, None, None
        change.emit("clock.paused")
    step(change)


def resume(change: Change, speed: float | None) -> None:
    state = change.state
    state.reading, state.running_since_wall = change.now, change.wall
    state.mode, state.speed = "wall", speed or state.speed
    change.emit("clock.resumed", speed=state.speed)
    step(change)


def advance(change: Change, order: Advance) -> float:
    """Set the clock going towards the instant that is returned."""
    state = change.state
    to = order.to.timestamp() if order.to else _next_gate(change, order.through)
    if to > change.now + 86_400 * MAX_ADVANCE_DAYS:
        detail = f"One advance may cover {MAX_ADVANCE_DAYS} days. It is now {instant(change.now):%Y-%m-%d}."
        raise InvalidInput("advance_too_far", detail, "to")
    if not _has_reached(state, change.now, to):
        state.target = to if state.target is None else max(state.target, to)
    step(change)
    return to


def describe_advance(at: Snapshot, id: str, start: float, to: float) -> Job:
    """An advance is no row of its own: how it stands is read off the market."""
    job, held = Job(id=id, kind="advance", status="running", attempts=1), _held(at)
    if _has_reached(at.state, at.now, to):
        result = describe_clock(at, None).model_dump(mode="json")
        return job.model_copy(update={"status": "succeeded", "progress": 1.0, "result": result})
    job = job.model_copy(update={"progress": min(max(at.now - start, 0) / max(to - start, 1), 0.99)})
    if held and held.status == "failed":
        return job.model_copy(update={"status": "failed", "error": failure_of(held).problem()})
    if at.state.target is None or at.state.target < to:
        return job.model_copy(update={"status": "cancelled"})
    doing = (held.detail or f"Clearing {held.id}") if held else f"Waiting for bids in {at.state.next_auction}"
    return job.model_copy(update={"message": doing})


def _held(at: Snapshot) -> AuctionRow | None:
    return auctions.get(at.db, market=at.id, id=at.state.clearing) if at.state.clearing else None


def _has_reached(state: MarketRow, now: float, to: float) -> bool:
    return now >= to and (state.next_gate is None or state.next_gate > to)


def _next_gate(change: Change, kind: AuctionKind | None) -> float:
    timeline = change.definition.timeline
    if change.state.next_auction:
        first = timeline.auction(change.state.next_auction)
        for auction in islice(chain([first], timeline.gates(after=first)), _GATES_IN_TWO_DAYS):
            if kind in (None, auction.kind):
                row = auctions.get(change.db, market=change.market, id=auction.id)
                if row is None or row.status != "settled":  # Sequential rounds can end before the gate.
                    return auction.closes_at.timestamp()
    raise Conflict("no_more_gates", f"This market has no {kind or 'further'} auction left to close.")
