"""Running records that are written as each auction settles, so that reading them opens no outcome."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import sqlalchemy as sa
from pydantic_core import from_json, to_json

from poolco.schemas.markets import HistoryPoint, LineCongestion
from poolco_core.market import Market, Outcome, clearing_of, costs_of, totals_of
from poolco_core.results import published
from poolco_iso.store.markets import instant
from poolco_iso.store.tables import history, participants
from poolco_runtime.database import Prepared, matching

_PRICE = np.dtype("<f8")
_ADD = Prepared(history.insert())
_CREDIT = Prepared(
    participants.update()
    .where(matching(participants, "market", "id"))
    .values(
        total_cents=participants.c.total_cents + sa.bindparam("total"),
        cost_cents=participants.c.cost_cents + sa.bindparam("cost"),
    )
)
_TOTALS = ("price", "mw", "redispatched_mw", "shed_mw")


@dataclass(frozen=True)
class Summary:
    """Worked out before the transaction that stores it, to keep that short."""

    intervals: list[dict[str, Any]]
    credits: list[dict[str, Any]]

    def store(self, db: sa.Connection) -> None:
        _ADD.many(db, self.intervals)
        _CREDIT.many(db, self.credits)


def summarise(market_id: str, market: Market, outcome: Outcome) -> Summary:
    clearing, auction = clearing_of(market, outcome), outcome.auction
    totals, congested = clearing.total_columns(), clearing.congested()
    columns = {name: published(totals[name]) for name in _TOTALS}
    columns["load_forecast_mw"] = published(outcome.load_forecast_mw)
    lines = market.grid.line_ids if market.grid else ()
    intervals = [
        {
            "market": market_id,
            "auction": auction.id,
            "kind": auction.kind,
            "minutes": auction.minutes,
            **{name: values[t] for name, values in columns.items()},
            "starts_at": start.timestamp(),
            "congested_lines": to_json([lines[n] for n in np.flatnonzero(congested[t])]).decode(),
            "bus_prices": outcome.dispatch.price[t].astype(_PRICE).tobytes(),
        }
        for t, start in enumerate(auction.intervals)
    ]
    costs = costs_of(market, outcome)
    paid = sum(totals_of(market, outcome).values(), np.zeros_like(costs))
    credits = [
        {"at_market": market_id, "at_id": name, "total": total, "cost": cost}
        for name, total, cost in zip(market.participant_ids, paid.tolist(), costs.tolist(), strict=False)
        if total or cost
    ]
    return Summary(intervals, credits)


def select_points(where: sa.ColumnElement[bool], bus: int | None) -> sa.Select[*tuple[Any, ...]]:
    """Only the one bus's bytes leave the database."""
    columns: list[Any] = [column for column in history.c if column is not history.c.bus_prices]
    if bus is not None:
        size = _PRICE.itemsize
        at_bus = sa.func.substr(history.c.bus_prices, 1 + size * bus, size, type_=sa.LargeBinary)
        columns.append(at_bus.label("at_bus"))
    return sa.select(*columns).where(where)


def to_point(row: sa.Row[*tuple[Any, ...]]) -> HistoryPoint:
    values = dict(row._mapping)
    if "at_bus" in values:
        [values["price"]] = published(np.frombuffer(row.at_bus, _PRICE))
    values["congested_lines"] = from_json(row.congested_lines)
    return HistoryPoint.model_validate({**values, "interval": instant(row.starts_at)})


def read_congestion(
    db: sa.Connection, where: sa.ColumnElement[bool], lines: list[str]
) -> list[LineCongestion]:
    query = sa.select(history.c.congested_lines, sa.func.sum(history.c.minutes)).where(where)
    minutes, total = Counter[str](), 0
    for congested, length in db.execute(query.group_by(history.c.congested_lines)):
        minutes.update(dict.fromkeys(from_json(congested), length))
        total += length
    return [LineCongestion(line=n, hours=minutes[n] / 60, share=minutes[n] / (total or 1)) for n in lines]
