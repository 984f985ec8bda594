"""Answers a request for the equilibria of a markup game."""

from collections.abc import Callable
from datetime import date

import numpy as np

from poolco.errors import InvalidInput, PoolcoError
from poolco.formats.expand import expand
from poolco.schemas.games import (
    BestResponse,
    Equilibrium,
    GameRequest,
    GameSolution,
    Play,
    PlayerOutcome,
    Response,
)
from poolco_core.arrays import Floats
from poolco_core.market import Market
from poolco_strategy.game.continuous import Game, combinations, is_pure, outcomes
from poolco_strategy.game.equilibria import Candidate, Search, finer_grid
from poolco_strategy.game.payoffs import MarkupMarket
from poolco_strategy.game.responses import best_responses, boundary, cells_of, jumps
from poolco_strategy.game.size import MOST_WORK, effort

Progress = Callable[[float, str], object]


def solve_game(
    request: GameRequest,
    today: date,
    progress: Progress = lambda share, doing: None,
    most_work: float = MOST_WORK,
) -> GameSolution:
    """`today` dates a scenario that gives no start."""
    market = markup_market(request, today)
    points, budget = effort(request, market, most_work)
    game = Game(
        market.payoffs, len(request.players), np.linspace(request.markup.min, request.markup.max, points)
    )
    table = congested = None
    if game.players == 2:
        parts = []
        for number, cells in enumerate(np.array_split(combinations([game.grid] * 2), min(points, 10))):
            progress(0.04 * number, "Clearing the market at each pair of markups")
            parts.append(market.results(cells))
        table = np.vstack([part.profit for part in parts]).T.reshape(2, points, points)
        congested = np.hstack([part.congested for part in parts]).reshape(points, points)

    found = Search(game, request.tolerance, budget).run(
        table, request.max_equilibria, lambda share: progress(0.4 + 0.4 * share, "Searching for equilibria")
    )
    equilibria = tuple(_equilibrium(request, market, candidate) for candidate in found)
    curves: tuple[BestResponse, ...] = ()
    edge: list[tuple[float, float]] = []
    if table is not None and congested is not None and request.best_responses:
        progress(0.8, "Tracing best responses")
        curves = tuple(_curve(request, market, game, player, table) for player in (0, 1))
        edge = boundary(game.grid, congested, lambda cells: market.results(cells).congested).tolist()
    return GameSolution(
        equilibria=equilibria,
        converged=equilibria[0].converged,
        method=("" if table is None else "payoff table, then ") + "iterated best response and double oracle",
        interval=market.auction.intervals[0],
        points=points,
        regret_points=len(finer_grid(game)),
        clearings=market.clearings,
        best_responses=curves,
        congestion_boundary=tuple(edge),
        notes=_notes(request, found[0]),
    )


def markup_market(request: GameRequest, today: date) -> MarkupMarket:
    """The market of the game, or the reason why the game cannot be played."""
    try:
        market = Market(expand(request.scenario, today))
    except PoolcoError as error:
        raise error.within("scenario") from None
    played = MarkupMarket(market, request.players, request.interval)
    cap = market.rules.price_cap
    for number, name in enumerate(request.players):
        costs = played.hour.price[played.marks[played.hour.unit, number] > 0]
        if len(costs) and costs.min() > cap:
            detail = (
                f"The lowest marginal cost of {name!r}, {costs.min():g}, is above the price cap, {cap:g}, "
                "so whatever it sold would lose money. Raise the cap, or leave this player out."
            )
            raise InvalidInput("cost_above_cap", detail, f"players[{number}]")
    return played


def _equilibrium(request: GameRequest, market: MarkupMarket, found: Candidate) -> Equilibrium:
    cells, chances = outcomes(found.profile)
    results = market.results(cells)
    traded = ~np.isnan(results.price)
    players = tuple(
        PlayerOutcome(
            id=name,
            strategy=tuple(
                Play(markup=markup, probability=chance)
                for markup, chance in zip(mix.markups, mix.probabilities, strict=True)
            ),
            expected_profit=reply.payoff,
            regret=reply.gain,
            best_markup=reply.markup,
            expected_mw=mw,
        )
        for name, mix, reply, mw in zip(
            request.players, found.profile, found.replies, chances @ results.mw, strict=True
        )
    )
    return Equilibrium(
        kind="pure" if is_pure(found.profile) else "mixed",
        players=players,
        converged=found.regret <= request.tolerance,
        expected_price=np.average(results.price[traded], weights=chances[traded]) if traded.any() else None,
        congestion_probability=min(chances @ results.congested, 1),
    )


def _curve(
    request: GameRequest, market: MarkupMarket, game: Game, player: int, table: Floats
) -> BestResponse:
    markups = best_responses(game, player, game.grid, table[1] if player else table[0].T)
    results = market.results(cells_of(player, markups, game.grid))
    rows = zip(game.grid, markups, results.profit[:, player], results.congested.tolist(), strict=True)
    return BestResponse(
        player=request.players[player],
        points=tuple(Response(rival_markup=r, markup=m, profit=p, congested=c) for r, m, p, c in rows),
        jumps=tuple(jumps(game, player, markups)),
    )


def _notes(request: GameRequest, best: Candidate) -> tuple[str, ...]:
    notes = []
    if best.regret > request.tolerance:
        name, reply = max(zip(request.players, best.replies, strict=True), key=lambda pair: pair[1].share)
        notes.append(
            f"The search did not converge. In the nearest profile that it found, {name!r} would gain "
            f"{reply.gain:.4g} on a profit of {reply.payoff:.4g} with a markup of {reply.markup:.5g}. Where "
            "costs are steps, undercutting by a hair always pays; more `points` make that gain smaller."
        )
    if any(len(resource.sides) == 2 for _, _, resource in request.scenario.resources()):
        notes.append("Storage and virtual resources have no true curve to bid, and take no part.")
    return tuple(notes)
