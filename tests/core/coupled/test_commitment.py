import pytest

from poolco.errors import InvalidInput, SolverFailed
from poolco_core.market import explain, profits_of, result_of
from tests.core.coupled.days import (
    EXACT,
    battery,
    column,
    first_day,
    hours,
    market_for,
    next_day,
    plant,
    price_list,
    real_times,
    totals,
)
from tests.core.market.markets import TWO_BUS, bid, generator, market_of

RULES = {"commitment": EXACT}
RUNNING = {"running": True}


def test_prices_come_from_the_run_with_commitment_fixed_and_a_loss_is_made_whole():
    """The peaker must start for 130 MW. At its 50 MW minimum the base unit is marginal, at 20."""
    peaker = plant("peaker", 40, min_mw=50, no_load=100, startup_cost=500)
    market = market_for(hours(130, 80), plant("base", 20), peaker, rules=RULES)
    day = first_day(market)

    assert column(market, day, "peaker")[:2] == [50, 0]
    assert column(market, day, "peaker", "committed")[:2] == [True, False]
    assert price_list(market, day) == [20] * 24
    loss = 500 + 100 + 50 * 40 - 50 * 20
    assert totals(market, day)["peaker", "make-whole"] == loss == -totals(market, day)["city", "uplift"]
    assert result_of(market, day).objective == 24 * 80 * 20 + 500 + 100 + 50 * 40
    assert profits_of(market, day)[market.participant("peaker")] == 0


def test_a_days_profits_count_against_its_make_whole_payment():
    """Two hours at a margin of 10 on 100 MW earn 2,000 of the 2,600 that the start costs."""
    mid = plant("mid", 20, min_mw=10, startup_cost=2600)
    market = market_for(hours(120, 120, 0), mid, plant("dear", 30, 50), rules=RULES)
    assert totals(market, first_day(market))["mid", "make-whole"] == 600


@pytest.mark.parametrize(("startup_cost", "starts"), [(999, True), (1001, False)])
def test_a_unit_starts_only_if_it_saves_more_than_its_offer(startup_cost, starts):
    market = market_for(hours(100, 0), plant("cheap", 20, min_mw=10), plant("dear", 30), rules=RULES)
    day = first_day(market, bid("cheap", (100, 20), startup_cost=startup_cost))
    assert column(market, day, "cheap")[0] == 100 * starts


def test_an_offer_below_the_price_is_told_that_it_was_not_committed():
    market = market_for(hours(50, 0), plant("cheap", 20, startup_cost=9999), plant("dear", 30), rules=RULES)
    first = explain(market, first_day(market), "cheap")[0]
    assert (first.status, "not committed" in first.detail) == ("constrained", True)


def test_a_unit_stays_on_for_its_minimum_up_time():
    peaker = plant("peaker", 40, min_mw=20, min_up_hours=2.5)
    market = market_for(hours(130, 80), plant("base", 20), peaker, rules=RULES)
    assert column(market, first_day(market), "peaker")[:4] == [30, 20, 20, 0]


@pytest.mark.parametrize(("min_down_hours", "between"), [(2, [0, 0]), (3, [20, 20])])
def test_a_unit_runs_through_a_lull_shorter_than_its_minimum_down_time(min_down_hours, between):
    peaker = plant("peaker", 40, min_mw=20, min_down_hours=min_down_hours)
    market = market_for(hours(130, 80, 80, 130, 80), plant("base", 20), peaker, rules=RULES)
    assert column(market, first_day(market), "peaker")[:5] == [30, *between, 30, 0]


def test_a_binding_ramp_lowers_the_price_before_it():
    """One more MW in the first hour costs 20, and lets a MW at 20 replace one at 50 in the second."""
    slow = plant("slow", 20, ramp_up_mw_per_hour=30, initial=RUNNING)
    market = market_for(hours(40, 90), slow, plant("fast", 50), rules=RULES)
    day = first_day(market)
    assert column(market, day, "slow")[:3] == [40, 70, 90]
    assert price_list(market, day)[:3] == [20 - (50 - 20), 50, 20]


