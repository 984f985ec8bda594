from dataclasses import replace

import numpy as np
import pytest

from poolco.errors import InvalidInput
from poolco.schemas.congestion import PackedAnswer, PackedSchedule
from poolco_core.merit_order import merit_order
from poolco_core.nodal import nodal
from poolco_core.redispatch import (
    Schedule,
    least_cost_payment,
    needs_redispatch,
    objectives,
    redispatch,
    wire,
)
from poolco_core.redispatch.reference import reference_redispatch
from tests.core.random_auctions import CAP, FLOOR, buy, grid_of, orders, random_book, random_grid, sell

TWO_BUS = grid_of((0, 1, 0.1, 80))
METHODS = ["least-curtailment", "least-cost"]


def cleared(book, grid, *, weight=None, owner=None, **options):
    weight = np.ones(book.units) if weight is None else np.array(weight, float)
    owner = np.arange(book.units) if owner is None else np.array(owner)
    return Schedule(book, grid, merit_order(book, FLOOR, CAP).mw, weight, owner, **options)


def mended(book, grid, **options):
    return redispatch(cleared(book, grid, **options))[0].tolist()


def with_terms(book, **terms):
    return replace(book, terms={name: np.array([values], float) for name, values in terms.items()})


def random_schedule(seed, method, intervals):
    rng = np.random.default_rng(seed)
    buses, units = int(rng.integers(2, 7)), int(rng.integers(6, 16))
    book = random_book(rng, units, buses=buses, intervals=intervals, sloped=rng.choice([0, 0.5, 1]))
    return cleared(
        book,
        random_grid(rng, buses),
        weight=rng.choice([1, 1, 0.5, 4], units),
        owner=rng.integers(3, size=units),
        method=method,
        balanced=rng.random() < 0.3,
        secure=rng.random() < 0.4,
    )


def only(schedule, t):
    return replace(schedule, book=schedule.book.take([t]), mw=schedule.mw[[t]])


def assert_matches_the_reference(schedule, final):
    book, change = schedule.book, final - schedule.mw
    reference = reference_redispatch(schedule)
    assert not needs_redispatch(replace(schedule, mw=final)).any()
    assert ((final >= 0) & (final <= book.max_mw + 1e-9)).all()
    spilled = np.maximum(np.minimum(book.firm_mw, schedule.mw) - final, 0)[0] @ book.sell
    shifted = np.abs(np.bincount(schedule.owner, change[0] * book.sign)).sum() * schedule.balanced
    harm = 100 * spilled + 10 * shifted - change[0] @ ~book.sell
    assert harm == pytest.approx(reference.harm, abs=1e-3)
    if schedule.method == "least-cost":
        assert book.area(final)[0] @ book.sell == pytest.approx(reference.objective, abs=0.01)
    elif harm < 1e-6:
        np.testing.assert_allclose(final[0], reference.mw, atol=5e-3)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(20))
def test_redispatch_matches_the_reference_model(seed, method):
    schedule = random_schedule(seed, method, 3)
    final, faulty = redispatch(schedule), needs_redispatch(schedule)
    assert final[~faulty].tobytes() == schedule.mw[~faulty].tobytes()
    for t in np.flatnonzero(faulty)[:1]:
        assert_matches_the_reference(only(schedule, t), final[[t]])


@pytest.mark.parametrize("seed", range(12))
def test_an_interval_has_the_same_answer_alone_and_among_many_like_it(seed):
    one = random_schedule(seed, "least-curtailment", 2)
    book = one.book.take([0, 1] * 60)
    book = replace(book, mw=book.mw * np.random.default_rng(seed).uniform(0.7, 1.3, len(book.mw)))
    schedule = replace(one, book=book, mw=merit_order(book, FLOOR, CAP).mw)
    together = redispatch(schedule)
    for t in range(0, 120, 7):
        np.testing.assert_allclose(together[[t]], redispatch(only(schedule, t)), rtol=0, atol=1e-8)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(6))
def test_the_solver_for_large_problems_gives_the_same_schedule(seed, method, monkeypatch):
    schedule = random_schedule(seed, method, 2)
    expected = redispatch(schedule)
    monkeypatch.setattr(objectives, "DENSE_VARIABLES", 0)
    np.testing.assert_allclose(redispatch(schedule), expected, atol=2e-3)


def test_one_overloaded_line_is_relieved_as_the_papers_equation_17_says():
    grid = grid_of((0, 1, 0.3, 78), (1, 2, 0.1, 300), (0, 2, 0.6, 225))
    book = orders(sell(200, 10), sell(100, 10, bus=1), sell(100, 10, bus=2), buy(320, bus=2))
    # The paper's second example has P12 = 0.6·q1 − 0.1·q2, so 160 and 80 MW give 88.
    factors = np.array([0.6, -0.1, 0])
    centred = factors - factors.mean()
    expected = np.array([160, 80, 80]) + centred / (factors @ centred) * (78 - 88)
    assert mended(book, grid) == pytest.approx([*expected, 320])


