"""An outcome as rows: the tables that the ISO exports and that a headless run writes."""

from collections.abc import Iterable, Iterator
from operator import attrgetter
from typing import Literal

from poolco.schemas.results import Statement
from poolco_core.ledger import to_money
from poolco_core.market.accounts import ledger_lines
from poolco_core.market.model import Market
from poolco_core.market.outcome import Outcome
from poolco_core.market.publishing import result_of

AuctionTable = Literal["prices", "schedules", "flows", "settlement"]

COLUMNS: dict[AuctionTable, tuple[str, ...]] = {
    "prices": ("auction", "interval", "bus", "price", "energy", "congestion", "loss"),
    "schedules": (
        "auction",
        "interval",
        "resource",
        "side",
        "cleared_mw",
        "mw",
        "day_ahead_mw",
        "committed",
        "stored_mwh",
    ),
    "flows": ("auction", "interval", "line", "mw", "limit_mw", "cleared_mw", "shadow_price", "in_service"),
    "settlement": ("auction", "interval", "participant", "resource", "kind", "amount"),
}
STATEMENT_COLUMNS = ("day", "participant", "day_ahead", "real_time", "total", "cost", "profit")


def table_rows(
    market: Market, outcome: Outcome, table: AuctionTable, participant: str | None = None
) -> Iterator[tuple[object, ...]]:
    auction = outcome.auction
    if table == "settlement":
        for owner, resource, t, kind, cents in ledger_lines(market, outcome, participant):
            yield auction.id, auction.intervals[t], owner, resource, kind, to_money(cents)
        return
    read = attrgetter(*COLUMNS[table][1:])
    for row in getattr(result_of(market, outcome, participant), table):
        yield auction.id, *read(row)


def statement_rows(statements: Iterable[Statement]) -> Iterator[tuple[object, ...]]:
    for s in statements:
        day_ahead, real_time = (sum(paid.values(), to_money(0)) for paid in (s.day_ahead, s.real_time))
        yield s.day, s.participant, day_ahead, real_time, s.total, s.cost, s.profit
