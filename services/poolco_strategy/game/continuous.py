"""A game whose players each choose from a range, and their best replies to mixed strategies."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from poolco_core.arrays import Floats
from poolco_strategy.search import maximise

_INDIFFERENT = 1e-11
"""A gain below this share of a payoff is rounding."""


@dataclass(frozen=True, eq=False)
class Mix:
    """One player's strategy: rising markups, each with its probability."""

    markups: Floats
    probabilities: Floats

    def merged(self, within: float) -> "Mix":
        """With each run of close markups replaced by its mean."""
        run = np.cumsum(np.diff(self.markups, prepend=self.markups[0]) > within)
        weight = np.bincount(run, self.probabilities).astype(np.float64)
        means = np.bincount(run, self.probabilities * self.markups) / weight
        return Mix(np.clip(means, self.markups[0], self.markups[-1]), weight / weight.sum())

    def quantile(self, level: Floats) -> Floats:
        return self.markups[np.searchsorted(np.cumsum(self.probabilities)[:-1], level, side="right")]


Profile = Sequence[Mix]


def pure(markup: float) -> Mix:
    return Mix(np.array([markup], dtype=np.float64), np.ones(1))


def is_pure(profile: Profile) -> bool:
    return all(len(mix.markups) == 1 for mix in profile)


def played(markups: Sequence[Floats], probabilities: Sequence[Floats]) -> Profile:
    """The profile that holds only those of each player's markups that have a chance."""
    mixes = []
    for own, chance in zip(markups, probabilities, strict=True):
        order = np.argsort(own[chance > 0])
        mixes.append(Mix(own[chance > 0][order], chance[chance > 0][order]))
    return mixes


def distance(one: Profile, other: Profile) -> float:
    """The most that any player's markup must move, on average, to turn one profile into the other."""
    levels = (np.arange(500) + 0.5) / 500
    return max(
        float(np.abs(a.quantile(levels) - b.quantile(levels)).mean()) for a, b in zip(one, other, strict=True)
    )


def combinations(choices: Sequence[Floats]) -> Floats:
    """[N, P] Every way to take one choice for each player, the last player's varying fastest."""
    return np.stack(np.meshgrid(*choices, indexing="ij"), axis=-1).reshape(-1, len(choices))


def outcomes(profile: Profile) -> tuple[Floats, Floats]:
    """The cells [N, P] that a profile can lead to, and their probabilities [N]."""
    chances = combinations([mix.probabilities for mix in profile]).prod(axis=1)
    return combinations([mix.markups for mix in profile]), chances


@dataclass(frozen=True)
class Reply:
    """A player's expected payoff under a profile, its best markup against it, and what that would gain."""

    payoff: float
    markup: float
    gain: float

    @property
    def share(self) -> float:
        """The gain as a share of the payoff, or of one unit of money where the payoff is less."""
        return self.gain / max(abs(self.payoff), 1.0)


@dataclass
class Game:
    payoffs: Callable[[Floats], Floats]
    """From N cells of markups [N, P] to each player's payoff [N, P]."""
    players: int
    grid: Floats
    """The evenly spaced markups that searches scan."""
    cells: int = field(default=0, init=False)
    """How many have been evaluated."""

    @property
    def step(self) -> float:
        return float(np.ptp(self.grid)) / max(len(self.grid) - 1, 1)

    def evaluate(self, cells: Floats) -> Floats:
        self.cells += len(cells)
        return self.payoffs(cells)

    def table(self, choices: Sequence[Floats]) -> Floats:
        """[P, S₁, …, S_P]"""
        return self.evaluate(combinations(choices)).T.reshape(self.players, *map(len, choices))

    def reply(self, profile: Profile, player: int, grid: Floats | None = None) -> Reply:
        """Scan a grid, by default the game's, and close in on its best peaks."""
        rivals, chances = outcomes([pure(0) if p == player else mix for p, mix in enumerate(profile)])

        def expected(markups: Floats) -> Floats:
            cells = np.tile(rivals, (markups.size, 1))
            cells[:, player] = np.repeat(markups.ravel(), len(rivals))
            return self.evaluate(cells)[:, player].reshape(*markups.shape, -1) @ chances

        own = profile[player]
        scan = np.union1d(self.grid if grid is None else grid, own.markups)
        values = expected(scan[None])
        held = values[0, np.searchsorted(scan, own.markups)]
        payoff = float(held @ own.probabilities)
        (markup,), (best,) = maximise(expected, scan[None], rounds=6, points=17, values=values)
        if best - payoff <= _INDIFFERENT * abs(payoff):
            return Reply(payoff, float(own.markups[held.argmax()]), 0.0)
        return Reply(payoff, float(markup), float(best - payoff))

    def replies(self, profile: Profile, grid: Floats | None = None) -> list[Reply]:
        return [self.reply(profile, player, grid) for player in range(self.players)]
