"""Congestion and the markup game.

Peng and Tomsovic, "Congestion Influence on Bidding Strategies in an Electricity Market", IEEE Transactions on
Power Systems 18(3), 2003.
"""

import numpy as np
import plotly.graph_objects as go

from poolco.costs import cost_bids
from poolco.formats.report import PALETTE
from poolco.schemas.bids import Bid
from poolco.schemas.games import GameRequest, GameSolution
from poolco.schemas.scenario import Scenario
from poolco_core.market import Market, build_book, profits_of, run_auction, view_of
from poolco_lab.studies._congestion_examples import DAY, PLAYERS, example_1, example_2, example_3
from poolco_lab.study import Part, Study
from poolco_strategy.agents.split_markup import SENSITIVITY
from poolco_strategy.game.calculator import solve_game
from poolco_strategy.game.continuous import Game, Mix, combinations
from poolco_strategy.game.finite import mixed_equilibria
from poolco_strategy.game.payoffs import MarkupMarket
from poolco_strategy.offers import split_offer


def run(study: Study) -> None:
    markup, mw = _no_limit(study)
    study.progress(0.05)
    _biased(study, markup)
    study.progress(0.3)
    _fair(study)
    study.progress(0.4)
    _ieee30(study)
    _statistical(study, mw)
    _appendix(study)
    study.progress(1)


def _solve(study: Study, scenario: Scenario) -> GameSolution:
    request = GameRequest(
        scenario=scenario,
        players=PLAYERS,
        points=51 if study.quick else 201,
        max_equilibria=1 if study.quick else 4,
    )
    return solve_game(request, DAY)


def _no_limit(study: Study) -> tuple[float, float]:
    part = study.part(
        "Example 1 without a line limit",
        "Two suppliers, each with a cost of 10p + 0.01p², bid k times marginal cost to a demand whose "
        "benefit is 30d − 0.04d². Compensation follows equation 15, the quadratic rule, as the paper's "
        "results do.",
    )
    solution = _solve(study, example_1(limits=False))
    found = solution.equilibria[0]
    player = found.players[0]
    part.compare("Equilibrium", found.kind, "pure")
    part.compare("Each markup", player.strategy[0].markup, 1.15, 0.005)
    part.compare("Each output, MW", player.expected_mw, 101.0781, 0.0005)
    part.compare("Price", found.expected_price or 0)
    part.compare("Each profit", player.expected_profit)
    part.chart(_responses(solution), "Figure 2. Best responses cross at the equilibrium.")
    return player.strategy[0].markup, player.expected_mw


def _biased(study: Study, markup: float) -> None:
    part = study.part(
        "Example 1 with an 80 MW line", "Only A is behind the line, so B sells whatever it asks."
    )
    market = MarkupMarket(Market(example_1()), PLAYERS)
    table_ii = {
        (markup, markup): ((80, 122.17), (252.42, 278)),
        (1.36, 1.255): ((67.3, 114.74), (320, 491.39)),
        (1.36, 3.0): ((80, 72.99), (761.71, 833.68)),
    }
    notes = {278: "It does not follow from equations 10 and 15.", 761.71: "Perhaps a 0 misprinted as 6."}
    for cell, (outputs, profits) in table_ii.items():
        results, at = market.results(np.array([cell])), f"k = ({cell[0]:.4g}, {cell[1]:.4g})"
        for p, name in enumerate(PLAYERS):
            part.compare(f"{at}: {name}'s MW", results.mw[0, p], outputs[p], 0.1)
            part.compare(
                f"{at}: {name}'s profit", results.profit[0, p], profits[p], 1, notes.get(profits[p], "")
            )

    part.chart(_profit_map(market), "A's profit at each pair of markups.")

    part = study.part(
        "Its best responses and equilibria", "The line breaks both responses, so they never cross."
    )
    solution = _solve(study, example_1())
    first, second = (curve.jumps[-1] for curve in solution.best_responses)
    part.compare("A's response jumps at B's markup of", first.rival_markup, 1.78, 0.01)
    part.compare("… from", first.from_markup, 1.36, 0.01)
    part.compare("… to", first.to_markup, 1.69, 0.01)
    part.compare("B's response jumps at A's markup of", second.rival_markup, 1.553, 0.01)
    part.compare("… from", second.from_markup, 3, 0.01)
    part.compare("… to", second.to_markup, 1.255, 0.015)
    part.compare("Equilibrium", solution.equilibria[0].kind, "mixed")
    mix = [
        Mix(np.array([1.36, 1.69]), np.array([0.53, 0.47])),
        Mix(np.array([1.25, 3]), np.array([0.2, 0.8])),
    ]
    reply = Game(market.payoffs, 2, np.linspace(1, 3, 201)).reply(mix, 0)
    evidence = f"A would gain {reply.gain:.0f} on {reply.payoff:.0f} by a markup of {reply.markup:.2f}"
    part.finding("The published mix is an equilibrium", reply.share < 0.002, evidence)
    _equilibria(part, solution, "Figure 3")


