"""What a run adds up to, gathered as it goes so that memory does not grow with the auctions' size."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from poolco.schemas.base import AuctionKind
from poolco.schemas.lab import RunResult, RunSeries, RunStanding
from poolco.schemas.resources import OPERATOR
from poolco_core.ledger import to_money
from poolco_core.market import Market, Outcome, clearing_of, costs_of, totals_of
from poolco_core.results import published


@dataclass
class _Track:
    """One kind of auction, interval by interval."""

    times: list[datetime] = field(default_factory=list)
    columns: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    """The fields of `Total`, and `hours`."""

    def energy(self, column: str) -> float:
        """MWh over the run."""
        return float(np.dot(self.columns[column], self.columns["hours"]))

    def mean_price(self) -> float | None:
        price, mw = np.array(self.columns["price"]), np.array(self.columns["mw"])
        priced = ~np.isnan(price) & (mw > 0)
        return float(np.average(price[priced], weights=mw[priced])) if priced.any() else None

    def series(self, kind: AuctionKind) -> RunSeries:
        columns = {name: published(np.array(values)) for name, values in self.columns.items()}
        whole = {"kind": kind, "intervals": self.times, "mean_price": self.mean_price()}
        return RunSeries.model_validate(columns | whole)


class Summary:
    def __init__(self, market: Market) -> None:
        self.market = market
        self._tracks: dict[AuctionKind, _Track] = defaultdict(_Track)
        accounts = len(market.participant_ids) + 1
        self._paid_cents = np.zeros(accounts, np.int64)
        """[P + 1] The operator comes last."""
        self._cost_cents = np.zeros(accounts, np.int64)
        self._sold_mwh = np.zeros(accounts)
        """Delivered in the end, less what was taken."""
        self._congested_hours = np.zeros(len(market.grid.line_ids) if market.grid else 0)
        """[L] In the day-ahead auctions."""
        self._auctions = 0

    def add(self, outcome: Outcome) -> None:
        market, clearing = self.market, clearing_of(self.market, outcome)
        self._auctions += 1
        track = self._tracks[outcome.auction.kind]
        track.times += outcome.auction.intervals
        track.columns["hours"] += [outcome.hours] * len(outcome.mw)
        for name, values in clearing.total_columns().items():
            track.columns[name] += values.tolist()
        self._paid_cents += sum(totals_of(market, outcome).values())
        self._cost_cents += costs_of(market, outcome)
        more_mwh = (outcome.mw - outcome.day_ahead_mw).sum(axis=0) * outcome.book.sign * outcome.hours
        self._sold_mwh += np.bincount(market.unit_owner, more_mwh, len(self._sold_mwh))
        if outcome.auction.kind == "day-ahead":
            self._congested_hours += clearing.congested().sum(axis=0) * outcome.hours

    def result(self) -> RunResult:
        scenario, timeline, grid = self.market.scenario, self.market.timeline, self.market.grid
        delivered = self._tracks["real-time" if "real-time" in self._tracks else "day-ahead"]
        lines = zip(grid.line_ids if grid else (), self._congested_hours.tolist(), strict=True)
        return RunResult(
            name=scenario.name,
            pricing=scenario.rules.pricing,
            seed=scenario.seed,
            first_day=timeline.first_day,
            last_day=timeline.last_day,
            timezone=scenario.clock.timezone,
            auctions=self._auctions,
            served_mwh=delivered.energy("mw"),
            redispatched_mwh=delivered.energy("redispatched_mw"),
            shed_mwh=delivered.energy("shed_mw"),
            series=tuple(track.series(kind) for kind, track in self._tracks.items()),
            standings=self._standings(),
            congested_hours=dict(sorted((line for line in lines if line[1]), key=lambda line: -line[1])),
        )

    def _standings(self) -> tuple[RunStanding, ...]:
        owners = self.market.scenario.participants
        names = [(p.id, p.agent.strategy if p.agent else None) for p in owners] + [(OPERATOR, None)]
        profit = self._paid_cents - self._cost_cents
        return tuple(
            RunStanding(
                participant=names[p][0],
                strategy=names[p][1],
                net_sales_mwh=float(self._sold_mwh[p]),
                paid=to_money(self._paid_cents[p]),
                profit=to_money(profit[p]),
            )
            for p in [*np.argsort(-profit[:-1], kind="stable").tolist(), len(owners)]
        )
