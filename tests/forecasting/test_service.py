import csv
import io

import numpy as np
import pytest

from poolco.schemas.forecasting import ConjectureFitRequest, ForecastRequest
from poolco_forecasting import quick
from poolco_forecasting.store import shelves
from tests.forecasting.made_up import csv_text, history
from tests.system.endpoint import eventually
from tests.system.local import local_service

ROOT = "/v1/forecasting"
LOADS = [60, 90, 75, 120, 95, 70, 130, 85, 110, 65]
"""One for each day, in MW. Above 100 the line is full, and east sets the price at its bus."""
SCENARIO = {
    "name": "history",
    "rules": {"pricing": "lmp", "disclosure_hours": 0},
    "clock": {"mode": "manual", "start": "2025-06-01", "timezone": "UTC"},
    "network": {
        "buses": [{"id": "W"}, {"id": "E"}],
        "lines": [{"id": "tie", "from_bus": "W", "to_bus": "E", "reactance": 0.1, "limit_mw": 100}],
    },
    "series": {"load": {"values": [mw / 200 for mw in LOADS], "minutes": 1440}},
    "participants": [
        {"id": "west", "resources": [{"id": "G1", "kind": "generator", "bus": "W", "max_mw": 300}]},
        {"id": "east", "resources": [{"id": "G2", "kind": "generator", "bus": "E", "max_mw": 100}]},
        {
            "id": "city",
            "resources": [{"id": "L", "kind": "load", "bus": "E", "max_mw": 200, "forecast": "load"}],
        },
    ],
}


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with local_service(["forecasting", "iso", "congestion"], tmp_path_factory.mktemp("data")) as service:
        yield service


@pytest.fixture(scope="module")
def http(service):
    with service.http() as http:
        yield http


def answer(response, status=200):
    assert response.status_code == status, response.text
    return response.json()


def result(http, accepted):
    assert accepted.status_code == 202, accepted.text
    job = answer(http.get(accepted.headers["location"], params={"wait": 30}))
    assert job["status"] == "succeeded", job
    return job["result"]


def upload(http, text=None, **options):
    return answer(http.post(f"{ROOT}/datasets/upload", content=text or csv_text(10), params=options), 201)


def create_market(http, **rules):
    created = answer(http.post("/v1/markets", json=SCENARIO | {"rules": SCENARIO["rules"] | rules}), 201)
    return created["id"], {seat["id"]: seat["api_key"] for seat in created["participants"]}


def trade(http, market, keys, days):
    """West asks 10 plus the day's number, and east twice that."""
    for day in range(days):
        for who, resource, mw, price in (
            ("west", "G1", 300, 10 + day),
            ("east", "G2", 100, 20 + 2 * day),
            ("city", "L", LOADS[day], None),
        ):
            bid = {"resource": resource, "segments": [{"mw": mw, "price": price}]}
            headers = {"authorization": f"Bearer {keys[who]}"}
            answer(http.post(f"/v1/markets/{market}/auctions/day-ahead/bids", json=bid, headers=headers), 201)
        answer(
            http.post(f"/v1/markets/{market}/clock/advance", json={"to": f"2025-06-{day + 1:02}T00:00:00Z"})
        )


@pytest.fixture(scope="module")
def traded(http):
    market, keys = create_market(http, real_time="none")
    trade(http, market, keys, 8)
    return market, keys


def test_agents_get_the_same_numbers_over_http_as_in_process_with_no_worker_free(tmp_path):
    request = {"history": history(20), "known": ["load"], "sensitivities": True}
    fitting = {"history": history(20), "own": "load"}
    with local_service("forecasting", tmp_path, lanes=()) as service, service.http() as http:
        forecast = answer(http.post(f"{ROOT}/forecasts", json=request))
        fit = answer(http.post(f"{ROOT}/conjectures", json=fitting))
    assert forecast == quick.forecast(ForecastRequest(**request)).model_dump(mode="json")
    assert fit == quick.conjecture(ConjectureFitRequest(**fitting)).model_dump(mode="json")


def test_a_heavy_model_answers_through_a_job(http):
    request = {"history": history(5), "model": "autoregression"}
    expected = quick.forecast(ForecastRequest(**request)).model_dump(mode="json")
    assert answer(http.post(f"{ROOT}/forecasts", json=request)) == expected


def test_an_upload_reports_its_gaps_and_exports_its_text_as_text(http):
    text = "Datum;=1+1\n03/04/2020 00:00;1,5\n03/04/2020 01:00;-2,25\n03/04/2020 02:00;\n03/04/2020 05:00;4\n"
    refusal = answer(http.post(f"{ROOT}/datasets/upload", content=text), 422)
    assert "date_order" in refusal["detail"]

    dataset = upload(http, text, date_order="dmy", name="spot")

    assert (dataset["name"], dataset["rows"], dataset["first"]) == ("spot", 4, "2020-04-03T00:00:00")
    assert [dataset["columns"][0][key] for key in ("count", "missing", "min", "max")] == [3, 1, -2.25, 4]
    assert any("gaps" in note for note in dataset["notes"])
    lines = http.get(f"{ROOT}/datasets/{dataset['id']}/table.csv").text.splitlines()
    assert lines[:4] == [
        "time,'=1+1",
        "2020-04-03 00:00:00,1.5",
        "2020-04-03 01:00:00,-2.25",
        "2020-04-03 02:00:00,",
    ]


