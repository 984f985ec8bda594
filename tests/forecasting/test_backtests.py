from datetime import date

import numpy as np
import pytest

from poolco.errors import InvalidInput, TooLarge
from poolco.schemas.forecast_studies import Trial
from poolco.schemas.forecasting import Subject
from poolco_forecasting.backtests import backtest
from poolco_forecasting.days import arrange
from poolco_forecasting.models import MODELS
from poolco_forecasting.timetables import table_from
from tests.forecasting.made_up import changed, instants, market

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def run(table, test_days, model="quick", **options):
    return backtest(table, Trial(test_days=test_days, models=[model], **options)).runs[0]


@pytest.mark.parametrize("model", MODELS)
def test_no_model_sees_the_target_or_an_undeclared_column_from_the_forecast_day_on(model):
    rng, table = np.random.default_rng(1), market(10)
    noise = {f"extra {n}": rng.normal(size=240) for n in range(7)}
    table = changed(table, **noise)
    forecast_day = 8 * 24
    table["price"][forecast_day - 5 : forecast_day] = table["gas"][forecast_day - 30 : forecast_day] = np.nan
    altered = {name: values.copy() for name, values in table.values.items()}
    for name, values in altered.items():
        since = forecast_day + 24 * (name == "load")
        values[since:] = rng.normal(-500, 3000, 240 - since)

    honest, tempted = (run(t, 3, model, known=["load"]) for t in (table, changed(table, **altered)))

    assert tempted.forecast[:48] == honest.forecast[:48]
    assert [q.values[:48] for q in tempted.quantiles] == [q.values[:48] for q in honest.quantiles]
    assert tempted.quantiles[0].values[48:] != honest.quantiles[0].values[48:]


def test_no_feature_depends_on_a_later_day_even_at_the_longest_lags():
    table, rng = market(70, minutes=240), np.random.default_rng(3)
    subject, start, end = Subject(known=["load"]), date(2025, 1, 9), date(2025, 3, 16)

    def by_day(table):
        found = arrange(table, subject, start, end).features
        parts = (
            found.curves,
            found.daily,
            found.anchor,
            found.bounds,
            found.transform.centre,
            found.transform.scale,
        )
        return np.hstack([part.reshape(70, -1) for part in parts])

    for day in (3, 7, 14, 28, 29, 60):
        altered = {name: values.copy() for name, values in table.values.items()}
        for name, values in altered.items():
            values[6 * (day + (name == "load")) :] *= rng.uniform(-9, 9)
        same = (by_day(table) == by_day(changed(table, **altered))).all(axis=1)
        assert same.tolist() == [True] * (day + 1) + [False] * (69 - day)


def test_a_column_is_read_on_the_forecast_day_only_if_it_is_declared_known():
    table = market(20)
    raised = changed(table, load=table["load"] + 100 * (np.arange(480) >= 456))
    assert run(raised, 1).forecast == run(table, 1).forecast
    rise = np.subtract(*(run(t, 1, known=["load"]).forecast for t in (raised, table)))
    assert rise.mean() == pytest.approx(5, abs=1)


def test_the_baselines_are_what_their_names_say():
    table = market(12)
    days = table["price"].reshape(12, 24)
    assert run(table, 1, "naive").forecast == pytest.approx(days[4])
    assert run(table, 1, "average").forecast == pytest.approx(days[:11].mean(axis=0))
    assert run(table, 1, "moving-average").forecast == pytest.approx(days[4:11].mean(axis=0))


