"""A case's generators and loads as the participants of a market."""

import math
from collections.abc import Iterator

from pydantic import ValidationError

from poolco.errors import InvalidInput, from_validation
from poolco.formats.matpower import Generator, Load, PowerCase
from poolco.schemas.designs import Commitment
from poolco.schemas.resources import Curve, Participant, Resource, Step
from poolco.schemas.rules import Rules
from poolco.schemas.scenario import Case, Scenario

DEMAND = "demand"
"""The participant that owns a case's loads."""


def case_participants(case: PowerCase, source: Case, scenario: Scenario) -> list[Participant]:
    """The scenario's participants, then one for each of the case's generators and one for its loads.

    A listed resource replaces its namesake. A listed participant takes over its namesake's resources.
    """
    listed = {resource.id for _, _, resource in scenario.resources()}
    owned: dict[str, list[Resource]] = {}
    units: tuple[Generator | Load, ...] = (*case.generators, *case.loads)
    for unit in units:
        if unit.id in listed:
            continue
        try:
            if isinstance(unit, Generator):
                owner, resources = unit.id, list(_generator(unit, scenario.rules))
            else:
                owner, resources = DEMAND, list(_load(unit, source, scenario.rules))
        except ValidationError as error:
            cause = from_validation(error.errors())
            raise InvalidInput(cause.code, f"{unit.id} of the case: {cause}") from None
        if kept := [resource for resource in resources if resource.id not in listed]:
            owned.setdefault(owner, []).extend(kept)
    participants = [
        p.model_copy(update={"resources": (*p.resources, *owned.pop(p.id, ()))})
        for p in scenario.participants
    ]
    return participants + [
        Participant.model_construct(id=owner, resources=tuple(resources), agent=source.agent)
        for owner, resources in owned.items()
    ]


def _generator(unit: Generator, rules: Rules) -> Iterator[Resource]:
    """A market's resources have no negative output, so the part of a unit below zero becomes a load."""
    if unit.max_mw > 0 or unit.min_mw == 0:
        yield Resource(
            id=unit.id,
            kind="generator",
            bus=unit.bus,
            min_mw=max(unit.min_mw, 0),
            max_mw=unit.max_mw,
            cost=_curve(unit, selling=True),
            min_mvar=unit.min_mvar if math.isfinite(unit.min_mvar) else None,
            max_mvar=unit.max_mvar if math.isfinite(unit.max_mvar) else None,
            commitment=Commitment(startup_cost=unit.startup_cost) if rules.commitment else None,
        )
    if unit.min_mw < 0:
        yield Resource(
            id=f"{unit.id}-load" if unit.max_mw > 0 else unit.id,
            kind="load",
            bus=unit.bus,
            min_mw=max(0, -unit.max_mw),
            max_mw=-unit.min_mw,
            benefit=_curve(unit, selling=False),
            load_mvar=(unit.mvar_per_mw or 0) * -unit.min_mw,
        )


def _curve(unit: Generator, selling: bool) -> Curve:
    cost = unit.cost
    constant = cost.at(0) if selling else 0
    if len(cost.lines) == 1:
        quadratic = cost.quadratic if selling else 0 - cost.quadratic
        return Curve(constant=constant, linear=cost.lines[0][1], quadratic=quadratic)
    pieces = cost.pieces(0, unit.max_mw) if selling else cost.pieces(unit.min_mw, 0)[::-1]
    return Curve(constant=constant, steps=tuple(Step(mw=mw, price=price) for mw, price, _ in pieces))


def _load(load: Load, source: Case, rules: Rules) -> Iterator[Resource]:
    mw = load.mw + (load.shunt_mw if rules.flow == "dc" else 0)
    if mw > 0:
        yield Resource(
            id=load.id,
            kind="load",
            bus=load.bus,
            max_mw=mw,
            load_mvar=load.mvar,
            forecast=source.load_forecast,
            actual=source.load_actual,
            forecast_error=source.load_forecast_error,
        )
    elif mw < 0:
        yield Resource(
            id=f"N{load.bus}",
            kind="generator",
            bus=load.bus,
            min_mw=-mw,
            max_mw=-mw,
            min_mvar=-load.mvar,
            max_mvar=-load.mvar,
            forecast=source.load_forecast,
            actual=source.load_actual,
        )
