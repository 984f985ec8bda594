"""The search for equilibria of a continuous game.

With two players, equilibria of the table of grid markups are the starting points; with any other number, the
ends of the range are. Iterated best response then looks for a pure equilibrium nearby, and failing that a
double oracle (McMahan, Gordon and Blum, 2003) for a mixed one. Neither is confined to the grid.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from math import prod

import numpy as np

from poolco_core.arrays import Floats
from poolco_strategy.game.continuous import Game, Profile, Reply, distance, is_pure, played, pure
from poolco_strategy.game.finite import mixed_equilibria, pure_equilibria

FINER = 10
"""Regret is measured on a grid this many times finer than the one searched."""
_ROUNDS = 30
_LARGEST_SUBGAME = 4096
"""In cells. Past it, markups that are no longer played are forgotten."""


@dataclass(frozen=True)
class Candidate:
    profile: Profile
    replies: list[Reply]

    @property
    def payoffs(self) -> list[float]:
        return [reply.payoff for reply in self.replies]

    @property
    def regret(self) -> float:
        """The greatest of the players' regrets, each as a share of its payoff."""
        return max(reply.share for reply in self.replies)


@dataclass(frozen=True)
class Search:
    game: Game
    tolerance: float
    budget: int
    """About how many cells the double oracle may evaluate from one starting point."""

    def run(
        self, table: Floats | None, most: int, progress: Callable[[float], object] = lambda share: None
    ) -> list[Candidate]:
        """Up to `most` equilibria, or if none is found the profile of least regret. `table` is the grid's."""
        starts = self._distinct(self._starts(table))[: 2 * most]
        found: list[Candidate] = []
        for number, start in enumerate(starts):
            progress(number / len(starts))
            profile = self._settle(start)
            known = [c for c in found if c.regret <= self.tolerance]
            if any(self._alike(profile, other.profile) for other in known):
                continue
            new = Candidate(profile, self.game.replies(profile, finer_grid(self.game)))
            # A player at full output may be content with many markups, which are one outcome.
            if not any(np.allclose(new.payoffs, other.payoffs, rtol=1e-6) for other in known):
                found.append(new)
            if sum(c.regret <= self.tolerance for c in found) == most:
                break
        equilibria = [c for c in found if c.regret <= self.tolerance]
        equilibria.sort(key=lambda c: (not is_pure(c.profile), -round(sum(c.payoffs), 6)))
        return equilibria or [min(found, key=lambda c: c.regret)]

    def _starts(self, table: Floats | None) -> list[Profile]:
        grid, players = self.game.grid, self.game.players
        mixes = [] if table is None else [*pure_equilibria(table), *mixed_equilibria(table)]
        ends: list[Profile] = [[pure(grid[0])] * players, [pure(grid[-1])] * players]
        return [played([grid] * players, mix) for mix in mixes] or ends

    def _alike(self, one: Profile, other: Profile) -> bool:
        return distance(one, other) <= 2 * self.game.step

    def _distinct(self, profiles: Iterable[Profile]) -> list[Profile]:
        kept: list[Profile] = []
        for profile in profiles:
            if not any(self._alike(profile, other) for other in kept):
                kept.append(profile)
        return kept

    def _merged(self, profile: Profile) -> Profile:
        """Mixing between neighbours is how a finite game says "a markup in between"."""
        return [mix.merged(1.5 * self.game.step) for mix in profile]

    def _judge(self, profile: Profile) -> Candidate:
        return Candidate(profile, self.game.replies(profile))

    def _settle(self, start: Profile) -> Profile:
        """The simplest profile near `start` that is within the tolerance, or else the one of least regret."""
        tried = []
        if is_pure(self._merged(start)):
            tried.append(self._iterate(self._merged(start)))
            if tried[0].regret <= self.tolerance / 1000:
                return tried[0].profile
        mixed = self._double_oracle(start)
        merged = self._merged(mixed.profile)
        tried += [self._iterate(merged) if is_pure(merged) else self._judge(merged), mixed]
        # A profile that only scrapes through is not preferred to one that is far nearer.
        enough = max(self.tolerance / 10, min(c.regret for c in tried))
        return next(c.profile for c in tried if c.regret <= enough)

    def _iterate(self, start: Profile) -> Candidate:
        """Let the players reply in turn until none moves, or their gains stop falling."""
        profile, best, least, stalled = list(start), start, np.inf, 0
        for _ in range(_ROUNDS):
            before, gain = list(profile), 0.0
            for player in range(self.game.players):
                reply = self.game.reply(profile, player)
                profile[player], gain = pure(reply.markup), max(gain, reply.share)
            best, least, stalled = (before, gain, 0) if gain < least else (best, least, stalled + 1)
            if gain == 0 or stalled == 3:
                break
        return self._judge(best)

    def _double_oracle(self, start: Profile) -> Candidate:
        """Solve the game among the markups met so far, add each player's best reply to that, and repeat."""
        pools = [mix.markups for mix in start]
        best = latest = self._judge(start)
        stop = self.game.cells + self.budget
        for _ in range(_ROUNDS):
            if latest.regret <= self.tolerance / 1000 or self.game.cells > stop:
                break
            if prod(len(pool) + 1 for pool in pools) > _LARGEST_SUBGAME:
                pools = [mix.markups for mix in latest.profile]
            grown = _with_replies(pools, latest.replies)
            if sum(map(len, grown)) == sum(map(len, pools)):
                break
            pools, table = grown, self.game.table(grown)
            solved = [played(pools, mix) for mix in pure_equilibria(table) or mixed_equilibria(table)]
            if not solved:
                break
            latest = self._judge(min(solved, key=lambda profile: distance(profile, latest.profile)))
            best = min(best, latest, key=lambda c: c.regret)
        return best


def finer_grid(game: Game) -> Floats:
    return np.linspace(game.grid[0], game.grid[-1], FINER * (len(game.grid) - 1) + 1)


def _with_replies(pools: list[Floats], replies: list[Reply]) -> list[Floats]:
    """Add each player's reply, the greatest regret first, while the game among them stays small."""
    grown = list(pools)
    for player in sorted(range(len(pools)), key=lambda p: -replies[p].share):
        if replies[player].gain > 0 and prod(map(len, grown)) <= _LARGEST_SUBGAME:
            grown[player] = np.union1d(grown[player], [replies[player].markup])
    return grown
