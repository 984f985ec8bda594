from collections import Counter

import numpy as np
import pytest
from scipy import stats

from poolco.errors import InvalidInput, SolverFailed, TooLarge
from poolco.schemas.lab import Comparison, Tournament
from poolco_lab.headless import simulation
from poolco_lab.tournaments import local
from poolco_lab.tournaments.local import run_tournament
from poolco_lab.tournaments.report import report_of_tournament
from poolco_lab.tournaments.schedule import schedule
from poolco_strategy.agents.random import RandomMarkup
from tests.lab.arenas import DUOPOLY, TOWN, Overbidder, entrant, plant, tournament

HONEST, GREEDY = entrant("honest", "truthful"), entrant("greedy", "markup", markup=2.5)
LUCKY = entrant("lucky", "random", max_markup=3)


def run(*entrants, options=None, **fields):
    return run_tournament(Tournament.model_validate(tournament(*entrants, **fields)), **(options or {}))


def ranks(result):
    return {rank.entrant: rank for rank in result.tables[0].leaderboard}


@pytest.mark.parametrize(("entrants", "seats"), [(1, 3), (2, 2), (3, 5), (5, 2)])
def test_every_entrant_takes_every_seat_once_with_each_seed(entrants, seats):
    scenario = {**DUOPOLY, "participants": [*(plant(f"G{n}", 10) for n in range(seats)), TOWN]}
    field = [entrant(f"E{n}", "truthful") for n in range(entrants)]
    matches = schedule(Tournament.model_validate(tournament(*field, scenario=scenario, seeds=3)))
    sittings = Counter((m.scenario.seed, seat, e.id) for m in matches for seat, e in m.seats.items() if e)
    assert len(sittings) == 3 * entrants * seats
    assert set(sittings.values()) == {1}


def test_profit_is_set_beside_truthful_bidding_in_the_same_seat_against_the_same_rival():
    board = ranks(run(HONEST, GREEDY))
    # As `cheap` greedy asks 25 and sells 50 MW; as `dear` it asks 50 and sells 50.
    assert board["greedy"].profit.mean == 24 * (15 * 50 + 30 * 50) / 2
    assert board["greedy"].truthful_profit == 24 * (10 * 100 + 0) / 2
    assert board["greedy"].relative == 2.25
    # The honest entrant earns more under greedy's prices, and owes none of it to its own bids.
    assert board["honest"].profit.mean == board["honest"].truthful_profit == 24 * (5 * 100 + 40 * 100) / 2
    assert [(rank.rank, name, rank.gain.mean) for name, rank in board.items()] == [
        (1, "greedy", 15_000),
        (2, "honest", 0),
    ]
    assert board["greedy"].gain.low is None


def test_entrants_with_one_strategy_tie_although_the_plants_differ():
    board = ranks(run(GREEDY, {**GREEDY, "id": "twin"}))
    assert board["greedy"].model_dump(exclude="entrant") == board["twin"].model_dump(exclude="entrant")


def test_intervals_are_students_over_the_seeds():
    result = run(HONEST, LUCKY, seeds=4)
    by_match = [s.profit for match in result.matches for s in match.scores if s.entrant == "lucky"]
    by_seed = np.reshape(by_match, (4, 2)).mean(axis=1)
    profit = ranks(result)["lucky"].profit
    assert (profit.low, profit.high) == pytest.approx(
        stats.t.interval(0.95, 3, by_seed.mean(), stats.sem(by_seed))
    )


def test_neither_the_order_of_entrants_nor_the_number_of_processes_changes_the_result():
    two = run(LUCKY, GREEDY, HONEST, seeds=3, options={"workers": 2})
    assert two == run(HONEST, GREEDY, LUCKY, seeds=3)


def test_rules_are_compared_by_price_consumer_cost_and_efficiency():
    rival = {**plant("dear", 20), "agent": {"strategy": "truthful"}}
    arena = {"scenario": {**DUOPOLY, "participants": [plant("cheap", 10), rival, TOWN]}, "seats": ["cheap"]}
    result = run_tournament(Comparison.model_validate(tournament(GREEDY, scenarios=[arena])))
    measures = {table.rules: [each.mean for _, each in table.measures] for table in result.tables}
    # The dear plant runs in full: 2,500 an hour is spent on what need cost only 2,000.
    assert measures["uniform"] == measures["lmp"] == pytest.approx([25, 25, 24 * 1250, 80 / 100])
    assert measures["pay-as-bid"] == pytest.approx([25, (2000 + 1250) / 150, 24 * 750, 80 / 100])
    assert [each.mean for _, each in result.tables[1].change] == pytest.approx([0, -500 / 150, -24 * 500, 0])


