from functools import cache

import numpy as np
import pytest

from poolco.errors import PoolcoError
from poolco.schemas.games import GameRequest
from poolco.schemas.scenario import Scenario
from poolco_lab.studies._congestion_examples import DAY, PLAYERS, example_1, example_2, example_3
from poolco_strategy.game.calculator import solve_game
from poolco_strategy.game.continuous import Game, Mix
from poolco_strategy.game.equilibria import Search
from poolco_strategy.game.finite import mixed_equilibria, pure_equilibria
from tests.strategy import duopoly


def solve(scenario, players=PLAYERS, **fields):
    return solve_game(GameRequest(scenario=scenario, players=players, **fields), DAY)


@cache
def example(number):
    return solve([example_1(limits=False), example_1(), example_2()][number], max_equilibria=2)


def single_node(*costs, max_mw=300, **rules):
    sellers = [
        {"id": f"G{n}", "resources": [{"id": f"G{n}", "kind": "generator", "max_mw": max_mw, "cost": cost}]}
        for n, cost in enumerate(costs)
    ]
    load = {"id": "L", "kind": "load", "max_mw": 375, "benefit": {"linear": 30, "quadratic": -0.04}}
    return Scenario(rules=rules, participants=[*sellers, {"id": "city", "resources": [load]}])


SMOOTH = {"linear": 10, "quadratic": 0.01}


def test_without_limits_the_only_equilibrium_is_pure():
    (found,) = example(0).equilibria
    assert (found.kind, found.converged, found.congestion_probability) == ("pure", True, 0)
    assert found.expected_price == pytest.approx(13.8275, abs=5e-5)
    for player in found.players:
        assert player.strategy[0].markup == pytest.approx(1.150225, abs=1e-6)
        assert player.expected_mw == pytest.approx(101.0781, abs=2e-4)
        assert player.expected_profit == pytest.approx(284.709, abs=1e-3)


@pytest.mark.parametrize("number", [1, 2])
def test_with_limits_equilibria_are_mixed_and_their_regret_is_confirmed_in_closed_form(number):
    solution = example(number)
    assert solution.converged
    assert solution.regret_points > solution.points
    for found in solution.equilibria:
        assert found.kind == "mixed"
        for player, (profit, regret) in zip(found.players, duopoly.regrets(found, number), strict=True):
            assert player.expected_profit == pytest.approx(profit)
            assert regret <= player.regret + 1e-6
            assert player.regret < 0.002 * profit


def test_example_1_pays_about_what_fictitious_play_does():
    profits = [player.expected_profit for player in example(1).equilibria[0].players]
    assert profits == pytest.approx([635, 638], rel=0.01)


def test_example_2_has_one_markup_against_a_mix_of_two():
    first, second = (player.strategy for player in example(2).equilibria[0].players)
    assert [play.markup for play in first] == pytest.approx([1.177], abs=1e-3)
    assert [play.markup for play in second] == pytest.approx([1.16, 3], abs=5e-3)
    # Fictitious play on a grid of 0.01 gives 0.92, and the paper 0.91.
    assert 0.905 <= second[0].probability <= 0.925


def test_best_responses_jump_where_recomputed():
    first, second = (curve.jumps[-1] for curve in example(1).best_responses)
    assert list(dict(first).values()) == pytest.approx([1.782, 1.366, 1.690], abs=1e-3)
    assert list(dict(second).values()) == pytest.approx([1.509, 3, 1.245], abs=1e-3)
    assert [curve.jumps for curve in example(0).best_responses] == [(), ()]


def test_the_boundary_of_congestion_is_equation_21():
    k1, k2 = np.array(example(1).congestion_boundary).T
    # The closed form holds while the second supplier sells something.
    expected = (1375 / (80 + 500) - 1) / (0.02 * (50 / k2 + 12.5))
    both_sell = 11.6 * k1 > 10 * k2
    assert both_sell.sum() > 50
    assert k1[both_sell] == pytest.approx(expected[both_sell], abs=1e-5)


def test_the_published_mix_is_no_equilibrium():
    game = Game(lambda cells: duopoly.profits(*cells.T).T, 2, np.linspace(1, 3, 201))
    mix = [
        Mix(np.array([1.36, 1.69]), np.array([0.53, 0.47])),
        Mix(np.array([1.25, 3]), np.array([0.2, 0.8])),
    ]
    reply = game.reply(mix, 0)
    at_2_03 = duopoly.profits(2.03, mix[1].markups)[0] @ mix[1].probabilities - reply.payoff
    assert at_2_03 == pytest.approx(170, abs=1)
    assert reply.markup == pytest.approx(2.03, abs=0.005)
    assert at_2_03 <= reply.gain < 1.02 * at_2_03