def test_a_heavier_weight_is_moved_less():
    book = orders(sell(100, 10), sell(100, 10), sell(200, 20, bus=1), buy(120, bus=1))
    assert mended(book, TWO_BUS, weight=[3, 1, 1, 1]) == [50, 30, 40, 120]


@pytest.mark.parametrize("seed", range(10))
def test_the_widest_weights_that_a_scenario_allows_still_give_a_schedule_within_limits(seed):
    schedule = random_schedule(seed, "least-curtailment", 4)
    weight = 10 ** np.random.default_rng(seed).uniform(-6, 6, schedule.book.units)
    assert not needs_redispatch(replace(schedule, mw=redispatch(replace(schedule, weight=weight)))).any()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("short_mw", [-1e-7, 0, 1e-10, 1e-9, 5e-9, 2e-8, 5e-8, 2e-7, 1e-6])
def test_an_interval_on_the_very_edge_of_shedding_has_an_answer(short_mw, method):
    sellers = sell(300, 10, 12), sell(20, 50, 55, bus=1), sell(20 - short_mw, 60, bus=1)
    assert mended(orders(*sellers, buy(120, bus=1)), TWO_BUS, method=method) == pytest.approx(
        [80, 20, 20, 120]
    )


def test_sellers_stay_between_their_firm_output_and_the_end_of_their_curves():
    sellers = sell(60, 10, firm=True), sell(100, 10), sell(5, 20, bus=1), sell(200, 30, bus=1)
    assert mended(orders(*sellers, buy(120, bus=1)), TWO_BUS) == [60, 20, 5, 35, 120]


@pytest.mark.parametrize("method", METHODS)
def test_a_line_that_generators_cannot_relieve_sheds_the_least_load_pro_rata(method):
    book = orders(sell(300, 10), sell(40, 50, bus=1), buy(100, bus=1), buy(50, bus=1), buy(30))
    assert mended(book, TWO_BUS, method=method) == [110, 40, 80, 40, 30]


def test_demand_with_a_price_is_shed_before_fixed_demand():
    assert mended(orders(sell(300, 10), buy(70, bus=1), buy(50, 900, bus=1)), TWO_BUS) == [80, 70, 10]


def test_firm_output_is_cut_only_when_nothing_else_works():
    book = orders(sell(100, 10, firm=True), sell(50, 5), sell(200, 30, bus=1), buy(150, bus=1))
    assert mended(book, TWO_BUS) == [80, 0, 70, 150]


@pytest.mark.parametrize(("reactance", "limit", "spills"), [(0.002, 55, False), (0.0001, 50.3, True)])
def test_demand_is_not_shed_a_hundredfold_to_save_firm_output(reactance, limit, spills):
    # The limited line carries about half the firm output, and a sliver of what bus 2 sends to the load.
    grid = grid_of((0, 1, 0.1, limit), (0, 2, 0.1, None), (2, 1, reactance, None))
    book = orders(sell(100, 10, firm=True), sell(5000, 20, bus=2), buy(1100, bus=1))
    firm, _, served = mended(book, grid)
    assert (firm < 100, served < 1100) == (spills, not spills)


@pytest.mark.parametrize("method", METHODS)
def test_each_island_is_balanced_alone(method):
    grid = grid_of((0, 1, 0.1, None), (2, 3, 0.1, None), buses=5)
    book = orders(sell(200, 10), buy(50, bus=1), sell(200, 30, bus=2), buy(70, bus=3), buy(10, bus=4))
    assert mended(book, grid, method=method) == [50, 50, 70, 70, 0]


def test_a_secure_schedule_keeps_the_emergency_limit_after_an_outage():
    line = (0, 1, 0.1, 50, {"emergency_limit_mw": 70})
    book = orders(sell(200, 10), sell(200, 30, bus=1), buy(150, bus=1))
    assert mended(book, grid_of(line, line)) == [100, 50, 150]
    assert mended(book, grid_of(line, line), secure=True) == [70, 80, 150]


