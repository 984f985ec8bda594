"""PGLib-UC files: the unit commitment benchmarks of Knueven, Ostrowski and Watson."""

import re
from collections.abc import Sequence
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, model_validator

from poolco.errors import InvalidInput
from poolco.formats.documents import read_document
from poolco.schemas.base import Amount, Id, Megawatts, Record, refuse
from poolco.schemas.designs import Commitment, CommitmentRules, Hours, InitialState, ReserveProduct, WarmStart
from poolco.schemas.resources import Agent, Curve, Participant, Resource, ResourceKind, Step
from poolco.schemas.rules import Clock, Rules
from poolco.schemas.scenario import Scenario, Series

DEMAND = "demand"
RESERVE = "spinning"

_ROUNDING_MW = 1e-3
_ROUNDING_COST = 0.02
"""How far above its neighbours' line a point may lie through rounding to the cent."""


class CostPoint(Record):
    mw: Megawatts
    cost: Amount


class StartupTier(Record):
    lag: Hours
    cost: Amount


class ThermalUnit(Record):
    must_run: bool
    power_output_minimum: Megawatts
    power_output_maximum: Megawatts
    ramp_up_limit: Amount
    ramp_down_limit: Amount
    ramp_startup_limit: Amount
    ramp_shutdown_limit: Amount
    time_up_minimum: Hours
    time_down_minimum: Hours
    power_output_t0: Megawatts
    unit_on_t0: bool
    time_up_t0: Hours
    time_down_t0: Hours
    startup: tuple[StartupTier, ...] = Field(min_length=1, max_length=11)
    piecewise_production: tuple[CostPoint, ...] = Field(min_length=1, max_length=200)

    @model_validator(mode="after")
    def _has_usable_costs(self) -> Self:
        points, least, most = self.piecewise_production, self.power_output_minimum, self.power_output_maximum
        if least > most:
            refuse("min_above_max", f"{least:g} MW is above the maximum, {most:g}.", "power_output_minimum")
        if abs(points[0].mw - least) > _ROUNDING_MW or abs(points[-1].mw - most) > _ROUNDING_MW:
            detail = (
                f"The cost curve must run from the minimum output, {least:g} MW, to the maximum, {most:g}."
            )
            refuse("invalid_value", detail, "piecewise_production")
        for i, (a, b) in enumerate(pairwise(points), 1):
            if b.mw < a.mw or (b.mw > a.mw and abs(b.cost - a.cost) > 1e6 * (b.mw - a.mw)):
                detail = "Outputs must rise, at a marginal cost of at most 1,000,000."
                refuse("invalid_value", detail, f"piecewise_production[{i}]")
        for i, (a, b, c) in enumerate(zip(points, points[1:], points[2:], strict=False), 1):
            if (b.cost - a.cost - _ROUNDING_COST) * (c.mw - a.mw) > (c.cost - a.cost) * (b.mw - a.mw):
                refuse(
                    "cost_not_convex",
                    "Marginal cost cannot fall as output rises.",
                    f"piecewise_production[{i}]",
                )
        for i, (hot, cold) in enumerate(pairwise(self.startup), 1):
            if cold.lag <= hot.lag or cold.cost < hot.cost:
                refuse(
                    "invalid_value", "Start-up lags must rise, and their costs cannot fall.", f"startup[{i}]"
                )
        return self

    @model_validator(mode="after")
    def _can_begin(self) -> Self:
        if self.must_run and not self.unit_on_t0 and self.time_down_t0 < self.time_down_minimum:
            detail = (
                f"Infeasible: the unit must run, but has been off for {self.time_down_t0:g} hours "
                f"of its minimum down time of {self.time_down_minimum:g}."
            )
            refuse("infeasible", detail, "must_run")
        if self.unit_on_t0 and self.power_output_t0 > self.power_output_maximum + _ROUNDING_MW:
            detail = f"{self.power_output_t0:g} MW is above the maximum, {self.power_output_maximum:g}."
            refuse("mw_above_capacity", detail, "power_output_t0")
        for field in ("ramp_startup_limit", "ramp_shutdown_limit"):
            if getattr(self, field) < self.power_output_minimum - _ROUNDING_MW:
                refuse(
                    "invalid_value",
                    f"It cannot be below the minimum output, {self.power_output_minimum:g} MW.",
                    field,
                )
        return self

    def resource(self, name: str) -> Resource:
        cold, on, most = self.startup[-1].cost, self.unit_on_t0, self.power_output_maximum
        commitment = Commitment(
            startup_cost=cold,
            warm_starts=tuple(
                WarmStart(within_hours=colder.lag, share=tier.cost / cold)
                for tier, colder in pairwise(self.startup)
                if tier.cost < cold
            ),
            min_up_hours=self.time_up_minimum,
            min_down_hours=self.time_down_minimum,
            ramp_up_mw_per_hour=self.ramp_up_limit,
            ramp_down_mw_per_hour=self.ramp_down_limit,
            startup_mw=min(self.ramp_startup_limit, most),
            shutdown_mw=min(self.ramp_shutdown_limit, most),
            must_run=self.must_run,
            initial=InitialState(
                running=on, hours=self.time_up_t0 if on else self.time_down_t0, mw=self.power_output_t0 * on
            ),
        )
        least = self.power_output_minimum
        pieces = [
            (b.mw - a.mw, b.cost - a.cost) for a, b in pairwise(self.piecewise_production) if b.mw > a.mw
        ]
        cost = cost_curve(
            least, self.piecewise_production[0].cost, [(mw, money / mw) for mw, money in pieces]
        )
        return Resource(
            id=name, kind="generator", min_mw=least, max_mw=most, cost=cost, commitment=commitment
        )


