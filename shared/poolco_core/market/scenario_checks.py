"""Checks that the parts of a scenario refer to each other rightly, and that its rules can be combined."""

from collections.abc import Container

from poolco.errors import InvalidInput
from poolco.schemas.network import Network
from poolco.schemas.scenario import Scenario
from poolco.schemas.trouble import Incident


def check_scenario(scenario: Scenario, network: Network | None) -> None:
    _check_references(scenario, network)
    _check_rules(scenario, network)


def _check_references(scenario: Scenario, network: Network | None) -> None:
    buses = {bus.id for bus in network.buses} if network else set()
    participants = {participant.id for participant in scenario.participants}
    for path, _, resource in scenario.resources():
        if resource.bus is None and len(buses) > 1:
            raise InvalidInput("missing_field", f"Resource {resource.id!r} needs a bus.", f"{path}.bus")
        if network:
            _require(resource.bus, buses, "bus", f"{path}.bus")
        for name in ("forecast", "actual", "fuel"):
            _require(getattr(resource, name), scenario.series, "series", f"{path}.{name}")
    for i, product in enumerate(scenario.rules.reserves):
        _require(product.series, scenario.series, "series", f"rules.reserves[{i}].series")
    for i, right in enumerate(scenario.rights):
        _require(right.participant, participants, "participant", f"rights[{i}].participant")
        _require(right.source, buses, "bus", f"rights[{i}].source")
        _require(right.sink, buses, "bus", f"rights[{i}].sink")
    for i, fault in enumerate(scenario.faults):
        _require(fault.participant, participants, "participant", f"faults[{i}].participant")
    for i, incident in enumerate(scenario.incidents):
        what, targets = _targets(incident, scenario, network)
        _require(incident.target, targets, what, f"incidents[{i}].target")


def _targets(incident: Incident, scenario: Scenario, network: Network | None) -> tuple[str, set[str]]:
    if incident.kind == "line-outage":
        return "line", {line.id for line in network.lines} if network else set()
    loads = incident.kind == "load-shock"
    return "load" if loads else "generator", {
        resource.id for _, _, resource in scenario.resources() if (resource.kind == "load") == loads
    }


def _require(name: str | None, known: Container[str], what: str, field: str) -> None:
    if name is not None and name not in known:
        raise InvalidInput(f"unknown_{what}", f"The scenario has no {what} {name!r}.", field)


def _check_rules(scenario: Scenario, network: Network | None) -> None:
    rules = scenario.rules
    kinds = {resource.kind for _, _, resource in scenario.resources()}
    in_force = {
        f"rules.pricing = {rules.pricing}": True,
        f"rules.flow = {rules.flow}": True,
        f"rules.security = {rules.security}": True,
        f"rules.congestion = {rules.congestion}": True,
        f"rules.real_time = {rules.real_time}": True,
        "rules.balanced_coordinators": rules.balanced_coordinators,
        "rules.sequential": rules.sequential is not None,
        "rules.transmission_charge": rules.transmission_charge is not None,
        "a market with no network": network is None,
        "virtual resources": "virtual" in kinds,
    }
    for first, second, reason in _CONFLICTS:
        if in_force.get(first) and in_force.get(second):
            field = first.partition(" ")[0] if first.startswith("rules.") else None
            raise InvalidInput(
                "rules_conflict", f"{first} cannot be combined with {second}: {reason}.", field
            )


_NO_NETWORK = "a market with no network"
_CONFLICTS = [
    ("rules.pricing = zonal", _NO_NETWORK, "zones are sets of buses"),
    ("rules.flow = ac", _NO_NETWORK, "AC flow needs lines"),
    ("rules.security = n-1", _NO_NETWORK, "there is no line to lose"),
    ("rules.transmission_charge", _NO_NETWORK, "there is no network to pay for"),
    ("rules.flow = ac", "rules.pricing = uniform", "AC flow is priced by `lmp` or `pay-as-bid`"),
    ("rules.flow = ac", "rules.pricing = zonal", "AC flow is priced by `lmp` or `pay-as-bid`"),
    ("rules.flow = ac", "rules.security = n-1", "outage factors hold for DC flow only"),
    ("rules.balanced_coordinators", "rules.congestion = least-curtailment", "it is part of `least-cost`"),
    ("rules.balanced_coordinators", "rules.congestion = none", "it is part of `least-cost`"),
    ("rules.balanced_coordinators", "rules.pricing = lmp", "nodal clearing needs no redispatch"),
    ("rules.real_time = none", "virtual resources", "they are settled at the real-time price"),
    ("rules.pricing = pay-as-bid", "virtual resources", "they trade on a price that all are paid"),
]
