"""Moving a market on. Whatever could let it move calls `step`, on any replica or worker, at any time."""

from poolco.schemas.results import Auction
from poolco_iso.change import Change
from poolco_iso.gates import attend, next_moments
from poolco_iso.jobs import follow_clearing, start_clearing
from poolco_iso.store.auctions import AuctionRow, auctions, next_to_close
from poolco_iso.store.markets import END_OF_TIME, instant

_JOB_CHECK_SECONDS = 2
"""A job can end without a word from its task, as when its time runs out."""
_DAY_SECONDS = 86_400


def step(change: Change) -> None:
    """Open, call and close whatever is due, and note when to look again."""
    state = change.state
    held = follow_clearing(change)
    waiting = next_to_close(change.db, change.market)
    while _open_next(change, [*waiting, *held]):
        waiting = next_to_close(change.db, change.market)
    if state.target is not None:
        _jump(change, min([state.target, *(row.closes_at for row in (*waiting, *held))]))
    if not held and (closed := attend(change, waiting)):
        held, waiting = [closed], next_to_close(change.db, change.market)
    if held and held[0].status == "clearing" and state.job is None:
        start_clearing(change)
    _take_bearings(change, waiting, held)
    _set_alarm(change, waiting, held)


def _coming(change: Change) -> tuple[Auction, ...]:
    """The auctions that open next."""
    timeline = change.definition.timeline
    each_day = 1 if change.definition.scenario.rules.real_time == "none" else 2
    days, is_real_time = divmod(change.state.openings, each_day)
    day = timeline.first_day.fromordinal(timeline.first_day.toordinal() + days)
    if day > timeline.last_day:
        return ()
    return timeline.real_time(day) if is_real_time else (timeline.day_ahead(day),)


def _open_next(change: Change, unsettled: list[AuctionRow]) -> bool:
    if not (coming := _coming(change)):
        return False
    opens_at = coming[0].opens_at.timestamp()
    if opens_at > max(change.now, change.state.target or change.now):
        return False
    # Real time is bid against the day-ahead awards, so it waits for them.
    if any(row.closes_at < opens_at or row.kind == "day-ahead" for row in unsettled):
        return False
    _jump(change, opens_at)
    rows = [AuctionRow(change.market, a.id, a.kind, a.closes_at.timestamp(), opens_at) for a in coming]
    auctions.add(change.db, rows)
    change.state.openings += 1
    for auction in coming:
        change.emit("auction.opened", auction.id, kind=auction.kind, closes_at=auction.closes_at)
    return True


def _jump(change: Change, to: float) -> None:
    if to > change.now:
        change.set_clock(to)


def _take_bearings(change: Change, waiting: list[AuctionRow], held: list[AuctionRow]) -> None:
    state, now = change.state, change.now
    coming = [(auction.closes_at.timestamp(), auction.id) for auction in _coming(change)[:1]]
    unsettled = [(row.closes_at, row.id) for row in sorted([*waiting, *held], key=lambda row: row.order)]
    gates = sorted([*unsettled, *coming], key=lambda gate: gate[0])
    shut = {row.id for row in held if row.last_round}
    state.ceiling = max(now, next((at for at, name in gates if name not in shut), END_OF_TIME))
    was_finished = state.finished
    state.next_gate, state.next_auction = gates[0] if gates else (None, None)
    if state.target is not None and (state.next_gate is None or state.next_gate > state.target):
        change.emit("clock.advanced", to=instant(state.target))
        state.target = None
    if state.finished and not was_finished:
        change.emit("market.finished")
        if state.expires_wall is None and (days := change.runtime.settings.retention_days):
            state.expires_wall = min(change.wall + days * _DAY_SECONDS, END_OF_TIME)


def _set_alarm(change: Change, waiting: list[AuctionRow], held: list[AuctionRow]) -> None:
    state, wall, now = change.state, change.wall, change.now
    alarms = [state.expires_wall] if state.expires_wall is not None else []
    moments = [auction.opens_at.timestamp() for auction in _coming(change)[:1]]
    if not held:
        alarms += [row.deadline_wall for row in waiting if row.deadline_wall and row.deadline_wall > wall]
        moments += [moment for row in waiting for moment in next_moments(change, row)]
    elif held[0].status == "clearing":
        alarms.append(wall + _JOB_CHECK_SECONDS)
    if state.running:
        # The extra millisecond keeps rounding from waking the market just short of the moment.
        alarms += [wall + (at - now) / state.speed + 0.001 for at in moments if now < at <= state.ceiling]
    state.wake_wall = min(alarms, default=None)
