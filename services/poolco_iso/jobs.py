"""A market's jobs, and how its clearing job and the auction being cleared keep in step."""

import secrets

from poolco_iso import tasks
from poolco_iso.change import Change
from poolco_iso.store.auctions import AuctionRow, auctions


def job_prefix(market: str) -> str:
    return f"{market}.job_"


def new_job_id(market: str) -> str:
    return job_prefix(market) + secrets.token_hex(8)


def start_clearing(change: Change) -> None:
    request, id = tasks.Clearing(market=change.market), new_job_id(change.market)
    change.state.job = change.runtime.jobs.submit(change.db, tasks.clear, request, owner="operator", id=id)


def follow_clearing(change: Change) -> list[AuctionRow]:
    """The auction that is being cleared, if any. It fails when its job stops, until that is retried."""
    state = change.state
    row = auctions.get(change.db, market=change.market, id=state.clearing) if state.clearing else None
    if row is None:
        return []
    if state.job:
        job = change.runtime.jobs.find(change.db, state.job)
        alive = job is not None and job.status in ("queued", "running")
        if alive and row.status == "failed":
            auctions.update(change.db, row, status="clearing", detail=None)
            change.emit("auction.retried", row.id)
        elif not alive and row.status == "clearing":
            detail = job.error.detail if job and job.error else "Its job was cancelled."
            auctions.update(change.db, row, status="failed", detail=detail)
            change.emit("auction.failed", row.id, detail=detail)
    return [row]