class RenewableUnit(Record):
    power_output_minimum: tuple[Megawatts, ...]
    power_output_maximum: tuple[Megawatts, ...]


class UnitCommitmentCase(Record):
    time_periods: Annotated[int, Field(ge=1, le=1000)]
    demand: tuple[Megawatts, ...]
    reserves: tuple[Megawatts, ...] | None = None
    thermal_generators: dict[Id, ThermalUnit] = Field(max_length=10_000)
    renewable_generators: dict[Id, RenewableUnit] = Field(default_factory=dict, max_length=1_000)

    @model_validator(mode="after")
    def _covers_every_period(self) -> Self:
        series = {"demand": self.demand, "reserves": self.reserve_mw}
        for name, unit in self.renewable_generators.items():
            series |= {f"renewable_generators.{name}.{field}": values for field, values in unit}
        for field, values in series.items():
            if len(values) != self.time_periods:
                refuse(
                    "invalid_value", f"There are {len(values)} values for {self.time_periods} periods.", field
                )
        for name, unit in self.renewable_generators.items():
            path = f"renewable_generators.{name}"
            if name in self.thermal_generators:
                refuse("duplicate_id", f"There is already a thermal generator named {name!r}.", path)
            for t, (least, most) in enumerate(
                zip(unit.power_output_minimum, unit.power_output_maximum, strict=True)
            ):
                if least > most:
                    refuse(
                        "min_above_max",
                        f"{least:g} MW is above the maximum, {most:g}.",
                        f"{path}.power_output_minimum[{t}]",
                    )
        return self

    @property
    def reserve_mw(self) -> tuple[float, ...]:
        return (0.0,) * self.time_periods if self.reserves is None else self.reserves

    def thermal_resources(self) -> list[Resource]:
        return [unit.resource(name) for name, unit in self.thermal_generators.items()]


def read_pglib_uc(path: Path) -> UnitCommitmentCase:
    document = read_document(path)
    if document.data.keys() & {"participants", "populations", "network", "rules"}:
        detail = f"{path.name} looks like a scenario, not a PGLib-UC file: give it to `poolco run`."
        raise InvalidInput("wrong_format", detail)
    return document.validate(UnitCommitmentCase)


def cost_curve(min_mw: float, cost_at_min: float, pieces: Sequence[tuple[float, float]]) -> Curve:
    """From the cost of an hour at minimum output, and (MW, marginal cost) above it.

    The minimum is priced at the first marginal cost, unless that would leave a negative no-load cost.
    """
    prices = list(accumulate((price for _, price in pieces), max))
    steps = [Step(mw=mw, price=price) for (mw, _), price in zip(pieces, prices, strict=True)]
    if not min_mw:
        return Curve(constant=cost_at_min, steps=tuple(steps))
    first = min([cost_at_min / min_mw, *prices[:1]])
    return Curve(constant=max(cost_at_min - first * min_mw, 0), steps=(Step(mw=min_mw, price=first), *steps))


def to_scenario(case: UnitCommitmentCase, name: str) -> tuple[Scenario, list[str]]:
    """A single-node market in which each unit bids at cost, and notes on how it differs from the case."""
    series: dict[str, Series] = {}

    def peak(label: str, mw: Sequence[float]) -> float:
        most = max(mw)
        series[label] = Series(values=tuple(value / (most or 1) for value in mw))
        return most

    notes = ["A market clears a day at a time, prices a shortage of reserve, and counts none against ramps."]
    resources = case.thermal_resources()
    for label, unit in case.renewable_generators.items():
        most, minima = peak(f"{label}-mw", unit.power_output_maximum), unit.power_output_minimum
        least = most if minima == unit.power_output_maximum else min(minima)
        if least < max(minima):
            notes.append(f"{label} has its lowest minimum output, {least:g} MW, in every period.")
        kind: ResourceKind = "solar" if re.search("PV|CSP|SOLAR", label.upper()) else "wind"
        resources.append(Resource(id=label, kind=kind, max_mw=most, min_mw=least, forecast=f"{label}-mw"))
    resources.append(Resource(id=DEMAND, kind="load", max_mw=peak(DEMAND, case.demand), forecast=DEMAND))
    reserve = ReserveProduct(id=RESERVE, requirement_mw=peak(RESERVE, case.reserve_mw), series=RESERVE)
    agent = Agent(strategy="truthful")
    scenario = Scenario(
        name=name,
        description="Imported from a PGLib-UC file.",
        rules=Rules(commitment=CommitmentRules(), reserves=(reserve,), price_cap=10_000),
        clock=Clock(days=-(-case.time_periods // 24)),
        participants=tuple(Participant(id=unit.id, resources=(unit,), agent=agent) for unit in resources),
        series=series,
    )
    return scenario, notes