@pytest.mark.parametrize("secure", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_nodal_clearing_needs_no_redispatch(seed, secure):
    schedule = random_schedule(seed, "least-curtailment", 3)
    mw = nodal(schedule.book, schedule.grid, FLOOR, CAP, secure=secure).mw
    assert redispatch(replace(schedule, mw=mw, secure=secure)).tobytes() == mw.tobytes()


def test_a_loop_flow_that_no_dispatch_can_relieve_is_refused_by_name():
    grid = grid_of((0, 1, 0.1, 10, {"phase_shift_degrees": 10}), (0, 1, 0.1, 10))
    with pytest.raises(InvalidInput, match="line 'L0'"):
        mended(orders(sell(100, 10), buy(5, bus=1)), grid)


def test_least_cost_takes_the_cheapest_increments_and_the_dearest_decrements():
    sellers = sell(100, 10), sell(20, 12), sell(30, 30, bus=1), sell(100, 40, bus=1), sell(100, 50, bus=1)
    assert mended(orders(*sellers, buy(120, bus=1)), TWO_BUS, method="least-cost") == [80, 0, 30, 10, 0, 120]


def test_stated_prices_replace_the_curves_and_settle_as_bid():
    book = orders(sell(100, 10), sell(20, 12), sell(100, 30, bus=1), sell(100, 40, bus=1), buy(120, bus=1))
    none = np.nan
    book = with_terms(
        book, increment_price=[none, none, 45, none, none], decrement_price=[none, -5, none, none, none]
    )
    schedule = cleared(book, TWO_BUS, method="least-cost")
    final = redispatch(schedule)
    assert final.tolist() == [[60, 20, 0, 40, 120]]
    paid = least_cost_payment(book, schedule.mw, final, np.full((1, 5), 12.0))
    assert paid.tolist() == [[40 * (12 - 10), 0, 0, 40 * (40 - 12), 0]]


def test_a_buyer_that_names_a_price_is_paid_it_for_consuming_less():
    book = orders(sell(200, 10), sell(100, 60, bus=1), buy(90, bus=1), buy(30, 500, bus=1))
    book = with_terms(book, increment_price=[np.nan, np.nan, np.nan, 25])
    schedule = cleared(book, TWO_BUS, method="least-cost")
    final = redispatch(schedule)
    assert final.tolist() == [[80, 10, 90, 0]]
    assert least_cost_payment(book, schedule.mw, final, np.full((1, 4), 10.0))[0, 3] == 30 * (25 - 10)


def test_equal_increments_share_pro_rata_and_nothing_else_moves():
    sellers = sell(200, 10), sell(200, 10), sell(100, 30, bus=1), sell(300, 30, bus=1)
    assert mended(orders(*sellers, buy(120, bus=1)), TWO_BUS, method="least-cost") == [40, 40, 10, 30, 120]


def test_a_unit_that_would_pay_more_to_fall_than_it_asks_to_rise_is_ranked_at_its_increment():
    book = orders(sell(200, 10), sell(200, 10, bus=1), sell(100, 30, bus=1), buy(200, bus=1))
    book = with_terms(
        book, increment_price=[np.nan, 25, np.nan, np.nan], decrement_price=[np.nan, 900, np.nan, np.nan]
    )
    final = mended(book, grid_of((0, 1, 0.1, 80)), method="least-cost")
    assert final == [80, 120, 0, 200]


def test_balanced_coordinators_keep_their_net_positions():
    book = orders(sell(200, 10), sell(100, 50, bus=1), sell(100, 20, bus=1), buy(120, bus=1))
    options = {"method": "least-cost", "owner": [0, 0, 1, 2]}
    assert mended(book, TWO_BUS, **options) == [80, 0, 40, 120]
    assert mended(book, TWO_BUS, balanced=True, **options) == [80, 40, 0, 120]


def test_positions_give_way_only_as_far_as_a_limit_demands():
    book = orders(sell(200, 10), sell(15, 50, bus=1), sell(100, 20, bus=1), buy(120, bus=1))
    assert mended(book, TWO_BUS, method="least-cost", owner=[0, 0, 1, 2], balanced=True) == [80, 15, 25, 120]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(5))
def test_a_schedule_sent_as_json_is_mended_to_the_same_bits(seed, method):
    schedule = random_schedule(seed, method, 6)
    increments = np.where(schedule.mw > 30, 77.7, np.nan)
    schedule = replace(
        schedule,
        book=replace(schedule.book, terms={"increment_price": increments}),
        grid=schedule.grid.without(np.arange(len(schedule.grid.line_ids)) == 1),
    )
    received = wire.from_request(
        PackedSchedule.model_validate_json(wire.to_request(schedule).model_dump_json())
    )
    answer = PackedAnswer.model_validate_json(wire.to_response(redispatch(received)).model_dump_json())
    assert wire.from_response(schedule, answer).tobytes() == redispatch(schedule).tobytes()


@pytest.mark.parametrize(("field", "text"), [("mw", "not base64"), ("mw", "AAAA"), ("bus", "CQAAAAkAAAA=")])
def test_a_damaged_array_is_refused_by_name(field, text):
    request = wire.to_request(cleared(orders(sell(100, 10), buy(90, bus=1)), TWO_BUS))
    with pytest.raises(InvalidInput) as refusal:
        wire.from_request(request.model_copy(update={field: text}))
    assert refusal.value.field == field