def _fair(study: Study) -> None:
    part = study.part(
        "Example 2: three buses",
        "The paper's flows imply reactances of 0.3, 0.1 and 0.6 on 1-2, 2-3 and 1-3, and the load at bus 3.",
    )
    solution = _solve(study, example_2())
    found = solution.equilibria[0]
    first, second = (player.strategy for player in found.players)
    part.compare("Equilibrium", found.kind, "mixed")
    part.compare("A's mean markup", sum(play.markup * play.probability for play in first), 1.18, 0.005)
    part.compare("B's lower markup", second[0].markup, 1.16, 0.005)
    part.compare(
        "… with probability", sum(play.probability for play in second if play.markup < 2), 0.91, 0.005
    )
    part.compare("B's higher markup", second[-1].markup, 3, 0.005)
    _equilibria(part, solution, "Figure 5")


def _ieee30(study: Study) -> None:
    part = study.part(
        "Example 3: IEEE 30",
        "Each player has three generators. Table I's columns are read as constant, linear and quadratic, "
        "with Max and Min swapped. The paper does not say how many demands there are: here its benefit is "
        "that of all demand together, shared among the buses as the case's loads are.",
    )
    free = _solve(study, example_3(limits=False)).equilibria[0]
    study.progress(0.5)
    note = "It depends on the assumed demand."
    part.compare("Without limits: equilibrium", free.kind, "pure")
    for player, published in zip(free.players, (1.27, 1.19), strict=True):
        mean = sum(play.markup * play.probability for play in player.strategy)
        part.compare(f"Without limits: {player.id}'s mean markup", mean, published, 0.01, note)
    solution = _solve(study, example_3())
    part.compare("With limits: equilibrium", solution.equilibria[0].kind, "mixed", note=note)
    part.compare("With limits: probability of congestion", solution.equilibria[0].congestion_probability)
    _equilibria(part, solution, "Figure 6")


def _statistical(study: Study, planned_mw: float) -> None:
    part = study.part(
        "The statistical bidder",
        "Both suppliers of Example 1 bid 1.08 times marginal cost up to their planned output and 1.22 times "
        "beyond. Compensation follows equation 9, the marginal-bid rule.",
    )
    chance = (planned_mw - 80) / 80
    part.compare("Probability of congestion, %", 100 * chance, 26.53, 0.005, "Two digits are swapped.")
    part.compare("Δk, %", 100 * SENSITIVITY * chance, 7.3, 0.1)
    market = Market(example_1(compensation="marginal-bid"))
    auction = market.timeline.day_ahead(DAY)
    city = view_of(market, auction, "demand")
    bids = cost_bids(city, city.resources[0])
    for view in (view_of(market, auction, name) for name in PLAYERS):
        offer = split_offer(view, view.resources[0], 0, planned_mw, 1.08, 1.22)
        bids.append(Bid(resource=view.resources[0].resource.id, segments=tuple(offer)))
    profits = profits_of(market, run_auction(market, auction, build_book(market, auction, bids))) / 24
    for p, published in enumerate((271.5, 350.5)):
        part.compare(f"{PLAYERS[p]}'s profit", profits[p], published, 1)
    mw = np.cumsum([0, *(segment.mw for segment in offer)]).repeat(2)[1:-1]
    figure = go.Figure(
        go.Scatter(x=mw, y=[p for s in offer for p in (s.price, s.price_end)], name="Split offer")
    )
    figure.add_scatter(x=mw, y=1.15 * (10 + 0.02 * mw), name="k = 1.15", line_dash="dash")
    figure.update_traces(mode="lines")
    figure.update_layout(
        xaxis={"title": "MW", "range": [0, 200]}, yaxis={"title": "Price", "range": [10, 18]}
    )
    part.chart(figure, "Figure 7. The step at the planned output widens the gap that compensation pays for.")


