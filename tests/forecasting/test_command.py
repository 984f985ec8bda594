import csv
import json
import subprocess
import sys

import numpy as np
import pytest
from typer.testing import CliRunner

from poolco.errors import InvalidInput
from poolco_sandbox.cli import create_cli
from tests.forecasting.made_up import csv_text


def forecast(*arguments):
    outcome = CliRunner().invoke(
        create_cli("forecast"), ["forecast", *map(str, arguments)], catch_exceptions=False
    )
    assert outcome.exit_code == 0, outcome.output
    return outcome


def backtest(file, *arguments, days=2):
    return json.loads(
        forecast("backtest", file, "--test-days", days, "--model=quick", "--json", *arguments).stdout
    )


def rows(path):
    return list(csv.reader(path.read_text().splitlines()))


@pytest.fixture
def file(tmp_path):
    (path := tmp_path / "prices.csv").write_text(csv_text(12))
    return path


def test_a_backtest_writes_time_and_forecast_in_time_order(file, tmp_path):
    header, *lines = file.read_text().splitlines()
    file.write_text("\n".join([header, *reversed(lines)]))
    arguments = ["--target", "price", "--test-days", "2", "--known", "load", "--out", tmp_path / "out.csv"]
    subprocess.run(
        [sys.executable, "-m", "poolco_sandbox", "forecast", "backtest", file, *arguments], check=True
    )
    written, given = rows(tmp_path / "out.csv"), [line.split(",") for line in lines[-48:]]
    assert written[0] == ["time", "forecast"]
    assert [time for time, _ in written[1:]] == [row[0] for row in given]
    assert (
        np.mean([abs(float(f) - float(row[1])) for (_, f), row in zip(written[1:], given, strict=True)]) < 2
    )


def test_a_comparison_writes_each_model_and_tests_each_pair(file, tmp_path):
    out, report = tmp_path / "out.csv", tmp_path / "report.html"
    arguments = ["--model=quick", "--model=naive", "--quantile=0.9", "--out", out, "--report", report]
    shown = forecast("compare", file, "--target=price", "--known=load", "--test-days=5", *arguments).stdout
    assert rows(out)[0] == ["time", "actual", "quick", "quick q0.9", "naive", "naive q0.9"]
    assert "Diebold-Mariano" in shown
    assert "Diebold-Mariano" in report.read_text(encoding="utf-8")


def test_a_trained_file_predicts_what_training_afresh_does(file, tmp_path):
    forecast("train", file, "--target=price", "--model=quick", "--out", tmp_path / "model")
    forecast("predict", file, "--trained", tmp_path / "model", "--out", tmp_path / "stored.csv")
    forecast("predict", file, "--target=price", "--model=quick", "--out", tmp_path / "fresh.csv")
    assert rows(tmp_path / "stored.csv") == rows(tmp_path / "fresh.csv")
    assert [row[0] for row in rows(tmp_path / "fresh.csv")[1::23]] == [
        "2025-01-18 00:00:00",
        "2025-01-18 23:00:00",
    ]


def test_a_european_spreadsheet_gives_the_same_forecast(file, tmp_path):
    text = "Spot prices\r\n\r\n" + file.read_text().replace(",", ";").replace(".", ",").replace(
        "price", " PRICE "
    )
    (other := tmp_path / "other.csv").write_text(text, encoding="utf-16")
    assert backtest(other, "--target=price")["runs"] == backtest(file, "--target=price")["runs"]


def test_a_joined_daily_file_is_the_same_as_a_column(file, tmp_path):
    table = rows(file)
    (hourly := tmp_path / "hourly.csv").write_text("\n".join(",".join(row[:3]) for row in table))
    (gas := tmp_path / "gas.csv").write_text(
        "\n".join(["date,gas", *(f"{r[0][:10]},{r[3]}" for r in table[1::24])])
    )
    arguments = ["--target=price", "--known=gas", "--input=load"]
    assert backtest(hourly, "--join", gas, *arguments)["runs"] == backtest(file, *arguments)["runs"]


def test_columns_by_number_count_the_time_too(file):
    result = backtest(file, "--target=2", "--known=3", "--no-inputs")
    assert (result["target"], result["known"], result["inputs"]) == ("price", ["load"], [])


