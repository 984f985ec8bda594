"""The clearing job: from a closed gate to a published, settled result.

The solving happens outside any transaction, on bids that can no longer change. Its result is stored only by
the attempt that holds the job's lease, so an auction settles once however often its worker dies.
"""

import time
from dataclasses import dataclass
from functools import partial

from pydantic_core import to_json

from poolco.errors import PoolcoError, SolverFailed, Unavailable
from poolco.schemas.congestion import PackedAnswer
from poolco_core.arrays import Floats
from poolco_core.market import Market, Outcome, build_book, run_auction, to_bytes
from poolco_core.redispatch import Schedule, wire
from poolco_iso.change import Change
from poolco_iso.gates import open_round
from poolco_iso.progress import step
from poolco_iso.snapshot import Snapshot
from poolco_iso.store.auctions import AuctionRow, auctions
from poolco_iso.store.bids import in_order, read_bids
from poolco_iso.store.definitions import read_definition
from poolco_iso.store.history import Summary, summarise
from poolco_iso.store.markets import read_market
from poolco_iso.store.outcomes import Forerunners, add_outcome, forerunners, read_outcome
from poolco_runtime.jobs import Run

_TURN_SECONDS = 0.5
"""For this long one job goes on to the gates that are due next. Then other markets get the worker."""


@dataclass(frozen=True)
class _Cleared:
    row: AuctionRow
    body: bytes
    summary: Summary | None
    """None for a provisional round."""
    mitigated: list[str]


def clear_market(run: Run, market: str) -> list[str]:
    """The auctions that were cleared."""
    until, done = time.monotonic() + _TURN_SECONDS, list[str]()
    goes_on = True
    while goes_on:
        try:
            cleared = _clear(run, market)
        except Unavailable as outage:
            _explain_wait(run, market, outage)
            raise
        except PoolcoError as error:
            _fail(run, market, error)
            raise
        if cleared is None:
            break
        with run.writing() as db, Change(run.runtime, db, market) as change:
            _publish(change, cleared)
            if time.monotonic() > until:
                change.state.job = None
            step(change)
            if change.state.clearing is None:
                change.state.job = None
            goes_on = change.state.job == run.id
        done.append(cleared.row.id)
    return done


def as_cleared(run: Run, market: str, auction: str) -> tuple[Market, Outcome, Forerunners]:
    """A settled auction, in the market as it stood at its gate."""
    with run.runtime.db.reading() as db:
        row = Snapshot(db, market).auction(auction)
        definition = read_definition(db, market, row.revision or 0)
        outcome = read_outcome(db, definition, row.id, row.round)
        return definition.market, outcome, forerunners(db, definition, outcome.auction)


def _clear(run: Run, market_id: str) -> _Cleared | None:
    with run.runtime.db.reading() as db:
        state = read_market(db, market_id)
        row = auctions.get(db, market=market_id, id=state.clearing or "")
        if state.job != run.id or row is None or row.revision is None:
            return None
        definition = read_definition(db, market_id, row.revision)
        auction = row.as_bid_in(definition.timeline)
        bids = in_order(read_bids(db, market_id, row.id, auction.intervals))
        before = forerunners(db, definition, auction)
        last_round = read_outcome(db, definition, row.id, row.round - 1) if row.round > 1 else None
    run.progress(0, f"Clearing {row.id}")
    market = definition.market
    book = build_book(market, auction, bids)
    outcome = run_auction(market, auction, book, **before, redispatcher=partial(_redispatch, run))
    if failed := [check for check in outcome.certificate.checks if not check.passed]:
        reasons = ", ".join(f"{check.name} is out by {check.violation:.3g}" for check in failed)
        raise SolverFailed("solver_certificate_failed", f"The result failed its certificate: {reasons}.")

    sequential = market.rules.sequential
    at_rest = sequential and sequential.stop_when_unchanged and last_round and book.same_as(last_round.placed)
    summary = summarise(market_id, market, outcome) if row.last_round or at_rest else None
    mitigated = sorted({market.owner_of(notice.resource) for notice in outcome.mitigations})
    return _Cleared(row, to_bytes(outcome), summary, mitigated)


def _redispatch(run: Run, schedule: Schedule) -> Floats:
    answer = run.runtime.peers.call(
        "congestion", "POST", "/v1/congestion/auctions", wire.to_request(schedule)
    )
    return wire.from_response(schedule, PackedAnswer.model_validate_json(answer))


def _publish(change: Change, cleared: _Cleared) -> None:
    row = cleared.row
    add_outcome(change.db, row, cleared.body)
    if row.kind == "day-ahead" and change.definition.scenario.rules.sequential:
        change.emit("round.cleared", row.id, round=row.round, final=cleared.summary is not None)
    if cleared.summary is None:
        open_round(change, row, row.round + 1)
        return
    cleared.summary.store(change.db)
    for participant in cleared.mitigated:
        change.emit("bid.mitigated", row.id, participant)
    event = change.emit("auction.settled", row.id, kind=row.kind)
    auctions.update(change.db, row, status="settled", detail=None, last_round=True, settled_event=event)
    change.state.clearing = None


def _explain_wait(run: Run, market: str, outage: Unavailable) -> None:
    detail = f"Waiting: {outage.detail}"
    with run.writing() as db, Change(run.runtime, db, market) as change:
        row = auctions.get(db, market=market, id=change.state.clearing or "")
        if row and row.detail != detail:
            auctions.update(db, row, detail=detail)
            change.emit("auction.waiting", row.id, detail=detail)


def _fail(run: Run, market: str, error: PoolcoError) -> None:
    with run.writing() as db, Change(run.runtime, db, market) as change:
        run.runtime.jobs.end(db, run.id, "failed", error=to_json(error.problem()))
        step(change)