def test_an_upload_can_be_joined_to_an_earlier_one(http):
    first = upload(http, columns=["price"])
    joined = upload(http, "date,coal\n2025-01-06,7\n2025-01-07,9\n", join=first["id"])
    assert [(c["name"], c["count"]) for c in joined["columns"]] == [("price", 240), ("coal", 48)]


def test_a_backtest_is_a_job_with_a_table_and_a_report(http):
    request = {"dataset": upload(http)["id"], "known": ["load"], "test_days": 4, "models": ["quick", "naive"]}
    accepted = http.post(f"{ROOT}/backtests", json=request)
    backtest, path = result(http, accepted), f"{ROOT}/backtests/{accepted.json()['id']}"

    table = list(csv.DictReader(io.StringIO(http.get(f"{path}/forecasts.csv").text)))
    mae = np.mean([abs(float(row["actual"]) - float(row["quick"])) for row in table])
    assert (len(table), backtest["runs"][0]["scores"]["mae"]) == (96, pytest.approx(mae))
    assert backtest["comparisons"][0]["mae_difference"] < 0
    assert answer(http.get(path)) == backtest
    assert "Backtest of price" in http.get(f"{path}/report.html").text


def test_a_long_backtest_shows_progress_and_can_be_cancelled(http):
    request = {
        "dataset": upload(http, csv_text(1500))["id"],
        "test_days": 1490,
        "models": ["neural", "combination"],
    }
    job = answer(http.post(f"{ROOT}/backtests", json=request), 202)["id"]
    eventually(lambda: answer(http.get(f"{ROOT}/jobs/{job}"))["progress"] > 0)
    assert http.post(f"{ROOT}/jobs/{job}/cancel").is_success
    assert answer(http.get(f"{ROOT}/jobs/{job}", params={"wait": 30}))["status"] == "cancelled"
    assert answer(http.get(f"{ROOT}/backtests/{job}"), 409)["code"] == "no_result"


@pytest.mark.parametrize(
    ("route", "body", "code"),
    [
        ("backtests", {"history": history(4), "test_days": 3}, "too_little_history"),
        ("models", {"history": history(4), "target": "wind"}, "missing_column"),
        ("analyses", {"history": history(3)}, "too_little_history"),
        ("forecasts", {}, "one_source_needed"),
        ("forecasts", {"history": history(4) | {"timezone": "Mars"}}, "unknown_timezone"),
        ("forecasts", {"history": history(4) | {"columns": {"price": [1]}}}, "ragged_columns"),
    ],
)
def test_a_request_that_cannot_succeed_is_refused(http, route, body, code):
    assert answer(http.post(f"{ROOT}/{route}", json=body), 422)["code"] == code


def test_data_sets_and_models_survive_a_restart(tmp_path):
    later = {"history": history(30)}
    with local_service("forecasting", tmp_path) as service, service.http() as http:
        dataset = answer(http.post(f"{ROOT}/datasets", json={"history": history(10)}), 201)
        training = {"dataset": dataset["id"], "known": ["load"], "model": "quick"}
        model = result(http, http.post(f"{ROOT}/models", json=training))
        before = [
            answer(http.post(f"{ROOT}/models/{model['id']}/forecasts", json=s))
            for s in ({"dataset": dataset["id"]}, later)
        ]
    with local_service("forecasting", tmp_path) as service, service.http() as http:
        assert answer(http.get(f"{ROOT}/datasets"))["items"] == [dataset]
        assert answer(http.get(f"{ROOT}/models"))["items"] == [model]
        after = [
            answer(http.post(f"{ROOT}/models/{model['id']}/forecasts", json=s))
            for s in ({"dataset": dataset["id"]}, later)
        ]
    assert after == before
    assert [forecast["day"] for forecast in after] == ["2025-01-16", "2025-02-05"]


