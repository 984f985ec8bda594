"""The ISO's jobs. Clearing has a lane of its own, so that no look back at an old auction delays it."""

from poolco.schemas.base import Model
from poolco.schemas.bids import Bid
from poolco_runtime.jobs import Run, Tasks

tasks = Tasks("iso", preload=["poolco_iso.clearing"])


class Clearing(Model):
    market: str


class LookBack(Model):
    market: str
    auction: str
    participant: str = ""
    bids: tuple[Bid, ...] = ()


@tasks.define("clearing", Clearing, lane="clearing", keep_seconds=3600)
def clear(run: Run, request: Clearing) -> object:
    from poolco_iso.clearing import clear_market

    return {"auctions": clear_market(run, request.market)}


@tasks.define("what-if", LookBack, lane="batch")
def what_if(run: Run, request: LookBack) -> object:
    from poolco_core.market import what_if
    from poolco_iso.clearing import as_cleared

    market, outcome, before = as_cleared(run, request.market, request.auction)
    return what_if(market, outcome, request.participant, request.bids, **before)


@tasks.define("regret", LookBack, lane="batch")
def regret(run: Run, request: LookBack) -> object:
    from poolco_core.market import regret
    from poolco_iso.clearing import as_cleared

    market, outcome, before = as_cleared(run, request.market, request.auction)
    return regret(market, outcome, request.participant, **before, progress=run.progress)


@tasks.define("monitoring", LookBack, lane="batch")
def monitor(run: Run, request: LookBack) -> object:
    from poolco_core.market.monitoring import monitor
    from poolco_iso.clearing import as_cleared

    market, outcome, before = as_cleared(run, request.market, request.auction)
    return monitor(market, outcome, **before)
