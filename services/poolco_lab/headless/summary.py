"""What a run adds up to, gathered as it goes so that memory does not grow with the auctions' size."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal

import numpy as np

from poolco.schemas.base import AuctionKind
from poolco.schemas.resources import OPERATOR
from poolco_core.ledger import to_money
from poolco_core.market import Market, Outcome, clearing_of, costs_of, totals_of

STANDING_COLUMNS = ("Participant", "Agent", "Net sales, MWh", "Paid to it", "Profit")


@dataclass
class Track:
    """One kind of auction, interval by interval."""

    times: list[datetime] = field(default_factory=list)
    columns: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    """The fields of `Total`, and `hours`."""

    def energy(self, column: str) -> float:
        """MWh over the run."""
        return float(np.dot(self.columns[column], self.columns["hours"]))

    def mean_price(self) -> float | None:
        """Weighted by demand served."""
        price, mw = np.array(self.columns["price"]), np.array(self.columns["mw"])
        priced = ~np.isnan(price) & (mw > 0)
        return float(np.average(price[priced], weights=mw[priced])) if priced.any() else None


class Summary:
    def __init__(self, market: Market) -> None:
        self.market = market
        self.tracks: dict[AuctionKind, Track] = defaultdict(Track)
        accounts = len(market.participant_ids) + 1
        self.paid_cents = np.zeros(accounts, np.int64)
        """[P + 1] The operator comes last."""
        self.cost_cents = np.zeros(accounts, np.int64)
        self.sold_mwh = np.zeros(accounts)
        """Delivered in the end, less what was taken."""
        self.congested_hours = np.zeros(len(market.grid.line_ids) if market.grid else 0)
        """[L] In the day-ahead auctions."""
        self.auctions = 0

    def add(self, outcome: Outcome) -> None:
        market, clearing = self.market, clearing_of(self.market, outcome)
        self.auctions += 1
        track = self.tracks[outcome.auction.kind]
        track.times += outcome.auction.intervals
        track.columns["hours"] += [outcome.hours] * len(outcome.mw)
        for name, values in clearing.total_columns().items():
            track.columns[name] += values.tolist()
        self.paid_cents += sum(totals_of(market, outcome).values())
        self.cost_cents += costs_of(market, outcome)
        more_mwh = (outcome.mw - outcome.day_ahead_mw).sum(axis=0) * outcome.book.sign * outcome.hours
        self.sold_mwh += np.bincount(market.unit_owner, more_mwh, len(self.sold_mwh))
        if outcome.auction.kind == "day-ahead":
            self.congested_hours += clearing.congested().sum(axis=0) * outcome.hours

    def facts(self) -> dict[str, str]:
        """The headline figures, as text."""
        delivered = self.tracks["real-time" if "real-time" in self.tracks else "day-ahead"]
        facts = {"Auctions, all certified": f"{self.auctions:,}"}
        for kind, track in self.tracks.items():
            price = track.mean_price()
            facts[f"Mean {kind} price"] = "no trade" if price is None else f"{price:,.2f}"
        facts["Served, MWh"] = f"{delivered.energy('mw'):,.0f}"
        for label, column in (("Redispatched, MWh", "redispatched_mw"), ("Shed, MWh", "shed_mw")):
            if energy := delivered.energy(column):
                facts[label] = f"{energy:,.1f}"
        facts["Ledger sum"] = str(to_money(self.paid_cents.sum()))
        return facts

    def standings(self) -> list[tuple[str, str, float, Decimal, Decimal]]:
        """A row of `STANDING_COLUMNS` for each participant, best first, and then the operator."""
        owners = self.market.scenario.participants
        names = [(p.id, p.agent.strategy if p.agent else "") for p in owners] + [(OPERATOR, "")]
        profit = self.paid_cents - self.cost_cents
        return [
            (*names[p], float(self.sold_mwh[p]), to_money(self.paid_cents[p]), to_money(profit[p]))
            for p in [*np.argsort(-profit[:-1], kind="stable").tolist(), len(owners)]
        ]

    def congested_lines(self) -> list[tuple[str, float]]:
        """Each line that was ever full, with its hours, busiest first."""
        lines = zip(
            self.market.grid.line_ids if self.market.grid else (), self.congested_hours.tolist(), strict=True
        )
        return sorted((line for line in lines if line[1]), key=lambda line: -line[1])