def test_a_run_begins_and_ends_within_its_start_up_and_shut_down_limits():
    cheap = plant("cheap", 10, min_mw=20, startup_mw=30, shutdown_mw=40)
    market = market_for(hours(100, 100, 100, 0), cheap, plant("dear", 50), rules=RULES)
    assert column(market, first_day(market), "cheap")[:4] == [30, 100, 40, 0]


def test_a_start_soon_after_a_stop_costs_its_warm_share():
    unit = plant("unit", 10, min_mw=50, startup_cost=1000, warm_starts=[{"within_hours": 3, "share": 0.25}])
    market = market_for(hours(50, 0, 0, 50, 0, 0, 0, 50, 0), unit, rules=RULES)
    assert result_of(market, first_day(market)).objective == 3 * 500 + 1000 + 250 + 1000


def test_minimum_times_and_ramps_carry_into_the_next_day():
    peaker = plant("peaker", 40, min_mw=20, min_up_hours=4, ramp_down_mw_per_hour=30, startup_cost=10)
    market = market_for(hours(*[80] * 23, 190, 80, days=2), plant("base", 20), peaker, rules=RULES)
    monday = first_day(market)
    tuesday = next_day(market, monday)
    assert column(market, monday, "peaker")[-2:] == [0, 90]
    assert column(market, tuesday, "peaker")[:4] == [60, 30, 20, 0]
    assert totals(market, tuesday)["peaker", "make-whole"] == (60 + 30 + 20) * (40 - 20)


def test_a_unit_that_must_run_stops_for_an_outage_and_then_waits_out_its_down_time():
    unit = plant(
        "nuclear",
        90,
        min_mw=50,
        must_run=True,
        min_down_hours=3,
        min_up_hours=48,
        initial=RUNNING | {"hours": 1},
    )
    outage = {"kind": "unit-outage", "target": "nuclear", "planned": True}
    outage |= {"starts_at": "2025-06-01T01:00:00Z", "ends_at": "2025-06-01T02:00:00Z"}
    market = market_for(hours(80), unit, plant("base", 20), rules=RULES, incidents=[outage])
    assert column(market, first_day(market), "nuclear")[:5] == [50, 0, 0, 0, 50]


def test_load_is_shed_only_when_it_cannot_be_served_however_dear_a_start_is():
    peaker = plant("peaker", 40, startup_cost=1e6)
    market = market_for(hours(101, 230, 80), plant("base", 20), peaker, rules=RULES)
    day = first_day(market)
    assert [total.shed_mw for total in result_of(market, day).totals][:3] == pytest.approx([0, 30, 0])
    assert price_list(market, day)[:3] == [40, 3000, 20]


def test_output_that_cannot_stop_is_spilled_at_the_floor():
    unit = plant("unit", 20, min_mw=60, min_up_hours=2, initial=RUNNING | {"hours": 1})
    market = market_for(hours(45, 80), unit, rules=RULES)
    day = first_day(market)
    assert result_of(market, day).totals[0].spilled_mw == pytest.approx(15)
    assert price_list(market, day)[:2] == [-500, 20]


def test_equal_offers_share_pro_rata_and_the_lowest_supporting_price_clears():
    plants = plant("a", 20, 100), plant("b", 20, 300), plant("c", 35)
    market = market_for(hours(100, 400, 0, 410), *plants, rules=RULES)
    day = first_day(market)
    assert column(market, day, "a")[:2] == [25, 100]
    assert price_list(market, day)[:4] == [20, 20, None, 35]


def test_sloped_offers_are_committed_and_dispatched_exactly():
    """Sharing 200 MW saves 0.05 × (200² − 2 × 100²) = 1,000 an hour, and sharing 100 MW saves 250."""
    cost = {"linear": 10, "quadratic": 0.05}
    units = generator("a", cost=cost), generator("b", cost=cost | {"constant": 251})
    market = market_for(hours(200, 100, 101, 100), *units, rules=RULES)
    day = first_day(market)
    assert column(market, day, "b")[:3] == pytest.approx([100, 0, 50.5])
    assert price_list(market, day)[:3] == pytest.approx([20, 20, 15.05])