def test_exponential_smoothing_follows_a_trend_closely_and_noise_loosely():
    table, noise = market(80), np.random.default_rng(0).normal(size=1920)
    trend = run(changed(table, price=np.arange(1920.0) // 24), 5, "exponential-smoothing")
    assert trend.scores.mae == pytest.approx(1)
    # Repeating yesterday errs by 2/√π = 1.13, and the true mean by 0.80.
    assert run(changed(table, price=noise), 30, "exponential-smoothing").scores.mae < 0.9


def test_linear_regression_recovers_an_exact_linear_law():
    assert run(market(30, noise=0), 5, "linear", known=["load", "gas"]).scores.mae < 1e-3


def test_the_piecewise_model_and_the_network_find_a_kink_that_a_line_cannot():
    table = market(150, minutes=360)
    level = table["load"].reshape(150, 4).mean(axis=1).repeat(4)
    table = changed(table, price=np.abs(level - np.median(level)), load=level)
    line, pieces, network = (
        run(table, 20, model, known=["load"], inputs=[]).scores.mae
        for model in ("linear", "piecewise", "network")
    )
    assert pieces < 0.1 * line
    assert network < 0.5 * line


@pytest.mark.parametrize("model", ["combination", "autoregression", "quick"])
def test_three_weeks_are_enough_to_come_near_the_noise_even_below_zero(model):
    table = market(26)
    scores = run(changed(table, price=table["price"] - 35), 5, model, known=["load"]).scores
    # The noise alone gives an error of 0.80.
    assert scores.mae < 1.25
    assert scores.relative_mae < 0.4


def test_the_networks_alone_learn_from_a_known_column():
    with_load, without = (run(market(30), 5, "neural", known=known).scores.mae for known in (["load"], []))
    assert with_load < 0.7 * without


def test_a_spike_does_not_spoil_the_days_after_it():
    table = market(40)
    table["price"][[29 * 24 + 18, 29 * 24 + 23]] = 3000, -500
    assert run(table, 10, known=["load"]).scores.mae < 1.6


def test_a_freak_day_is_forgotten_and_does_not_come_back_a_week_later():
    table = market(42)
    table["price"][30 * 24 : 31 * 24] = -150
    result = run(table, 7, "combination", known=["load"])
    errors = np.abs(result.forecast - table["price"][-7 * 24 :]).reshape(7, 24).mean(axis=1)
    # The freak was 180 below the other days.
    assert errors.max() < 10


def test_a_merit_order_of_steps_is_traced():
    table = market(30)
    steps = changed(table, price=20.0 + 15 * np.digitize(table["load"], [850, 1000, 1150]))
    assert run(steps, 8, known=["load"]).scores.mae < 0.3


def test_a_forecast_does_not_depend_on_the_units():
    table = market(15)
    in_cents = changed(table, price=100 * table["price"], load=table["load"] / 1000)
    expected = 100 * np.array(run(table, 2, known=["load"]).forecast)
    assert run(in_cents, 2, known=["load"]).forecast == pytest.approx(expected, rel=1e-5)


def test_intervals_cover_their_share_while_the_noise_changes_size():
    table, rng = market(300), np.random.default_rng(2)
    size = np.repeat([1, 6, 2], 2400) * np.tile(np.linspace(0.5, 2, 24), 300)
    scores = run(
        changed(table, price=table["price"] + size * rng.standard_t(4, 7200)), 250, known=["load"]
    ).scores
    assert scores.coverage_80 == pytest.approx(0.80, abs=0.03)
    assert scores.coverage_95 == pytest.approx(0.95, abs=0.03)


@pytest.mark.parametrize(("first", "hours"), [(date(2025, 3, 22), 23), (date(2025, 10, 18), 25)])
@pytest.mark.parametrize("minutes", [60, 15])
def test_every_interval_of_a_short_or_long_day_is_forecast(first, hours, minutes):
    table = market(10, first, "Europe/Berlin", minutes)
    result = backtest(table, Trial(test_days=2, known=["load"]))
    assert list(result.time) == instants(10, first, "Europe/Berlin", minutes)[-(hours + 24) * 60 // minutes :]
    assert result.runs[0].scores.mae < 3


@pytest.mark.parametrize("model", MODELS)
def test_gaps_are_reported_and_not_scored(model):
    whole = market(8, minutes=240)
    kept = np.r_[:12, 18:44, 46:48]
    times = instants(8, minutes=240)
    table = table_from(
        [times[i] for i in kept], {n: v[kept] for n, v in whole.values.items()}, "UTC", "gappy"
    )
    table["price"][-1] = np.nan

    result = backtest(table, Trial(test_days=2, models=[model], known=["load"]))

    assert "Intervals missing from gappy: 8, from 2025-01-08 00:00 UTC." in result.notes
    assert (len(result.time), result.actual[-1]) == (10, None)
    errors = table["price"][-10:-1] - result.runs[0].forecast[:-1]
    assert result.runs[0].scores.mae == pytest.approx(np.abs(errors).mean())


def test_a_daily_series_and_a_load_can_be_the_target():
    assert run(market(40, minutes=1440), 10, "combination", known=["load"]).scores.relative_mae < 0.6
    assert run(market(60), 30, target="load", inputs=[]).scores.relative_mae < 1


def test_a_constant_or_empty_input_is_left_out_by_name():
    table = changed(market(8), gas=np.full(192, 3.0), wind=np.full(192, np.nan))
    result = backtest(table, Trial(test_days=1, models=["quick"], known=["gas"]))
    assert (result.known, result.inputs) == ((), ("load",))
    assert result.notes == (
        "'gas' is constant before 2025-01-13, so it is left out.",
        "'wind' has no values before 2025-01-13, so it is left out.",
    )


def test_of_many_columns_the_one_that_leads_the_target_is_kept():
    table, rng = market(20), np.random.default_rng(0)
    noise = {f"noise {n}": rng.normal(size=480) for n in range(20)}
    table = changed(table, **noise, leader=-np.roll(table["price"], -24))
    inputs = backtest(table, Trial(test_days=1, models=["naive"])).inputs
    assert len(inputs) == 6
    assert "leader" in inputs


@pytest.mark.parametrize(
    ("table", "trial", "code", "words"),
    [
        (market(10), {"test_days": 8}, "too_little_history", "leaves 7 of the 8 days"),
        (changed(market(9), price=np.full(216, 25.0)), {}, "constant_column", "'price' is constant at 25"),
        (changed(market(9), price=np.full(216, np.nan)), {}, "too_little_history", "'price' has no values"),
        (market(9), {"known": ["lode"]}, "missing_column", "Did you mean 'load'"),
        (market(9), {"known": ["Price"]}, "target_declared_known", "'price' is the target"),
        (market(9), {"level": "gas", "inputs": []}, "invalid_value", "'gas' is not among"),
        (market(14, minutes=7), {}, "unsupported_interval", "7 minutes apart"),
        (changed(market(9), gas=np.arange(216) * 1e300), {}, "number_too_large", "'gas'"),
    ],
)
def test_data_that_cannot_be_used_are_refused_with_the_cause(table, trial, code, words):
    with pytest.raises(InvalidInput, match=words) as refusal:
        backtest(table, Trial(**{"test_days": 1, **trial}))
    assert refusal.value.code == code


def test_a_few_rows_centuries_apart_are_refused_and_not_spread_out():
    times = instants(2, date(1950, 1, 1)) + instants(2, date(2900, 1, 1))
    with pytest.raises(TooLarge, match="more than 400,000 intervals"):
        run(table_from(times, {"price": np.arange(96.0)}, "UTC", "far"), 1)


def test_progress_only_rises_and_nears_the_end():
    shares = []
    backtest(market(30), Trial(test_days=10, models=["quick", "naive"]), shares.append)
    assert shares == sorted(shares)
    assert 0.95 < shares[-1] < 1
