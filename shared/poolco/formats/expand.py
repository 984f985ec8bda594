"""From a scenario as people write it to one that lists every bus, participant and resource."""

import random
from collections.abc import Iterator
from datetime import date, timedelta

from pydantic import JsonValue, ValidationError

from poolco.errors import InvalidInput, PoolcoError, TooLarge, from_validation
from poolco.formats.case_participants import case_participants
from poolco.formats.matpower import ieee_case, parse_case
from poolco.schemas.network import Network
from poolco.schemas.resources import Agent, Curve, Participant, Population, Range, Resource
from poolco.schemas.scenario import Case, Scenario

MAX_RESOURCES = 50_000
MAX_POPULATION = 20_000
MAX_PARAMETER_BYTES = 20_000_000
"""Agents' parameters, summed over every participant that is given a copy."""


def expand(scenario: Scenario, today: date) -> Scenario:
    """Replace a case by its network and participants, populations by their members, and set the start.

    No file is read, and expanding the result changes nothing.
    """
    if sum(population.count for population in scenario.populations) > MAX_POPULATION:
        detail = f"Populations may have {MAX_POPULATION:,} members in all."
        raise TooLarge("too_many_participants", detail, "populations")
    _check_copies([(p.agent, p.count) for p in scenario.populations], "populations")
    network, participants = scenario.network, list(scenario.participants)
    if isinstance(network, Case):
        try:
            network, participants = _from_case(network, scenario)
        except PoolcoError as error:
            raise error.within("network") from None
    taken = {p.id for p in participants} | {r.id for p in participants for r in p.resources}
    for index, population in enumerate(scenario.populations):
        try:
            participants += _members(population, scenario, network, taken)
        except ValidationError as error:
            raise from_validation(error.errors()).within(f"populations[{index}]") from None
        except PoolcoError as error:
            raise error.within(f"populations[{index}]") from None
    if sum(len(participant.resources) for participant in participants) > MAX_RESOURCES:
        raise TooLarge(
            "too_many_resources", f"A market may have {MAX_RESOURCES:,} resources.", "participants"
        )
    clock = scenario.clock.model_copy(update={"start": scenario.clock.start or today + timedelta(days=1)})
    changes = {"network": network, "participants": participants, "populations": (), "clock": clock}
    try:
        return Scenario.model_validate({**dict(scenario), **changes})
    except ValidationError as error:
        raise from_validation(error.errors()) from None


def is_case_path(matpower: str) -> bool:
    """Whether a `matpower` field names a file rather than holding a case's text."""
    return "\n" not in matpower and "[" not in matpower.partition("=")[2]


def _check_copies(agents: list[tuple[Agent | None, int]], field: str) -> None:
    if sum(len(agent.model_dump_json()) * count for agent, count in agents if agent) > MAX_PARAMETER_BYTES:
        detail = f"With a copy for each participant, parameters pass {MAX_PARAMETER_BYTES // 10**6} MB."
        raise TooLarge("parameters_too_large", detail, field)


def _from_case(source: Case, scenario: Scenario) -> tuple[Network, list[Participant]]:
    if source.matpower is not None and is_case_path(source.matpower):
        detail = "Send the text of the case file. Only a scenario file may name one by its path."
        raise InvalidInput("case_is_a_path", detail, "matpower")
    try:
        case = ieee_case(source.case) if source.case else parse_case(source.matpower or "", "The case")
    except PoolcoError as error:
        raise error.within("case" if source.case else "matpower") from None
    for field in ("load_forecast", "load_actual"):
        _check_series(getattr(source, field), scenario, field)
    network = _with_limits(case.network, source.limits_mw)
    if not source.resources:
        return network, list(scenario.participants)
    _check_copies([(source.agent, len(case.generators))], "agent")
    return network, case_participants(case, source, scenario)


def _with_limits(network: Network, limits_mw: dict[str, float | None]) -> Network:
    names = {line.id for line in network.lines}
    for name in limits_mw:
        if name not in names:
            turned = "-".join(reversed(name.split("-")))
            hint = f" It has {turned!r}." if turned in names else ""
            raise InvalidInput("unknown_line", f"The case has no line {name!r}.{hint}", f"limits_mw.{name}")
    lines = tuple(
        line.model_copy(update={"limit_mw": limits_mw[line.id], "emergency_limit_mw": None})
        if line.id in limits_mw
        else line
        for line in network.lines
    )
    return network.model_copy(update={"lines": lines})


def _check_series(name: str | None, scenario: Scenario, field: str) -> None:
    if name is not None and name not in scenario.series:
        raise InvalidInput("unknown_series", f"The scenario has no series {name!r}.", field)


def _members(
    population: Population, scenario: Scenario, network: Network | None, taken: set[str]
) -> Iterator[Participant]:
    for field in ("forecast", "actual"):
        _check_series(getattr(population, field), scenario, field)
    buses = dict.fromkeys(bus.id for bus in network.buses) if network else {}
    for index, bus in enumerate(population.buses):
        if bus not in buses:
            raise InvalidInput("unknown_bus", f"The network has no bus {bus!r}.", f"buses[{index}]")
    places: list[str | None] = [*(population.buses or buses)] or [None]
    for number in range(population.count):
        name = f"{population.id}-{number + 1}"
        if name in taken:
            raise InvalidInput("duplicate_id", f"The name {name!r} is already in use.", "id")
        taken.add(name)
        yield _member(population, name, places[number % len(places)], f"{scenario.seed}/{name}")


def _member(population: Population, name: str, bus: str | None, seed: str) -> Participant:
    is_load = population.kind == "load"
    quadratic = _draw(population.quadratic, f"{seed}/quadratic")
    curve = None
    if population.price is not None or quadratic:
        linear = _draw(population.price or 0, f"{seed}/price")
        curve = Curve(linear=linear, quadratic=0 - quadratic if is_load else quadratic)
    resource = Resource(
        id=name,
        kind=population.kind,
        bus=bus,
        max_mw=_draw(population.max_mw, f"{seed}/max_mw"),
        cost=None if is_load else curve,
        benefit=curve if is_load else None,
        forecast=population.forecast,
        actual=population.actual,
        forecast_error=population.forecast_error,
    )
    agent = population.agent
    if agent:
        drawn = {key: _parameter(key, value, seed) for key, value in agent.parameters.items()}
        agent = agent.model_copy(update={"parameters": drawn})
    return Participant(id=name, resources=(resource,), agent=agent)


def _draw(value: float | Range, seed: str) -> float:
    """Each draw has its own seed, so that a change to one field or count moves no other draw."""
    if not isinstance(value, Range):
        return value
    return value.min + (value.max - value.min) * random.Random(seed).random()


def _parameter(key: str, value: JsonValue, seed: str) -> JsonValue:
    if not (isinstance(value, dict) and value.keys() == {"min", "max"}):
        return value
    try:
        return _draw(Range.model_validate(value), f"{seed}/agent/{key}")
    except ValidationError as error:
        raise from_validation(error.errors()).within(f"agent.parameters.{key}") from None