def test_since_and_until_are_the_same_as_cutting_the_file(file):
    result = backtest(file, "--target=price", "--since=2025-01-08", "--until=2025-01-15")
    header, *lines = file.read_text().splitlines()
    file.write_text("\n".join([header, *lines[48:240]]))
    assert result == backtest(file, "--target=price")


def test_a_file_in_utc_says_whose_midnight_begins_the_day(file):
    file.write_text(file.read_text().replace(":00:00", ":00:00Z"))
    assert "midnight UTC" in backtest(file, "--target=price")["notes"][0]
    in_tokyo = backtest(file, "--target=price", "--timezone=Asia/Tokyo")
    assert in_tokyo["time"][0] == "2025-01-16T15:00:00Z"


def test_hours_across_the_top_take_the_targets_name(file):
    days = np.reshape([row[1] for row in rows(file)[1:]], (12, 24))
    expected = backtest(file, "--target=price", "--no-inputs")["runs"]
    lines = [["date", *range(1, 25)], *([f"2025-01-{6 + n:02}", *day] for n, day in enumerate(days))]
    file.write_text("\n".join(",".join(map(str, line)) for line in lines))
    assert backtest(file, "--target=price")["runs"] == expected


def test_a_columns_name_stays_text(file, tmp_path):
    file.write_text(file.read_text().replace("price", "[bold]<b>x").replace("gas", "gas\x1b[2J"))
    shown = forecast(
        "backtest", file, "--target=2", "--test-days=1", "--model=naive", "--report", tmp_path / "r"
    )
    assert "[bold]<b>x" in shown.stdout
    assert "gas\\x1b[2J" in forecast("analyse", file, "--target=2").stdout
    assert "<b>x" not in (tmp_path / "r").read_text(encoding="utf-8")


def test_analyse_and_models_print_tables(file):
    assert "17:00" in forecast("analyse", file, "--target=price", "--at=17").stdout
    assert "exponential-smoothing" in forecast("models").stdout


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--target=prize"], "no column 'prize'.*Did you mean 'price'"),
        ([], "--target: Name the column"),
        (["--target=price", "--until=2024-12-31"], "runs from 2025-01-06 to 2025-01-17"),
        (["--target=price", "--known=wind"], "no column 'wind'"),
        (["--target=price", "--model=oracle"], "--model: There is no model 'oracle'"),
        (["--target=price", "--test-days=11"], "--test-days: Too little history"),
        (["--target=price", "--test-days=0"], "--test-days: .* greater than or equal to 1"),
        (["--target=price", "--quantile=90"], "--quantile: "),
        (["--target=price", "--out=no/such/folder.csv"], "a folder that exists"),
    ],
)
def test_a_refusal_names_the_flag_or_the_column(file, arguments, words):
    with pytest.raises(InvalidInput, match=words):
        backtest(file, *arguments)


def test_text_in_a_number_column_is_refused_by_line(file):
    table = rows(file)
    table[40][2] = "high"
    file.write_text("\n".join(map(",".join, table)))
    with pytest.raises(InvalidInput, match=r"line 41.*'high'"):
        backtest(file, "--target=price")


def test_the_data_are_never_written_over(file):
    with pytest.raises(InvalidInput, match="would destroy the data"):
        backtest(file, "--target=price", "--out", file)
    assert file.read_text() == csv_text(12)


@pytest.mark.parametrize(
    ("name", "arguments", "days", "count", "last"),
    [
        ("entsoe2019.csv", ["--target=Day-ahead Price"], 70, 70 * 24 + 1, "2019-12-31T22:00:00Z"),
        ("GEFCOM.txt", ["--target=3", "--known=4", "--known=5"], 28, 28 * 24, "2013-12-17T23:00:00"),
        (
            "20191101_20191201_PRC_LMP_DAM_20200603_00_24_23_v1.csv",
            ["--target=MW", "--where=LMP_TYPE=LMP", "--where=NODE=NP15SLAK_5_N001", "--timezone=US/Pacific"],
            14,
            14 * 24,
            "2019-12-01T07:00:00Z",
        ),
    ],
)
def test_operators_files_are_forecast_as_they_are(reference_data, name, arguments, days, count, last):
    result = backtest(reference_data / "operator-files" / name, *arguments, days=days)
    assert (len(result["time"]), result["time"][-1]) == (count, last)
    assert result["runs"][0]["scores"]["relative_mae"] < 1
