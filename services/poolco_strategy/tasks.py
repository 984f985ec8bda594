"""The strategy service's jobs."""

from datetime import UTC, datetime

from poolco.schemas.games import GameRequest, GameSolution
from poolco_runtime.jobs import Run, Tasks

tasks = Tasks("strategy")


@tasks.define("equilibria", GameRequest, lane="batch")
def find_equilibria(run: Run, request: GameRequest) -> GameSolution:
    from poolco_strategy.game.calculator import solve_game

    return solve_game(request, datetime.now(UTC).date(), run.progress)