def test_what_a_participant_makes_is_hidden_from_the_others(service, http):
    _, keys = create_market(http)
    _, namesakes = create_market(http)
    with service.http(keys["west"]) as west:
        dataset = upload(west)["id"]
        model = result(west, west.post(f"{ROOT}/models", json={"dataset": dataset, "model": "naive"}))["id"]
        backtest = west.post(
            f"{ROOT}/backtests", json={"dataset": dataset, "test_days": 1, "models": ["naive"]}
        )
        result(west, backtest)
        paths = [
            f"datasets/{dataset}",
            f"models/{model}",
            f"datasets/{dataset}/table.csv",
            f"backtests/{backtest.json()['id']}",
        ]
        for key in (keys["east"], namesakes["west"]):
            with service.http(key) as other:
                attempts = [other.get(f"{ROOT}/{path}") for path in paths]
                attempts += [other.delete(f"{ROOT}/{path}") for path in paths[:2]]
                attempts.append(other.post(f"{ROOT}/backtests", json={"dataset": dataset, "test_days": 1}))
                attempts.append(other.post(f"{ROOT}/models/{model}/forecasts", json={"history": history(12)}))
                assert {attempt.status_code for attempt in attempts} == {404}
                assert [answer(other.get(f"{ROOT}/{kind}"))["items"] for kind in ("datasets", "models")] == [
                    [],
                    [],
                ]
        assert {client.get(f"{ROOT}/{path}").status_code for client in (west, http) for path in paths} == {
            200
        }
        assert [west.delete(f"{ROOT}/{paths[0]}").status_code for _ in range(2)] == [204, 404]


def test_a_full_shelf_takes_no_more_until_something_is_deleted(service, http, monkeypatch):
    monkeypatch.setattr(shelves, "MOST_ITEMS", 1)
    with service.http(create_market(http)[1]["west"]) as west:
        first = upload(west)
        assert (
            answer(west.post(f"{ROOT}/datasets/upload", content=csv_text(1)), 413)["code"]
            == "too_many_datasets"
        )
        west.delete(f"{ROOT}/datasets/{first['id']}")
        upload(west)


def test_a_markets_data_set_holds_what_the_market_published(service, traded):
    market, keys = traded
    with service.http(keys["west"]) as west:
        tables = [
            west.get(
                f"{ROOT}/datasets/{answer(west.post(f'{ROOT}/datasets', json=body), 201)['id']}/table.csv"
            ).text
            for body in ({"market": market}, {"market": market, "columns": ["price:W"], "market_days": 2})
        ]
    everything, west_bus = (list(csv.DictReader(io.StringIO(text)))[::24] for text in tables)
    columns = {
        name: [float(row[name]) for row in everything if row[name]] for name in list(everything[0])[1:]
    }
    assert columns.pop("price") == pytest.approx([10, 11, 12, 26, 14, 15, 32, 17])
    assert columns.pop("load") == pytest.approx(LOADS[:9])
    assert columns.pop("volume") == pytest.approx(LOADS[:8])
    assert columns.pop("congestion:tie") == [0, 0, 0, 1, 0, 0, 1, 0]
    assert columns.pop("abp") == pytest.approx([1.25 * (10 + day) for day in range(8)])
    assert sorted(columns.values()) == [list(range(10, 18)), list(range(20, 36, 2))]
    assert [row["price:W"] for row in west_bus] == ["16.0", "17.0", ""]


def test_a_market_is_forecast_analysed_and_backtested_by_its_id(service, traded):
    market, keys = traded
    with service.http(keys["east"]) as east:
        forecast = answer(east.post(f"{ROOT}/forecasts", json={"market": market, "known": ["load"]}))
        analysis = answer(east.post(f"{ROOT}/analyses", json={"market": market}))
        request = {"market": market, "target": "abp", "test_days": 2, "models": ["exponential-smoothing"]}
        backtest = result(east, east.post(f"{ROOT}/backtests", json=request))
        typo = answer(
            east.post(f"{ROOT}/forecasts", json={"market": market, "known": ["congestion:ty"]}), 422
        )
    assert (forecast["day"], len(forecast["intervals"]), forecast["notes"]) == ("2025-06-09", 24, [])
    assert [len(group["members"]) for group in analysis["bidder_groups"]] == [2]
    assert backtest["runs"][0]["scores"]["mae"] == pytest.approx(1.25)
    assert "congestion:tie" in typo["detail"]


def test_a_market_is_read_only_with_the_callers_rights(service, http, traded):
    sealed, keys = create_market(http, disclosure_hours=None)
    with service.http(keys["west"]) as west:
        assert west.post(f"{ROOT}/forecasts", json={"market": traded[0]}).status_code == 403
        assert (
            answer(west.post(f"{ROOT}/forecasts", json={"market": sealed}), 422)["code"]
            == "too_little_history"
        )
        trade(http, sealed, keys, 2)
        dataset = answer(west.post(f"{ROOT}/datasets", json={"market": sealed}), 201)
        real_time = answer(
            west.post(f"{ROOT}/datasets", json={"market": sealed, "columns": ["real-time-price"]}), 201
        )
    assert [column["name"] for column in dataset["columns"]] == ["price", "volume", "load"]
    assert real_time["columns"][0]["max"] == pytest.approx(11)


def test_after_the_gate_a_forecast_says_that_it_lacks_the_load(http):
    market, keys = create_market(http, real_time="none")
    trade(http, market, keys, 3)
    answer(http.post(f"/v1/markets/{market}/clock/advance", json={"to": "2025-06-03T13:00:00Z"}))
    forecast = answer(
        http.post(f"{ROOT}/forecasts", json={"market": market, "known": ["load"], "day": "2025-06-05"})
    )
    assert any("2025-06-05 is not published yet" in note for note in forecast["notes"])
