import json
import subprocess
import sys

import pytest

from poolco_lab.studies import run_study, study_names


def figures(study):
    return {(part.title, figure.name): figure for part in study.parts for figure in part.figures}


def poolco(*arguments, cwd):
    command = [sys.executable, "-m", "poolco_sandbox", "study", *arguments]
    return subprocess.run(command, cwd=cwd, capture_output=True, text=True)


def test_the_pay_as_bid_study_meets_all_but_the_two_misprinted_thresholds():
    study = run_study("pay-as-bid", quick=True)
    assert [f.published for f in figures(study).values() if f.agrees is False] == [0.7745, 0.8308]
    assert all(finding.holds for part in study.parts for finding in part.findings)


def test_the_conjecture_study_meets_the_prices_and_not_the_profits():
    study = run_study("conjecture", quick=True)
    compared = [figure for figure in figures(study).values() if figure.published is not None]
    assert {f.agrees for f in compared if "mean price" in f.name} == {True}
    assert {f.agrees for f in compared if "profit" in f.name} == {False}
    assert [finding.holds for finding in study.parts[-1].findings] == [True, True]


def test_the_congestion_study_sets_each_misprint_beside_the_computed_figure():
    study = run_study("congestion-game", quick=True)
    wrong = {f.published: f.computed for f in figures(study).values() if f.agrees is False}
    recomputed = {278: 328.55, 761.71: 701.79, 1.553: 1.509, 26.53: 26.35, 271.5: 269.6, 350.5: 346.9}
    assert {published: wrong[published] for published in recomputed} == pytest.approx(recomputed, rel=1e-3)
    assert study.report().html().count("data-chart>") == 6


def test_under_pay_as_bid_a_truthful_seller_earns_nothing_and_a_markup_gains():
    shown = figures(run_study("bidders", quick=True))
    assert shown["Under pay-as-bid pricing", "truthful: profit a day"].computed == pytest.approx(0, abs=0.15)
    assert shown["Under pay-as-bid pricing", "markup: gain a day"].computed > 1000


def test_the_command_prints_json_alone_and_writes_a_report_only_if_asked(tmp_path):
    printed = poolco("conjecture", "--quick", "--json", "--seed", "3", cwd=tmp_path)
    assert json.loads(printed.stdout) == run_study("conjecture", 3, quick=True).result().model_dump(
        mode="json"
    )
    assert list(tmp_path.iterdir()) == []


def test_the_command_shows_a_table_and_writes_the_report(tmp_path):
    assert "14.9717" in poolco("conjecture", "--quick", cwd=tmp_path).stdout
    assert "Figure 4.8" in (tmp_path / "conjecture.html").read_text(encoding="utf-8")


def test_an_unknown_study_is_refused_with_the_names_that_exist(tmp_path):
    refused = poolco("../x", cwd=tmp_path)
    assert refused.returncode == 2
    assert ", ".join(study_names()) in refused.stderr