def _appendix(study: Study) -> None:
    part = study.part("Appendix B", "A game of two strategies each, with no pure equilibrium.")
    rows, columns = next(mixed_equilibria(np.array([[[-2.0, 4], [2, 2]], [[2, 0], [1, 4]]])))
    part.compare("Probability of U", rows[0], 0.6, 0.0001)
    part.compare("Probability of L", columns[0], 0.3333, 0.0001)


def _equilibria(part: Part, solution: GameSolution, figure: str) -> None:
    rows = (
        (
            number,
            player.id,
            ", ".join(f"{play.markup:.3f} ({play.probability:.1%})" for play in player.strategy),
            player.expected_profit,
            f"{player.regret:.4f}",
        )
        for number, found in enumerate(solution.equilibria, 1)
        for player in found.players
    )
    caption = f"Equilibria found. Regret is measured over {solution.regret_points:,} markups."
    part.table(
        ("Equilibrium", "Player", "Markups", "Profit", "Regret"), rows, " ".join((caption, *solution.notes))
    )
    part.chart(
        _responses(solution), f"{figure}. Best responses, and the markups played in the first equilibrium."
    )


def _responses(solution: GameSolution) -> go.Figure:
    figure = go.Figure()
    if solution.congestion_boundary:
        x, y = zip(*solution.congestion_boundary, strict=True)
        figure.add_scatter(
            x=x, y=y, mode="markers", name="Edge of congestion", marker={"size": 7, "color": "#ccd2da"}
        )
    for player, curve in enumerate(solution.best_responses):
        points: list[tuple[float, float | None]] = [(p.rival_markup, p.markup) for p in curve.points]
        for jump in curve.jumps:
            at = jump.rival_markup
            points += [(at - 1e-9, jump.from_markup), (at, None), (at + 1e-9, jump.to_markup)]
        rival, own = zip(*sorted(points, key=lambda point: point[0]), strict=True)
        x, y = (rival, own) if player else (own, rival)
        figure.add_scatter(
            x=x, y=y, mode="lines", name=f"{curve.player}'s best response", line_color=PALETTE[player]
        )
    first, second = (player.strategy for player in solution.equilibria[0].players)
    x, y, chance = np.array(
        [(a.markup, b.markup, a.probability * b.probability) for a in first for b in second]
    ).T
    marker = {"size": 6 + 14 * np.sqrt(chance), "color": PALETTE[3], "opacity": 0.8}
    figure.add_scatter(x=x, y=y, mode="markers", name="Equilibrium", marker=marker)
    axis = {"range": [0.95, 3.05]}
    return figure.update_layout(xaxis={"title": "A's markup", **axis}, yaxis={"title": "B's markup", **axis})


def _profit_map(market: MarkupMarket) -> go.Figure:
    grid = np.linspace(1, 3, 81)
    profit = market.payoffs(combinations([grid, grid]))[:, 0].reshape(81, 81).T
    contours = go.Contour(x=grid, y=grid, z=profit, ncontours=20, line_width=0.3, colorscale="Blues")
    return go.Figure(contours).update_layout(xaxis_title="A's markup", yaxis_title="B's markup")
