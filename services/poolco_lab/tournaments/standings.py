"""From played matches to leaderboards, and to the measures of each set of rules."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from statistics import fmean

from poolco.schemas.lab import (
    Estimate,
    MatchRecord,
    Measures,
    Rank,
    Score,
    Table,
    Tournament,
    TournamentResult,
)
from poolco_lab.estimates import estimate
from poolco_lab.tournaments.records import Match, Played, Totals

_Games = Sequence[tuple[Match, Played]]
_Samples = dict[str, dict[int, float]]
"""Each field of `Measures`, by seed."""


def tabulate(
    tournament: Tournament, matches: Sequence[Match], played: Sequence[Played], markets: Sequence[str] = ()
) -> TournamentResult:
    """A void match takes all those of its scenario and seed with it, so that the rotation stays whole."""
    games = list(zip(matches, played, strict=True))
    void = {(match.arena, match.draw) for match, game in games if game.void and not match.ideal}
    counted = [(match, game) for match, game in games if (match.arena, match.draw) not in void]
    ideals = {
        (match.arena, match.draw): game.totals for match, game in counted if match.ideal and game.totals
    }
    tables = []
    first: _Samples | None = None
    for name in tournament.rules or [None]:
        own = [(match, game) for match, game in counted if match.rules == name and not match.ideal]
        samples = _samples(own, ideals)
        change = _measures(samples, less=first) if first else None
        tables.append(
            Table(rules=name, leaderboard=_leaderboard(own), measures=_measures(samples), change=change)
        )
        first = first or samples
    records = (
        MatchRecord(
            scenario=match.arena,
            seed=match.scenario.seed,
            rules=match.rules,
            scores=game.scores,
            void=game.void,
            market=markets[number] if markets else None,
        )
        for number, (match, game) in enumerate(games)
        if not match.ideal
    )
    return TournamentResult(
        name=tournament.name,
        scenarios=tuple(arena.scenario.name for arena in tournament.scenarios),
        seeds=tournament.seeds,
        days=tournament.days,
        tables=tuple(tables),
        matches=tuple(records),
    )


def _by_seed(values: Iterable[tuple[int, float]]) -> dict[int, float]:
    """Matches that share a seed share their luck, so each seed's mean is one sample."""
    by_draw = defaultdict(list)
    for draw, value in values:
        by_draw[draw].append(value)
    return {draw: fmean(each) for draw, each in by_draw.items()}


def _over_seeds(values: Iterable[tuple[int, float]]) -> Estimate:
    return estimate(list(_by_seed(values).values()))


def _leaderboard(games: _Games) -> tuple[Rank, ...]:
    scores: dict[str, list[tuple[int, Score]]] = defaultdict(list)
    for match, game in games:
        for score in game.scores:
            scores[score.entrant].append((match.draw, score))
    gains = {
        name: _over_seeds((draw, score.profit - score.truthful_profit) for draw, score in own)
        for name, own in scores.items()
    }
    cents = {name: round(gain.mean, 2) for name, gain in gains.items()}
    ranks = []
    for name, own in scores.items():
        profit = _over_seeds((draw, score.profit) for draw, score in own)
        truthful = _over_seeds((draw, score.truthful_profit) for draw, score in own).mean
        rank = Rank(
            rank=1 + sum(other > cents[name] for other in cents.values()),
            entrant=name,
            profit=profit,
            truthful_profit=truthful,
            gain=gains[name],
            # Under pay-as-bid a truthful seller earns only the cents that rounding leaves.
            relative=profit.mean / truthful if truthful >= 1 else None,
            matches=len(own),
            forfeits=sum(score.forfeit is not None for _, score in own),
        )
        ranks.append(rank)
    return tuple(sorted(ranks, key=lambda rank: (rank.rank, rank.entrant)))


def _samples(games: _Games, ideals: dict[tuple[int, int], Totals]) -> _Samples:
    def measure(fraction: Callable[[Totals, Totals | None], tuple[float, float]]) -> dict[int, float]:
        parts = (
            (match.draw, *fraction(game.totals, ideals.get((match.arena, match.draw))))
            for match, game in games
            if game.totals
        )
        return _by_seed((draw, part / whole) for draw, part, whole in parts if whole > 0)

    return {
        "price": measure(lambda totals, _: (totals.day_ahead_value, totals.day_ahead_mwh)),
        "consumer_cost": measure(lambda totals, _: (totals.consumers_paid, totals.served_mwh)),
        "producer_profit": measure(lambda totals, _: (totals.producers_profit, 1)),
        "efficiency": measure(_efficiency),
    }


def _measures(samples: _Samples, less: _Samples | None = None) -> Measures:
    measures = {}
    for name, by_seed in samples.items():
        base = less[name] if less else dict.fromkeys(by_seed, 0.0)
        values = [value - base[draw] for draw, value in by_seed.items() if draw in base]
        measures[name] = estimate(values) if values else None
    return Measures(**measures)


def _efficiency(totals: Totals, ideal: Totals | None) -> tuple[float, float]:
    """The ideal cost of production, over that cost plus the welfare lost.

    With fixed demand, all of it served, this is the least cost over the actual cost.
    """
    if ideal is None or ideal.production_cost <= 0:
        return 0, 0
    return ideal.production_cost, ideal.production_cost + ideal.welfare - totals.welfare
