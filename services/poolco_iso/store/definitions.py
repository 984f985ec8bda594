"""What a market is: its scenario, and what has been added to it since.

An auction is cleared, and later replayed, on the definition as it stood at its gate.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import sqlalchemy as sa

from poolco.errors import NotFound
from poolco.schemas.base import Model
from poolco.schemas.designs import Right
from poolco.schemas.resources import Participant
from poolco.schemas.scenario import Scenario
from poolco.schemas.trouble import Incident
from poolco_core.market import Market
from poolco_core.market.timeline import Timeline
from poolco_iso.store.recent import Recent
from poolco_iso.store.tables import amendments


class Amendment(Model):
    """A market's first holds its scenario. Later ones only add, so nothing is ever renumbered."""

    version: Literal[1] = 1
    scenario: Scenario | None = None
    participants: tuple[Participant, ...] = ()
    rights: tuple[Right, ...] = ()
    incidents: tuple[Incident, ...] = ()
    ended_incidents: tuple[int, ...] = ()


def amended(scenario: Scenario, changes: Iterable[Amendment]) -> Scenario:
    added: dict[str, list[Any]] = {
        name: list(getattr(scenario, name)) for name in ("participants", "rights", "incidents")
    }
    for change in changes:
        for name, items in added.items():
            items += getattr(change, name)
        for number in change.ended_incidents:
            added["incidents"][number] = added["incidents"][number].model_copy(update={"probability": 0.0})
    return scenario.model_copy(update={name: tuple(items) for name, items in added.items()})


@dataclass(frozen=True, eq=False)
class Definition:
    id: str
    revision: int
    scenario: Scenario
    timeline: Timeline

    @cached_property
    def market(self) -> Market:
        return Market(self.scenario)

    @property
    def is_indexed(self) -> bool:
        """Whether `market` is there already. Building a large one takes too long for the event loop."""
        return "market" in vars(self)

    @property
    def size(self) -> int:
        """Roughly, how many objects it holds."""
        network = self.scenario.network
        values = sum(len(series.values) for series in self.scenario.series.values())
        return 400 + len(self.scenario.participants) + len(getattr(network, "lines", ())) + values // 50


_newest = Recent[Definition](200_000)
_older = Recent[Definition](20_000)


def remembered(market: str) -> Definition | None:
    """The newest definition that this process has seen. Another replica may have added to it since."""
    return _newest.get(market)


def remember(id: str, revision: int, market: Market) -> None:
    """Keep a market that has just been built."""
    definition = Definition(id, revision, market.scenario, market.timeline)
    vars(definition)["market"] = market
    _newest.put(id, definition, definition.size)


def read_definition(db: sa.Connection, market: str, revision: int) -> Definition:
    newest = _newest.get(market)
    if newest and newest.revision == revision:
        return newest
    if newest and newest.revision > revision:
        older = _older.get((market, revision)) or _load(db, market, revision, None)
        return _older.put((market, revision), older, older.size)
    newest = _load(db, market, revision, newest)
    return _newest.put(market, newest, newest.size)


def read_amendments(db: sa.Connection, market: str, first: int, last: int) -> dict[int, str]:
    """The JSON of each, by revision."""
    query = sa.select(amendments.c.revision, amendments.c.body).order_by(amendments.c.revision)
    query = query.where(amendments.c.market == market, amendments.c.revision.between(first, last))
    return {row.revision: row.body for row in db.execute(query)}


def add_amendment(db: sa.Connection, market: str, revision: int, amendment: Amendment) -> None:
    body = amendment.model_copy(update={"version": 1}).model_dump_json(exclude_unset=True)
    db.execute(amendments.insert(), {"market": market, "revision": revision, "body": body})


def _load(db: sa.Connection, market: str, revision: int, base: Definition | None) -> Definition:
    bodies = read_amendments(db, market, base.revision if base else 0, revision)
    if base and bodies.pop(base.revision, None) is None:  # It came from a transaction that did not commit.
        return _load(db, market, revision, None)
    changes = [Amendment.model_validate_json(body) for body in bodies.values()]
    if base:
        return replace(base, revision=revision, scenario=amended(base.scenario, changes))
    if not changes or (scenario := changes[0].scenario) is None:
        raise NotFound("unknown_market", f"There is no market {market!r}.")
    return Definition(market, revision, amended(scenario, changes), Timeline(scenario.clock, scenario.rules))