def test_with_no_entrants_truthful_sellers_are_fully_efficient():
    result = run_tournament(Comparison.model_validate(tournament()))
    assert [table.measures.efficiency.mean for table in result.tables] == [1, 1, 1]
    assert all(not table.leaderboard for table in result.tables)


@pytest.mark.parametrize(
    ("bid", "reason"),
    [
        (lambda view: 1 / 0, "ZeroDivisionError"),
        (lambda view: ["not a bid"], "bids[0]: "),
        (lambda view: [{"resource": "L", "segments": [{"mw": 1, "price": 1}]}], "belongs to another"),
    ],
)
def test_an_entrant_that_fails_forfeits_and_its_rivals_play_on(monkeypatch, bid, reason):
    monkeypatch.setattr(RandomMarkup, "bid", staticmethod(bid))
    result = run(GREEDY, LUCKY)
    board = ranks(result)
    assert (board["lucky"].forfeits, board["lucky"].profit.mean, board["lucky"].rank) == (2, 0, 2)
    assert all(reason in s.forfeit for m in result.matches for s in m.scores if s.entrant == "lucky")
    assert board["greedy"] == ranks(run(GREEDY, HONEST))["greedy"]


def test_a_forfeit_also_loses_what_was_earned_before_it(monkeypatch):
    monkeypatch.setattr(
        RandomMarkup, "bid", lambda self, view: vars(self).setdefault("own", Overbidder()).bid(view)
    )
    assert ranks(run(LUCKY, days=1))["lucky"].profit.mean > 0
    result = run(LUCKY, days=2)
    assert ranks(result)["lucky"].profit.mean == 0
    assert "In da-2025-01-07: bids[0].segments: " in result.matches[0].scores[0].forfeit


def test_a_market_that_fails_voids_its_whole_rotation_and_no_other(monkeypatch):
    def failing(market, auction, book, **earlier):
        if market.scenario.seed == 1 and book.price.max() == 50:
            raise SolverFailed("solver_not_converged", "It did not converge.")
        return clearing(market, auction, book, **earlier)

    expected, clearing = run(HONEST, GREEDY).tables, simulation.run_auction
    monkeypatch.setattr(simulation, "run_auction", failing)
    result = run(HONEST, GREEDY, seeds=2)
    assert [match.void for match in result.matches if match.void] == ["It did not converge."]
    assert result.tables == expected
    assert "It did not converge." in report_of_tournament(result).html()


def test_an_interrupted_tournament_plays_only_the_matches_that_are_left(tmp_path, monkeypatch):
    def interrupt(share):
        if share > 0.6:
            raise KeyboardInterrupt

    whole, journal, played, play = run(HONEST, LUCKY, seeds=3), tmp_path / "journal", [], local.play
    with pytest.raises(KeyboardInterrupt):
        run(HONEST, LUCKY, seeds=3, options={"journal": journal, "progress": interrupt})
    journal.write_bytes(journal.read_bytes()[:-20])
    monkeypatch.setattr(local, "play", lambda match, hosts: played.append(match) or play(match, hosts))
    assert run(HONEST, LUCKY, seeds=3, options={"journal": journal}) == whole
    assert len(played) == 3
    assert not journal.exists()


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"entrants": [entrant("x", "markups")]}, "entrants[0].agent.strategy"),
        ({"entrants": [entrant("x", "markup", markup=-1)]}, "entrants[0].agent.parameters.markup"),
        ({"entrants": [{"id": "person"}]}, "entrants[0].agent"),
        ({"scenarios": [{"scenario": DUOPOLY, "seats": ["nobody"]}]}, "scenarios[0].seats[0]"),
        ({"scenarios": [{"scenario": DUOPOLY, "seats": ["dear", "dear"]}]}, "scenarios[0].seats[1]"),
        ({"scenario": {"participants": [TOWN]}}, "scenarios[0].seats"),
        ({"rules": {"odd": {"pricing": "dutch"}}}, "rules.odd.pricing"),
        ({"rules": {"zones": {"pricing": "zonal"}}}, "scenarios[0].scenario.rules.pricing"),
    ],
)
def test_a_fault_is_refused_by_its_field_before_anything_is_played(fields, field):
    with pytest.raises(InvalidInput) as refusal:
        run_tournament(Tournament.model_validate(tournament(HONEST, **fields)))
    assert refusal.value.field == field


def test_too_many_matches_are_refused():
    with pytest.raises(TooLarge, match="5,000 matches"):
        run(*(entrant(f"E{n}", "truthful") for n in range(6)), seeds=1000)


def test_an_entrants_name_stays_text_in_the_report():
    page = report_of_tournament(run({**GREEDY, "id": "<img src=x>"}, HONEST)).html()
    assert "<img src=x>" not in page
    assert "&lt;img src=x&gt;" in page
