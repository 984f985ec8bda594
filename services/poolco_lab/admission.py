"""What the service takes on: work that can run, is of a bounded size, and calls only allowed hosts."""

from collections.abc import Iterator
from contextlib import contextmanager

from poolco.errors import Forbidden, InvalidInput, PoolcoError, TooLarge
from poolco.schemas.lab import RunRequest, Tournament
from poolco.schemas.scenario import Scenario
from poolco_lab.headless import Simulation
from poolco_lab.tasks import hosts_for
from poolco_lab.tournaments.records import Match
from poolco_lab.tournaments.schedule import check_tournament, staged
from poolco_runtime.settings import Settings

MOST_DAYS = 366
MOST_WORK = 2_000_000_000
"""Intervals cleared, times each one's resources, buses and lines."""
MOST_QUEUED_BYTES = 200_000_000
"""Every match is queued with its own copy of its scenario."""
MOST_LIVE_MATCHES = 100
_LEAST_SIZE = 200
"""However small a market is, an interval costs about as much as one of this size."""


def admit_run(request: RunRequest, owner: str, settings: Settings) -> None:
    with _urls_for_the_operator(owner):
        try:
            hosts = hosts_for(owner, settings)
            simulation = Simulation(
                request.scenario, seed=request.seed, days=request.days, strategy_hosts=hosts
            )
        except PoolcoError as error:
            raise error.within("scenario") from None
    scenario = simulation.market.scenario
    if (scenario.clock.days or 0) > MOST_DAYS:
        raise TooLarge("too_many_days", f"A run may last {MOST_DAYS} days here. Give fewer `days`.", "days")
    _check_work(_work(scenario))


def admit_tournament(
    tournament: Tournament, owner: str, settings: Settings, live: bool = False
) -> list[Match]:
    with _urls_for_the_operator(owner):
        matches = check_tournament(tournament, hosts_for(owner, settings), live=live)
    if live and tournament.rules:
        detail = "A live tournament is played under its scenarios' own rules."
        raise InvalidInput("invalid_value", detail, "rules")
    if live and len(matches) > MOST_LIVE_MATCHES:
        detail = f"This has {len(matches):,} matches, and a live tournament may have {MOST_LIVE_MATCHES}."
        raise TooLarge("too_many_matches", detail, "seeds")
    kinds = {(match.arena, match.rules): match for match in matches}
    work = {kind: _work(staged(match)) for kind, match in kinds.items()}
    size = {kind: len(match.model_dump_json()) for kind, match in kinds.items()}
    _check_work(sum(work[m.arena, m.rules] * (1 + sum(map(bool, m.seats.values()))) for m in matches))
    if sum(size[match.arena, match.rules] for match in matches) > MOST_QUEUED_BYTES:
        detail = f"With a copy of its scenario for each match, this passes {MOST_QUEUED_BYTES // 10**6} MB."
        raise TooLarge("too_much_work", detail, "seeds")
    return matches


def _work(scenario: Scenario) -> int:
    rules, network = scenario.rules, scenario.network
    intervals = 1440 // rules.day_ahead_minutes * (rules.sequential.rounds if rules.sequential else 1)
    if rules.real_time != "none":
        intervals += 1440 // min(rules.real_time_minutes, rules.day_ahead_minutes)
    size = sum(len(participant.resources) for participant in scenario.participants)
    size += len(getattr(network, "buses", ())) + len(getattr(network, "lines", ()))
    return (scenario.clock.days or 1) * intervals * max(size, _LEAST_SIZE)


def _check_work(work: int) -> None:
    if work > MOST_WORK:
        detail = (
            f"This is {work / MOST_WORK:,.1f} times the work that one request may ask for. "
            "Use fewer days or seeds, or run it from the command line."
        )
        raise TooLarge("too_much_work", detail, "days")


@contextmanager
def _urls_for_the_operator(owner: str) -> Iterator[None]:
    try:
        yield
    except InvalidInput as error:
        if error.code == "host_not_allowed" and owner != "operator":
            raise Forbidden(
                "operator_only", "Only the operator may have a URL called.", error.field
            ) from None
        raise
