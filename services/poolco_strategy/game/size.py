"""How finely a game can be searched, given what one clearing of its market takes."""

from poolco.errors import TooLarge
from poolco.schemas.games import GameRequest
from poolco_strategy.game.payoffs import MarkupMarket

MOST_PLAYERS = 20
MOST_POINTS = 1001
_USUAL_WORK = 2e8
MOST_WORK = 4e9
"""Work is counted in rows of a merit order, of which a core clears a few million a second."""


def effort(request: GameRequest, market: MarkupMarket, most_work: float = MOST_WORK) -> tuple[int, int]:
    """The number of grid points, and the cells that the double oracle may spend from one starting point."""
    players = len(request.players)
    if players > MOST_PLAYERS:
        detail = f"A game may have {MOST_PLAYERS} players, and this one has {players}."
        raise TooLarge("game_too_large", detail, "players")
    if request.markup.min == request.markup.max:
        return 1, 0
    cell = _work_per_cell(market)
    fitting = (n for n in (201, 101, 41, 21) if _cells(n, players) * cell <= _USUAL_WORK)
    points = request.points or next(fitting, 11)
    allowed = [n for n in range(3, MOST_POINTS + 1) if _cells(n, players) * cell <= most_work]
    if points not in allowed:
        advice = (
            f"Ask for at most {allowed[-1]} `points`."
            if allowed
            else "Use fewer players or a smaller market."
        )
        detail = (
            f"With {points:,} markups for each player, this market would be cleared some "
            f"{_cells(points, players):,} times, which is too many. {advice}"
        )
        raise TooLarge("game_too_large", detail, "points" if allowed else "scenario")
    return points, int(min(max(points**2, 100_000), min(_USUAL_WORK, most_work) / cell))


def _cells(points: int, players: int) -> int:
    """Roughly: the table of a two-player game, and some dozens of replies by each player."""
    return (points**2 if players == 2 else 0) + 30 * players * (points + 100)


def _work_per_cell(market: MarkupMarket) -> float:
    rules, grid = market.market.rules, market.market.grid
    rows = len(market.hour.mw) + (len(grid.line_ids) if grid else 0)
    if rules.commitment or rules.reserves or rules.flow == "ac":
        return 50_000 + 1000 * rows
    if market.one_by_one:
        return 10_000 + 30 * rows
    return 1000 + 30 * rows if rules.pricing in ("lmp", "zonal") else rows