def test_example_3_runs_on_ieee_30_with_three_units_a_player():
    solution = solve(example_3(), points=41, max_equilibria=1, best_responses=False)
    (found,) = solution.equilibria
    assert found.converged
    assert found.congestion_probability > 0
    assert [player.expected_mw > 55 for player in found.players] == [True, True]


@pytest.mark.parametrize("count", [1, 3, 5])
def test_any_number_of_like_players_meet_the_first_order_condition(count):
    (found,) = solve(single_node(*[SMOOTH] * count), [f"G{n}" for n in range(count)]).equilibria
    for player in found.players:
        markup, mw = player.strategy[0].markup, player.expected_mw
        # Price less marginal cost is output over the slope of residual demand.
        residual = 12.5 + (count - 1) * 50 / markup
        assert found.expected_price - (10 + 0.02 * mw) == pytest.approx(mw / residual, rel=1e-4)


def test_three_players_with_no_pure_equilibrium_get_a_mixed_one():
    def chase(cells):
        """Jordan's game: two want to match the next player, and the third wants not to."""
        signs = 2 * cells - 1
        return 10 + signs * np.roll(signs, -1, axis=1) * [1, 1, -1] + 0.5 * (signs**2 - 1)

    (found,) = Search(Game(chase, 3, np.linspace(0, 1, 21)), 1e-3, 50_000).run(None, 1)
    for mix in found.profile:
        assert (list(mix.markups), list(mix.probabilities)) == ([0, 1], pytest.approx([0.5, 0.5], abs=1e-6))


def test_a_search_that_does_not_converge_says_so():
    # Edgeworth's duopoly: its equilibrium spreads over a whole range, which eleven markups cannot.
    scenario = single_node({"linear": 10}, {"linear": 10}, max_mw=150, pricing="pay-as-bid")
    solution = solve(scenario, ["G0", "G1"], points=11, best_responses=False)
    (nearest,) = solution.equilibria
    assert not nearest.converged
    assert max(player.regret / player.expected_profit for player in nearest.players) > 0.001
    assert "did not converge" in solution.notes[0]


def test_a_range_of_one_markup_is_its_own_equilibrium():
    (found,) = solve(example_1(), markup={"min": 1.36, "max": 1.36}).equilibria
    assert [player.expected_profit for player in found.players] == pytest.approx(duopoly.profits(1.36, 1.36))


def test_appendix_b_has_its_mixed_equilibrium():
    table = np.array([[[-2.0, 4], [2, 2]], [[2, 0], [1, 4]]])
    rows, columns = next(mixed_equilibria(table))
    assert pure_equilibria(table) == []
    assert [*rows, *columns] == pytest.approx([3 / 5, 2 / 5, 1 / 3, 2 / 3])


@pytest.mark.parametrize("seed", range(40))
def test_random_bimatrix_games_full_of_ties_are_solved(seed):
    random = np.random.default_rng(seed)
    table = random.integers(0, 4, (2, *random.integers(1, 15, 2))).astype(float)
    rows, columns = next(mixed_equilibria(table))
    assert (table[0] @ columns).max() <= rows @ table[0] @ columns + 1e-6
    assert (rows @ table[1]).max() <= rows @ table[1] @ columns + 1e-6


@pytest.mark.parametrize(
    ("scenario", "fields", "code", "field"),
    [
        (example_1(), {"players": ["A", "Z"]}, "unknown_participant", "players[1]"),
        (example_1(), {"players": ["demand"]}, "no_producer", "players[0]"),
        (example_1(), {"points": 100_000}, "game_too_large", "points"),
        (example_1(), {"interval": "2025-06-01T00:30:00Z"}, "unknown_interval", "interval"),
        (single_node(SMOOTH, price_cap=5), {"players": ["G0"]}, "cost_above_cap", "players[0]"),
        (single_node(*[SMOOTH] * 21), {"players": [f"G{n}" for n in range(21)]}, "game_too_large", "players"),
    ],
)
def test_a_game_that_cannot_be_played_says_which_part(scenario, fields, code, field):
    with pytest.raises(PoolcoError) as refusal:
        solve(scenario, **fields)
    assert (refusal.value.code, refusal.value.field) == (code, field)