def test_a_line_limit_commits_the_unit_behind_it():
    units = plant("west", 10, 300, bus="1"), plant("east", 30, min_mw=10, bus="2", startup_cost=100)
    market = market_for(hours(120, 70), *units, bus="2", network=TWO_BUS, rules=RULES | {"pricing": "lmp"})
    day = first_day(market)
    assert column(market, day, "east")[:2] == [40, 0]
    assert (price_list(market, day, "1")[:2], price_list(market, day, "2")[:2]) == ([10, 10], [30, 10])
    assert totals(market, day)["operator", "congestion-rent"] == 80 * 20


def test_commitment_guards_against_the_loss_of_a_line():
    twin = TWO_BUS | {"lines": [*TWO_BUS["lines"], TWO_BUS["lines"][0] | {"id": "twin"}]}
    units = plant("west", 10, 300, bus="1"), plant("east", 30, min_mw=10, bus="2")
    for security, east_mw in (("n-0", 0), ("n-1", 40)):
        rules = RULES | {"pricing": "lmp", "security": security}
        market = market_for(hours(120), *units, bus="2", network=twin, rules=rules)
        assert column(market, first_day(market), "east")[0] == east_mw


def test_the_solver_reports_its_gap_and_its_limit():
    units = [
        plant(f"G{n}", 20 + n, 60 + 7 * n, 40 + n, 30, startup_cost=300, min_up_hours=3) for n in range(8)
    ]
    demand = [150 + 37 * (hour * 5 % 11) for hour in range(24)]
    reports = []
    for limits in ({"gap": 0.02}, {"gap": 0.0, "time_limit_seconds": 1e-6}):
        market = market_for(demand, *units, rules={"commitment": limits})
        reports.append(result_of(market, first_day(market)).solver)
    assert (reports[0].gap <= 0.02, reports[0].stopped_by_time_limit, reports[0].time_limit_seconds) == (
        True,
        False,
        300,
    )
    assert (reports[1].gap > 0, reports[1].stopped_by_time_limit, reports[1].optimum) == (
        True,
        True,
        "within-gap",
    )


def test_a_day_that_no_schedule_fits_names_the_line():
    shifter = TWO_BUS["lines"][0] | {"id": "shifter", "phase_shift_degrees": 30, "limit_mw": None}
    network = TWO_BUS | {"lines": [*TWO_BUS["lines"], shifter]}
    unit = plant("west", 10, min_mw=5, bus="1")
    market = market_for(hours(50), unit, bus="2", network=network, rules=RULES | {"pricing": "lmp"})
    with pytest.raises(SolverFailed, match=r"the limit of line '1-2' in the interval from 2025-06-01T"):
        first_day(market)


def test_real_time_cannot_start_a_unit_that_was_not_committed():
    units = plant("base", 20), plant("peaker", 40, min_mw=20)
    market = market_for(hours(80), *units, actual_mw=hours(110), rules=RULES)
    (hour,) = real_times(market, first_day(market), 1)
    assert (column(market, hour, "peaker"), price_list(market, hour)) == ([0], [3000])
    assert result_of(market, hour).totals[0].shed_mw == pytest.approx(10)


def test_real_time_starts_a_quick_unit_holds_it_for_its_minimum_run_and_makes_it_whole():
    peaker = plant("peaker", 40, min_mw=20, no_load=50, startup_cost=300, min_up_hours=2, quick_start=True)
    market = market_for(hours(80), plant("base", 20), peaker, actual_mw=hours(130, 80), rules=RULES)
    outcomes = real_times(market, first_day(market), 3)
    assert [column(market, each, "peaker")[0] for each in outcomes] == [30, 20, 0]
    assert [price_list(market, each)[0] for each in outcomes] == [40, 20, 20]
    assert totals(market, *outcomes)["peaker", "make-whole"] == 300 + 2 * 50 + 20 * (40 - 20)
    assert sum(profits_of(market, each)[market.participant("peaker")] for each in outcomes) == 0


def test_real_time_cannot_restart_a_quick_unit_within_its_minimum_down_time():
    peaker = plant("peaker", 40, min_mw=20, min_down_hours=2, quick_start=True)
    market = market_for(hours(80), plant("base", 20), peaker, actual_mw=hours(130, 80, 130), rules=RULES)
    outcomes = real_times(market, first_day(market), 4)
    assert [column(market, each, "peaker")[0] for each in outcomes] == [30, 0, 0, 30]


