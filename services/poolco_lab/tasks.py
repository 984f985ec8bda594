"""The lab's jobs."""

from collections.abc import Iterator
from contextlib import contextmanager

import httpx

from poolco import Client
from poolco.errors import NotFound
from poolco.schemas.base import Model
from poolco.schemas.lab import RunRequest, RunResult, Tournament, TournamentResult
from poolco_lab.tournaments.records import Match, Played
from poolco_runtime.jobs import Run, Tasks, Wait
from poolco_runtime.settings import Settings

tasks = Tasks("lab")


class LiveRequest(Model):
    tournament: Tournament
    markets: tuple[str, ...]


class MatchRequest(Model):
    match: Match
    market: str | None = None


def hosts_for(owner: str, settings: Settings) -> str:
    """Only the operator may make the server call a URL."""
    return settings.strategy_hosts if owner == "operator" else ""


@contextmanager
def iso_client(settings: Settings) -> Iterator[Client]:
    # A proxy named in the environment is for the outside world, and must not see the operator's key.
    with httpx.Client(trust_env=False) as http:
        yield Client(settings.url_of("iso"), settings.operator_secret, retries=2, http=http)


@tasks.define("run", RunRequest, lane="batch")
def run_scenario(run: Run, request: RunRequest) -> RunResult:
    from poolco_lab.headless import Simulation
    from poolco_lab.headless.summary import Summary

    hosts = hosts_for(run.owner, run.runtime.settings)
    simulation = Simulation(request.scenario, seed=request.seed, days=request.days, strategy_hosts=hosts)
    summary, total = Summary(simulation.market), simulation.auction_count()
    for count, outcome in enumerate(simulation, 1):
        summary.add(outcome)
        run.progress(count / total)
    return summary.result()


@tasks.define("match", MatchRequest, lane="batch")
def play_match(run: Run, request: MatchRequest) -> Played:
    from poolco_lab.tournaments import live, referee

    hosts = hosts_for(run.owner, run.runtime.settings)
    if request.market is None:
        return referee.play(request.match, hosts)
    with iso_client(run.runtime.settings) as iso:
        try:
            return live.score(iso, request.match, request.market, hosts)
        except NotFound:
            return Played(void="The market was deleted.")


@tasks.define("tournament", Tournament, lane="batch")
def play_tournament(run: Run, tournament: Tournament) -> TournamentResult:
    return _gather(run, tournament, ())


@tasks.define("live-tournament", LiveRequest, lane="batch")
def await_live_tournament(run: Run, request: LiveRequest) -> TournamentResult:
    with iso_client(run.runtime.settings) as iso:
        going = [market for market in iso.markets() if market.id in request.markets and not market.finished]
    if going:
        raise Wait(f"{len(going)} of {len(request.markets)} markets have yet to finish.")
    return _gather(run, request.tournament, request.markets)


def _gather(run: Run, tournament: Tournament, markets: tuple[str, ...]) -> TournamentResult:
    from poolco_lab.tournaments.schedule import schedule
    from poolco_lab.tournaments.standings import tabulate

    matches = schedule(tournament)
    requests = (MatchRequest(match=m, market=markets[n] if markets else None) for n, m in enumerate(matches))
    played = run.gather(play_match, requests, stage="match")
    return tabulate(tournament, matches, [Played.model_validate(each) for each in played], markets)
