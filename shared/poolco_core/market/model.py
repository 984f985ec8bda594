"""A scenario, indexed for clearing."""

from functools import cached_property

import numpy as np

from poolco.errors import InvalidInput, NotFound
from poolco.schemas.base import Side
from poolco.schemas.network import Network
from poolco.schemas.scenario import Case, Scenario
from poolco_core.ac import require_ac
from poolco_core.arrays import Bools, Floats, Ints
from poolco_core.book import Book, book_of
from poolco_core.grid import Grid
from poolco_core.market.scenario_checks import check_scenario
from poolco_core.market.timeline import Timeline
from poolco_core.market.true_curves import TrueCurves, true_curves
from poolco_core.zonal import zones_of


class Market:
    """What does not change from one auction to the next: P participants, R resources and U units.

    Each is numbered in the scenario's order, so adding a participant renumbers nothing.
    """

    def __init__(self, scenario: Scenario) -> None:
        if isinstance(scenario.network, Case) or scenario.populations:
            raise InvalidInput("not_expanded", "Pass the scenario through poolco.formats.expand first.")
        check_scenario(scenario, scenario.network)
        self.scenario = scenario
        self.rules = scenario.rules
        self.network: Network | None = scenario.network
        self.grid = Grid(scenario.network) if scenario.network else None
        if self.grid and self.rules.pricing == "zonal":
            zones_of(self.grid)  # Refuses a bus with no zone.
        if self.rules.flow == "ac":
            require_ac()
        self.timeline = Timeline(scenario.clock, scenario.rules)

        self.participant_ids = [participant.id for participant in scenario.participants]
        self.participant_index = {name: p for p, name in enumerate(self.participant_ids)}
        self.resources = [resource for owner in scenario.participants for resource in owner.resources]
        self.resource_index = {resource.id: r for r, resource in enumerate(self.resources)}
        holdings = [len(owner.resources) for owner in scenario.participants]
        self.resource_owner: Ints = np.repeat(np.arange(len(holdings)), holdings)

        self.units: list[tuple[str, Side]] = [(r.id, side) for r in self.resources for side in r.sides]
        self.unit_names = [name for name, _ in self.units]
        self.unit_index = {unit: u for u, unit in enumerate(self.units)}
        self.unit_resource: Ints = np.array([self.resource_index[name] for name, _ in self.units], np.int64)
        self.unit_owner: Ints = self.resource_owner[self.unit_resource]
        self.sell: Bools = np.array([side == "sell" for _, side in self.units], np.bool_)
        buses = [self.grid.bus_index.get(r.bus or "", 0) if self.grid else 0 for r in self.resources]
        self.bus: Ints = np.array(buses, np.int64)[self.unit_resource]
        self.min_mw = self.column("min_mw")
        self.max_mw = self.column("max_mw")
        self.redispatch_weight = self.column("redispatch_weight")
        self.is_load = self.is_kind("load")
        self.is_virtual = self.is_kind("virtual")
        self.is_storage = self.is_kind("storage")
        self.is_producer = self.is_kind("generator", "wind", "solar")

    def column(self, name: str, missing: float = np.nan) -> Floats:
        """[U] A numeric field of each unit's resource."""
        values = [getattr(resource, name) for resource in self.resources]
        return np.array([missing if value is None else value for value in values], float)[self.unit_resource]

    def is_kind(self, *kinds: str) -> Bools:
        """[U] Whether each unit's resource is of one of these kinds."""
        return np.array([resource.kind in kinds for resource in self.resources], np.bool_)[self.unit_resource]

    def participant(self, name: str) -> int:
        if name not in self.participant_index:
            raise NotFound("unknown_participant", f"This market has no participant {name!r}.")
        return self.participant_index[name]

    def owner_of(self, resource: str) -> str:
        return self.participant_ids[int(self.resource_owner[self.resource_index[resource]])]

    def units_of(self, participant: str | None) -> slice:
        """A participant's units, or all of them."""
        return self._span(self.unit_owner, participant)

    def resources_of(self, participant: str | None) -> slice:
        return self._span(self.resource_owner, participant)

    def by_resource(self, by_unit: Floats) -> Floats:
        """[T, R] from [T, U], summing the two sides of storage and virtual resources."""
        if len(self.units) == len(self.resources):
            return by_unit
        first_units = np.searchsorted(self.unit_resource, np.arange(len(self.resources)))
        return np.add.reduceat(by_unit, first_units, axis=1)

    def empty_book(self, intervals: int) -> Book:
        return book_of(self.sell, [], [], [], intervals=intervals, bus=self.bus)

    @cached_property
    def true_curves(self) -> TrueCurves:
        return true_curves([self.resources[r] for r in self.unit_resource], [side for _, side in self.units])

    def _span(self, owners: Ints, participant: str | None) -> slice:
        if participant is None:
            return slice(0, len(owners))
        p = self.participant(participant)
        first, last = np.searchsorted(owners, [p, p + 1]).tolist()
        return slice(first, last)