def test_real_time_moves_a_unit_no_faster_than_its_ramp():
    slow = plant("slow", 20, ramp_up_mw_per_hour=24, initial=RUNNING)
    rules = RULES | {"real_time_minutes": 15}
    market = market_for(hours(50), slow, plant("fast", 50), actual_mw=hours(65), rules=rules)
    quarters = real_times(market, first_day(market), 3)
    assert [column(market, each, "slow")[0] for each in quarters] == [56, 62, 65]
    assert [price_list(market, each)[0] for each in quarters] == [50, 50, 20]


def test_real_time_leaves_a_unit_able_to_stop_when_it_is_due_to():
    unit = plant("unit", 10, min_mw=20, shutdown_mw=20, ramp_down_mw_per_hour=30, initial=RUNNING)
    market = market_for(hours(40, 40, 20, 0), unit, plant("dear", 50), actual_mw=hours(100), rules=RULES)
    outcomes = real_times(market, first_day(market), 4)
    assert [column(market, each, "unit")[0] for each in outcomes] == [80, 50, 20, 0]


def test_a_unit_that_its_ramp_holds_above_its_schedule_is_made_whole_in_real_time():
    """In the second hour it can fall only to 30 MW, which costs it 50 and is paid 20."""
    slow = plant("slow", 50, ramp_down_mw_per_hour=10, initial=RUNNING)
    market = market_for(hours(100), plant("base", 20), slow, actual_mw=hours(140, 100), rules=RULES)
    second = real_times(market, first_day(market), 2)[1]
    assert totals(market, second)["slow", "make-whole"] == 30 * (50 - 20)


@pytest.mark.parametrize(("day_ahead_minutes", "real_time_minutes"), [(60, 60), (60, 15), (15, 60), (30, 20)])
def test_real_time_settles_to_zero_when_nothing_has_changed(day_ahead_minutes, real_time_minutes):
    slow = plant("slow", 20, min_mw=10, ramp_up_mw_per_hour=30, ramp_down_mw_per_hour=30, startup_cost=50)
    rules = RULES | {"day_ahead_minutes": day_ahead_minutes, "real_time_minutes": real_time_minutes}
    rules |= {"reserves": [{"id": "spin", "requirement_mw": 15}]}
    store = battery(capacity_mwh=25, charge_efficiency=0.9)
    market = market_for(hours(20, 45, 110, 150, 60, 30), slow, plant("fast", 50), store, rules=rules)
    spin = [{"product": "spin", "mw": 10, "price": 0}]
    day = first_day(market, bid("B", (10, 30), side="sell", reserves=spin), bid("B", (10, 25), side="buy"))
    assert max(column(market, day, "B")) > 0
    assert totals(market, *real_times(market, day, 7 * 60 // real_time_minutes)) == {}


def test_a_market_with_none_of_the_designs_stays_on_the_merit_order():
    market = market_for(hours(50), plant("unit", 20, min_mw=10, startup_cost=500))
    result = result_of(market, first_day(market))
    assert (result.solver.gap, result.schedules[0].committed, result.objective) == (None, None, 24 * 50 * 20)


@pytest.mark.parametrize(
    ("rules", "other"),
    [
        ({"pricing": "lmp", "flow": "ac"}, "rules.flow = ac"),
        ({"pricing": "zonal"}, "rules.pricing = zonal"),
        ({"pricing": "lmp", "real_time": "residual"}, "rules.real_time = residual"),
        ({"pricing": "lmp", "marginal_price": "midpoint"}, "rules.marginal_price = midpoint"),
        ({"pricing": "lmp", "sequential": {}}, "rules.sequential"),
        ({}, "rules.congestion = least-curtailment"),
    ],
)
@pytest.mark.parametrize("design", ["rules.commitment", "rules.reserves", "storage resources"])
def test_rules_that_cannot_be_combined_are_refused_naming_both(rules, other, design):
    switches = {"rules.commitment": RULES, "rules.reserves": {"reserves": [{"id": "r", "requirement_mw": 1}]}}
    resource = battery(bus="1", capacity_mwh=1) if design == "storage resources" else generator("G", bus="1")
    with pytest.raises(InvalidInput, match=f"{design} cannot be combined with .*{other}"):
        market_of(resource, network=TWO_BUS, rules=rules | switches.get(design, {}))
