"""Checks that the parts of a scenario refer to each other rightly, and that its rules can be combined."""

from collections.abc import Container

from poolco.errors import InvalidInput
from poolco.schemas.network import Network
from poolco.schemas.scenario import Scenario
from poolco.schemas.trouble import Incident
from poolco_core.grid import Grid
from poolco_core.rights import check_feasible


def check_scenario(scenario: Scenario, network: Network | None) -> None:
    _check_references(scenario, network)
    _check_rules(scenario, network)
    if scenario.rights and network:
        check_feasible(scenario.rights, Grid(network), scenario.rules.security == "n-1")


def _check_references(scenario: Scenario, network: Network | None) -> None:
    buses = {bus.id for bus in network.buses} if network else set()
    zones = {bus.zone for bus in network.buses if bus.zone} if network else set()
    resources = {resource.id for _, _, resource in scenario.resources()}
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
        for n, zone in enumerate(product.zones or ()):
            _require(zone, zones, "zone", f"rules.reserves[{i}].zones[{n}]")
        for n, name in enumerate(product.resources or ()):
            _require(name, resources, "resource", f"rules.reserves[{i}].resources[{n}]")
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
    limited = network is not None and any(line.limit_mw or line.emergency_limit_mw for line in network.lines)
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
        f"rules.marginal_price = {rules.marginal_price}": True,
        f"redispatch by rules.congestion = {rules.congestion}": limited and rules.pricing != "lmp",
        "rules.commitment": rules.commitment is not None,
        "rules.reserves": bool(rules.reserves),
        "rules.mitigation": rules.mitigation is not None,
        "storage resources": "storage" in kinds,
        "congestion revenue rights": bool(scenario.rights),
    }
    for first, second, reason in _CONFLICTS:
        if in_force.get(first) and in_force.get(second):
            field = first.partition(" ")[0] if first.startswith("rules.") else None
            raise InvalidInput(
                "rules_conflict", f"{first} cannot be combined with {second}: {reason}.", field
            )


_NO_NETWORK = "a market with no network"
_UNDONE = "it would undo limits that span intervals; use `lmp` pricing, or `congestion: none`"
_NOT_WHEN_COUPLED = {
    "rules.flow = ac": "they are cleared on a DC network",
    "rules.pricing = zonal": "they are cleared on a single node, or under `lmp`",
    "rules.real_time = residual": "limits that span intervals need whole curves in real time",
    "rules.marginal_price = midpoint": "prices are those of the run with commitment fixed",
    "rules.marginal_price = last-accepted-offer": "prices are those of the run with commitment fixed",
    "rules.sequential": "the consumers' cap treats each interval alone",
    "redispatch by rules.congestion = least-curtailment": _UNDONE,
    "redispatch by rules.congestion = least-cost": _UNDONE,
}
_CONFLICTS = [
    *(
        (design, rule, reason)
        for design in ("rules.commitment", "rules.reserves", "storage resources")
        for rule, reason in _NOT_WHEN_COUPLED.items()
    ),
    ("rules.mitigation", "rules.sequential", "both would rewrite the offers"),
    ("rules.pricing = uniform", "congestion revenue rights", "one price leaves no congestion rent"),
    ("rules.pricing = pay-as-bid", "congestion revenue rights", "one price leaves no congestion rent"),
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
