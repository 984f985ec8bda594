"""A scenario: everything that defines a market."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from poolco.schemas.base import Id, Instant, Model, Seed, Share, Text, refuse, refuse_repeats
from poolco.schemas.designs import Right
from poolco.schemas.network import Limit, Network
from poolco.schemas.resources import Agent, Participant, Population, Resource
from poolco.schemas.rules import Clock, Rules
from poolco.schemas.trouble import Fault, Incident


class Series(Model):
    """Factors through time, each holding for `minutes`. The series repeats when it runs out."""

    values: tuple[Annotated[float, Field(strict=True, ge=0, le=1e6)], ...] = Field(
        min_length=1, max_length=250_000
    )
    minutes: int = Field(default=60, ge=1, le=44_640)
    start: Instant | None = None
    """When the first value begins. Left out, values follow the local clock from the first day's 00:00."""


class Case(Model):
    """A network taken from a MATPOWER case, with a participant for each generator and one for the loads."""

    case: Id | None = None
    """An IEEE case by name, such as `ieee30`."""
    matpower: str | None = Field(default=None, max_length=20_000_000)
    """The text of a case file. In a scenario file, its path."""
    limits_mw: dict[Id, Limit | None] = Field(default_factory=dict)
    """Line limits that replace the case's."""
    resources: bool = True
    """Take the case's generators and loads too. A resource that the scenario lists replaces its namesake."""
    agent: Agent | None = Agent(strategy="truthful")
    """Bids for the participants that the case supplies."""
    load_forecast: Id | None = None
    """The series that shapes the case's loads."""
    load_actual: Id | None = None
    load_forecast_error: Share = 0

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.case is None) == (self.matpower is None):
            refuse("invalid_value", "Give exactly one of `case` and `matpower`.", "case")
        return self


def _network_form(value: object) -> str:
    is_case = "case" in value or "matpower" in value if isinstance(value, dict) else isinstance(value, Case)
    return "<case>" if is_case else "<inline>"


NetworkSource = Annotated[
    Annotated[Network, Tag("<inline>")] | Annotated[Case, Tag("<case>")], Discriminator(_network_form)
]


class Scenario(Model):
    version: Literal[1] = 1
    """The version of this format."""
    name: Id = "market"
    description: Text = ""
    seed: Seed = 0
    rules: Rules = Rules()
    clock: Clock = Clock()
    network: NetworkSource | None = None
    """Left out, the market is a single node."""
    participants: tuple[Participant, ...] = Field(default=(), max_length=20_000)
    populations: tuple[Population, ...] = Field(default=(), max_length=100)
    series: dict[Id, Series] = Field(default_factory=dict, max_length=2_000)
    rights: tuple[Right, ...] = Field(default=(), max_length=10_000)
    incidents: tuple[Incident, ...] = Field(default=(), max_length=1_000)
    faults: tuple[Fault, ...] = Field(default=(), max_length=1_000)

    def resources(self) -> Iterator[tuple[str, Participant, Resource]]:
        """Each listed resource, with its path in the document and its owner."""
        for p, participant in enumerate(self.participants):
            for r, resource in enumerate(participant.resources):
                yield f"participants[{p}].resources[{r}]", participant, resource

    @model_validator(mode="after")
    def _has_distinct_ids(self) -> Self:
        refuse_repeats(
            ((f"participants[{i}].id", p.id) for i, p in enumerate(self.participants)), "participant"
        )
        refuse_repeats(((f"{path}.id", resource.id) for path, _, resource in self.resources()), "resource")
        refuse_repeats(((f"rights[{i}].id", right.id) for i, right in enumerate(self.rights)), "right")
        return self
