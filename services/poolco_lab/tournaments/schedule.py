"""Who sits where: a tournament as a list of matches, each of which can be played anywhere."""

import random
from collections.abc import Iterator, Mapping
from datetime import date
from itertools import product

from pydantic import JsonValue, ValidationError

from poolco.errors import InvalidInput, PoolcoError, TooLarge, from_validation
from poolco.formats.expand import expand
from poolco.registry import create_strategy
from poolco.schemas.lab import MOST_SEATS, Arena, Entrant, Tournament
from poolco.schemas.resources import Agent
from poolco.schemas.rules import Rules
from poolco.schemas.scenario import Scenario
from poolco_lab.forecaster import LocalForecaster
from poolco_lab.headless import Simulation
from poolco_lab.tournaments.records import Match

MOST_MATCHES = 5_000
TRUTHFUL = Agent(strategy="truthful")
_IDEAL = {"pricing": "lmp", "sequential": None, "mitigation": None, "balanced_coordinators": False}
_START = date(2025, 1, 6)
"""For a scenario with no first day, so that a table does not depend on the day it is played."""


def staged(match: Match, truthful_seat: str | None = None) -> Scenario:
    """The scenario with each entrant's agent in its seat."""
    scenario = expand(match.scenario, _START)
    participants = []
    for participant in scenario.participants:
        agent, entrant = participant.agent, match.seats.get(participant.id)
        if participant.id in match.seats:
            agent = entrant.agent if entrant else agent or TRUTHFUL
        # Storage and virtual resources have no true curve to bid.
        has_curves = all(len(resource.sides) == 1 for resource in participant.resources)
        if participant.id == truthful_seat or (match.ideal and agent and has_curves):
            agent = TRUTHFUL
        participants.append(participant.model_copy(update={"agent": agent}))
    return scenario.model_copy(update={"participants": tuple(participants)})


def schedule(tournament: Tournament) -> list[Match]:
    matches = []
    for number, arena in enumerate(tournament.scenarios):
        seats = _seats(arena, f"scenarios[{number}]")
        if tournament.entrants and not 1 <= len(seats) <= MOST_SEATS:
            detail = f"{len(seats):,} participants own only plants. Name 1 to {MOST_SEATS} as the seats."
            raise InvalidInput("missing_field", detail, f"scenarios[{number}].seats")
        for match in _matches(tournament, number, seats):
            matches.append(match)
            if len(matches) > MOST_MATCHES:
                detail = (
                    f"A tournament may have {MOST_MATCHES:,} matches. Use fewer seeds, seats or entrants."
                )
                raise TooLarge("too_many_matches", detail, "seeds")
    return matches


def check_tournament(tournament: Tournament, strategy_hosts: str, *, live: bool = False) -> list[Match]:
    """The matches, once it is known that every agent can be built and every market can be opened."""
    for number, entrant in enumerate(tournament.entrants):
        path = f"entrants[{number}].agent"
        if entrant.agent is None and not live:
            raise InvalidInput(
                "missing_field", "Only a live tournament takes an entrant with no agent.", path
            )
        try:
            create_strategy(
                entrant.agent or TRUTHFUL, forecaster=LocalForecaster(), strategy_hosts=strategy_hosts
            )
        except PoolcoError as error:
            raise error.within(path) from None
    matches = schedule(tournament)
    for match in {(each.arena, each.rules): each for each in matches if not each.ideal}.values():
        try:
            unseated = match.model_copy(update={"seats": {}})
            Simulation(staged(unseated), strategy_hosts=strategy_hosts)
        except PoolcoError as error:
            detail = error.detail + (f" The rules were {match.rules!r}." if match.rules else "")
            raise type(error)(error.code, detail, error.field).within(
                f"scenarios[{match.arena}].scenario"
            ) from None
    return matches


def _matches(tournament: Tournament, arena: int, seats: list[str]) -> Iterator[Match]:
    given = tournament.scenarios[arena].scenario
    clock = given.clock.model_copy(
        update={"mode": "manual", "start": given.clock.start or _START, "days": tournament.days}
    )
    rule_sets: dict[str | None, Rules] = {
        name: _changed(given.rules, changes, name) for name, changes in tournament.rules.items()
    }

    def match(draw: int, name: str | None, rules: Rules, seating: dict[str, Entrant | None]) -> Match:
        changes = {"seed": (given.seed + draw) % 2**63, "clock": clock, "rules": rules}
        return Match(
            arena=arena, draw=draw, rules=name, scenario=given.model_copy(update=changes), seats=seating
        )

    for draw in range(tournament.seeds):
        seatings = _seatings(tournament.entrants, seats, f"{given.seed + draw}/{arena}")
        for (name, rules), seating in product((rule_sets or {None: given.rules}).items(), seatings):
            yield match(draw, name, rules, seating)
        if rule_sets:
            ideal = given.rules.model_copy(update=_IDEAL)
            yield match(draw, None, ideal, dict.fromkeys(seats)).model_copy(update={"ideal": True})


def _seatings(entrants: tuple[Entrant, ...], seats: list[str], seed: str) -> list[dict[str, Entrant | None]]:
    """A Latin square: the entrants stand in a ring, which turns by one seat for each match.

    The ring is shuffled by the seed, so rivals vary, and the order in which entrants are listed is nothing.
    """
    ring: list[Entrant | None] = [*entrants, *[None] * (len(seats) - len(entrants))]
    ring.sort(key=lambda entrant: entrant.id if entrant else "")
    random.Random(seed).shuffle(ring)
    return [
        {seat: ring[(place + turn) % len(ring)] for place, seat in enumerate(seats)}
        for turn in range(len(ring) if entrants else 1)
    ]


def _seats(arena: Arena, path: str) -> list[str]:
    try:
        participants = expand(arena.scenario, _START).participants
    except PoolcoError as error:
        raise error.within(f"{path}.scenario") from None
    owners = {participant.id for participant in participants if participant.resources}
    for number, seat in enumerate(arena.seats):
        if seat not in owners:
            detail = f"The scenario has no participant {seat!r} that owns a resource."
            raise InvalidInput("unknown_participant", detail, f"{path}.seats[{number}]")
        if seat in arena.seats[:number]:
            raise InvalidInput("duplicate_id", f"{seat!r} is listed twice.", f"{path}.seats[{number}]")
    return [*arena.seats] or [
        p.id for p in participants if {resource.sides for resource in p.resources} == {("sell",)}
    ]


def _changed(rules: Rules, changes: Mapping[str, JsonValue], name: str) -> Rules:
    try:
        return Rules.model_validate({**dict(rules), **changes})
    except ValidationError as error:
        raise from_validation(error.errors()).within(f"rules.{name}") from None
