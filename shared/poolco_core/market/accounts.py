"""The ledger as entries, totals and statements."""

from collections.abc import Iterable, Iterator
from datetime import date

import numpy as np

from poolco.schemas.resources import OPERATOR
from poolco.schemas.results import Entry, Statement
from poolco_core.arrays import Bools, Floats, Ints
from poolco_core.ledger import to_cents, to_money
from poolco_core.market.model import Market
from poolco_core.market.outcome import Outcome

Line = tuple[str, str | None, int, str, int]
"""Participant, resource, the interval's number, kind of entry, and cents."""


def ledger_lines(market: Market, outcome: Outcome, participant: str | None = None) -> Iterator[Line]:
    """One participant's entries or everyone's, kind by kind.

    Whoever took part has an energy entry, even of nothing. Other entries of nothing are left out.
    """
    ledger, names = outcome.ledger, market.participant_ids
    if participant != OPERATOR:
        span = market.resources_of(participant)
        owners = [names[p] for p in market.resource_owner[span].tolist()]
        resources = [resource.id for resource in market.resources[span]]
        took_part = market.by_resource(outcome.takes_part.astype(float))[:, span] != 0
        for kind, cents in ledger.resources.items():
            shown = (cents[:, span] != 0) | (took_part if kind == "energy" else False)
            for t, r, amount in _cells(cents[:, span], shown):
                yield owners[r], resources[r], t, kind, amount
        for kind, cents in ledger.participants.items():
            for t, p, amount in _cells(cents, cents != 0):
                if participant in (None, names[p]):
                    yield names[p], None, t, kind, amount
    if participant in (None, OPERATOR):
        for kind, cents in ledger.operator.items():
            for t in np.flatnonzero(cents).tolist():
                yield OPERATOR, None, t, kind, int(cents[t])


def entries_of(market: Market, outcome: Outcome, participant: str | None = None) -> list[Entry]:
    starts = outcome.auction.intervals
    return [
        Entry(participant=owner, resource=resource, interval=starts[t], kind=kind, amount=to_money(cents))
        for owner, resource, t, kind, cents in ledger_lines(market, outcome, participant)
    ]


def totals_of(market: Market, outcome: Outcome) -> dict[str, Ints]:
    """Cents by kind of entry, over the whole auction. [P + 1]: the operator's come last."""
    ledger, count = outcome.ledger, len(market.participant_ids)
    kinds = dict.fromkeys([*ledger.resources, *ledger.participants, *ledger.operator])
    totals = {kind: np.zeros(count + 1, np.int64) for kind in kinds}
    for kind, cents in ledger.resources.items():
        np.add.at(totals[kind], market.resource_owner, cents.sum(axis=0))
    for kind, cents in ledger.participants.items():
        totals[kind][:count] += cents.sum(axis=0)
    for kind, cents in ledger.operator.items():
        totals[kind][count] += cents.sum()
    return totals


def costs_of(market: Market, outcome: Outcome) -> Ints:
    """[P + 1] The true cost, less the true benefit, that the auction adds, in cents."""
    money = np.bincount(market.unit_owner, outcome.cost.sum(axis=0), len(market.participant_ids) + 1)
    return to_cents(money.astype(np.float64))


def profits_of(market: Market, outcome: Outcome) -> Floats:
    """[P] What each participant is paid, less its true cost."""
    profit: Floats = (sum(totals_of(market, outcome).values()) - costs_of(market, outcome))[:-1] / 100
    return profit


def statements_of(
    market: Market, day: date, outcomes: Iterable[Outcome], participant: str | None = None
) -> list[Statement]:
    """Statements from the settled auctions of one day of delivery, the operator's last."""
    names = [*market.participant_ids, OPERATOR]
    paid: dict[str, dict[str, Ints]] = {"day-ahead": {}, "real-time": {}}
    cost = np.zeros(len(names), np.int64)
    for outcome in outcomes:
        by_kind = paid[outcome.auction.kind]
        for kind, cents in totals_of(market, outcome).items():
            by_kind[kind] = by_kind.get(kind, 0) + cents
        cost += costs_of(market, outcome)

    def statement(p: int) -> Statement:
        day_ahead, real_time = (
            {kind: int(cents[p]) for kind, cents in by_kind.items() if cents[p]} for by_kind in paid.values()
        )
        total = sum(day_ahead.values()) + sum(real_time.values())
        return Statement(
            participant=names[p],
            day=day,
            day_ahead={kind: to_money(cents) for kind, cents in day_ahead.items()},
            real_time={kind: to_money(cents) for kind, cents in real_time.items()},
            total=to_money(total),
            cost=to_money(cost[p]),
            profit=to_money(total - cost[p]),
        )

    if participant is None:
        return [statement(p) for p in range(len(names))]
    return [statement(len(names) - 1 if participant == OPERATOR else market.participant(participant))]


def _cells(cents: Ints, shown: Bools) -> Iterator[tuple[int, int, int]]:
    intervals, places = np.nonzero(shown)
    return zip(intervals.tolist(), places.tolist(), cents[shown].tolist(), strict=True)
