import io
import json
from datetime import date

import numpy as np
import pytest
from pydantic import ValidationError

from poolco.errors import InvalidInput
from poolco.schemas.forecast_studies import Trial
from poolco.schemas.forecasting import ForecastRequest, QuantileDistribution, Subject, Wanted
from poolco_forecasting import quick
from poolco_forecasting.archive import model_from_bytes, model_to_bytes, table_from_bytes, table_to_bytes
from poolco_forecasting.backtests import backtest
from poolco_forecasting.models import MODELS
from poolco_forecasting.predictions import predict, predict_with, train
from tests.forecasting.made_up import changed, history, instants, market

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

WITH_LOAD = Subject(known=["load"])


def up_to(table, days):
    return changed(
        table, price=np.where(np.arange(len(table)) < days * 1440 // table.minutes, table["price"], np.nan)
    )


@pytest.mark.parametrize(
    ("first", "zone", "minutes", "count"),
    [
        (date(2025, 1, 6), "UTC", 60, 24),
        (date(2025, 3, 20), "Europe/Berlin", 60, 23),
        (date(2025, 10, 16), "Europe/Berlin", 15, 100),
        (date(2025, 8, 28), "America/Santiago", 60, 23),
        (date(2025, 1, 6), "Asia/Kathmandu", 30, 48),
    ],
)
@pytest.mark.parametrize("with_next_rows", [True, False])
def test_the_forecast_covers_the_next_local_day(first, zone, minutes, count, with_next_rows):
    series = history(10, first, zone, minutes)
    if not with_next_rows:
        series |= {"time": series["time"][:-count], "columns": {"price": series["columns"]["price"][:-count]}}
    forecast = quick.forecast(ForecastRequest(history=series))
    assert [at.time for at in forecast.intervals] == instants(11, first, zone, minutes)[-count:]


def test_quantiles_are_read_off_the_distribution_and_centre_on_the_forecast():
    forecast = quick.forecast(
        ForecastRequest(history=history(60), known=["load"], quantiles=[0.16, 0.5, 0.84])
    )
    for at in forecast.intervals:
        curve, (low, middle, high) = at.distribution, (q.value for q in at.quantiles)
        assert np.interp([low, middle, high], curve.values, curve.levels) == pytest.approx([0.16, 0.5, 0.84])
        assert middle == pytest.approx(at.forecast, abs=0.2)
        # The noise has a standard deviation of 1.
        assert 0.6 < (high - low) / 2 < 1.8


def test_the_order_of_rows_does_not_matter_but_a_repeated_time_does():
    series = history(5)
    backward = {"time": series["time"][::-1], "columns": {n: v[::-1] for n, v in series["columns"].items()}}
    assert quick.forecast(ForecastRequest(history=backward)) == quick.forecast(
        ForecastRequest(history=series)
    )
    series["time"][7] = series["time"][2]
    with pytest.raises(InvalidInput, match=r"history.time\[7\]: 2025-01-06 02:00 UTC is given twice"):
        quick.forecast(ForecastRequest(history=series))


def test_sensitivities_of_a_linear_law_are_its_coefficients_both_ways():
    subject, wanted = Subject(known=["load", "gas"]), Wanted(sensitivities=True)
    forecast = predict(up_to(market(41, noise=0), 40), subject, "linear", wanted)
    found = {s.column: s for s in forecast.sensitivities}
    for column, slope in {"load": 0.05, "gas": 4, "price": 0}.items():
        assert [*found[column].up, *found[column].down] == pytest.approx([slope] * 48, abs=1e-4)
    assert (found["load"].day, found["price"].day) == (date(2025, 2, 15), date(2025, 2, 14))


def test_sensitivities_up_and_down_differ_where_the_law_curves():
    table = market(101, minutes=1440)
    table["load"][-1] = 800
    table = up_to(changed(table, price=(table["load"] - 800) ** 2 / 100), 100)
    load = predict(table, WITH_LOAD, "network", Wanted(sensitivities=True)).sensitivities[0]
    assert load.up[0] - load.down[0] == pytest.approx(2 * load.step / 100, rel=0.5)


def test_a_known_column_must_reach_the_forecast_day():
    with pytest.raises(InvalidInput, match="'load' is declared known, but has no value on 2025-01-14"):
        predict(market(8), WITH_LOAD, "quick", Wanted())


def test_a_gap_in_the_forecast_days_known_values_is_noted():
    table = up_to(market(8), 7)
    assert predict(table, WITH_LOAD, "quick", Wanted()).notes == ()
    assert train(market(8), WITH_LOAD, "quick").notes == ()
    table["load"][-3] = np.nan
    assert "An input that is missing" in predict(table, WITH_LOAD, "quick", Wanted()).notes[0]


def test_a_day_beyond_the_next_comes_with_a_warning_and_a_far_one_is_refused():
    forecast = predict(market(8), Subject(), "quick", Wanted(day=date(2025, 1, 17)))
    assert "last value before 2025-01-17 is on 2025-01-13" in forecast.notes[-1]
    with pytest.raises(InvalidInput, match="more than 31 days"):
        predict(market(8), Subject(), "quick", Wanted(day=date(2026, 1, 1)))


@pytest.mark.parametrize("model", MODELS)
def test_a_stored_model_goes_on_exactly_as_the_backtest_does(model):
    table = market(8, minutes=240)
    stored = model_from_bytes(model_to_bytes(train(up_to(table, 5), WITH_LOAD, model)))
    run = backtest(table, Trial(test_days=3, known=["load"], models=[model], quantiles=[0.9])).runs[0]
    for _ in range(2):
        forecast = predict_with(stored, up_to(table, 7), Wanted(quantiles=[0.9]))
        assert [at.forecast for at in forecast.intervals] == pytest.approx(run.forecast[-6:], rel=1e-8)
        assert [at.quantiles[0].value for at in forecast.intervals] == pytest.approx(
            run.quantiles[0].values[-6:]
        )


def test_a_stored_model_refuses_a_day_that_it_has_seen_and_data_of_another_kind():
    trained = train(market(8), Subject(), "quick")
    with pytest.raises(InvalidInput, match="has seen 2025-01-12 already"):
        predict_with(trained, market(6), Wanted())
    with pytest.raises(InvalidInput, match="intervals of 60 minutes, not 30"):
        predict_with(trained, market(9, minutes=30), Wanted())
    with pytest.raises(InvalidInput, match="'gas' has no values"):
        predict_with(trained, changed(market(9), gas=np.full(216, np.nan)), Wanted())


def test_a_stored_table_comes_back_bit_for_bit():
    table = up_to(market(3, date(2025, 10, 25), "Europe/Berlin"), 2)
    back = table_from_bytes(table_to_bytes(table))
    np.testing.assert_equal([back.times, back.local, back.values], [table.times, table.local, table.values])
    assert (back.utc, back.timezone) == (True, "Europe/Berlin")


def archive(**arrays):
    np.savez(file := io.BytesIO(), **arrays)
    return file.getvalue()


def test_damaged_pickled_and_newer_files_are_refused():
    whole = model_to_bytes(train(market(5), Subject(), "quick"))
    pickled = archive(header=np.array([{"format": "poolco-model"}], dtype=object))
    for content in (b"", b"time,price", whole[:-50], pickled, archive(), table_to_bytes(market(1))):
        with pytest.raises(InvalidInput, match="not a poolco-model file"):
            model_from_bytes(content)
    header = json.dumps({"format": "poolco-model", "version": 2}).encode()
    with pytest.raises(InvalidInput, match="version 2"):
        model_from_bytes(archive(header=np.frombuffer(header, np.uint8)))


@pytest.mark.parametrize(
    ("levels", "values"),
    [([0, 1], [2, 1]), ([0.1, 1], [1, 2]), ([0, 0.5, 0.5, 1], [1, 2, 3, 4]), ([0, 1], [1, 2, 3])],
)
def test_what_is_no_distribution_is_refused(levels, values):
    with pytest.raises(ValidationError, match="invalid_distribution"):
        QuantileDistribution(levels=levels, values=values)
