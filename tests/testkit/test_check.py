import itertools
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import pytest

from poolco.remote.calling import StrategyService, parse_url
from poolco_lab.conformance.checking import check_service
from tests.system.processes import POOLCO, free_port
from tests.testkit.services import SECRET, example, offer, service

COUNTER = itertools.count()


def last_price(call):
    return call["reports"][-1]["result"]["prices"][0]["price"] if call["reports"] else 22


def needs_history(call, _):
    return offer(call["reports"][-1]["profit"] * 0)


def undercuts_the_last_price(call, _):
    return offer((last_price(call) or 0) - 25)


def marks_up_the_last_price(call, _):
    return offer((last_price(call) or 0) + 1)


def expects_a_price(call, _):
    return offer(last_price(call) * 1.0)


def counts_24_hours(call, _):
    intervals = call["view"]["auction"]["intervals"]
    return offer(intervals=[intervals[hour] for hour in range(24)])


def divides_by_capacity(call, _):
    return offer(2000 / min(call["view"]["resources"][0]["available_mw"]))


def is_strict(call, _):
    return (
        offer()
        if set(call) == {"view", "reports", "disclosures", "version", "id", "seat", "state"}
        else {}[0]
    )


def failures(answer, knows_secret=False, checks=None):
    with service(answer) as url:
        verdicts = check_service(
            StrategyService(parse_url(url), SECRET, 60), ("day-ahead",), knows_secret=knows_secret
        )
        return {
            verdict.name: verdict.code
            for verdict in itertools.islice(verdicts, checks)
            if verdict.status == "failed"
        }


@pytest.mark.parametrize(
    ("answer", "expected"),
    [
        (undercuts_the_last_price, {"negative prices": "price_out_of_range"}),
        (marks_up_the_last_price, {"scarcity": "price_out_of_range"}),
        (expects_a_price, {"no trade": "reply_failed"}),
        (counts_24_hours, {"23-hour day": "reply_failed", "25-hour day": "intervals_missed"}),
        (divides_by_capacity, {"outage": "reply_failed"}),
        (lambda *_: offer(20 + next(COUNTER) / 100), {"repeated call": "not_repeatable"}),
        (is_strict, {"new fields": "reply_failed"}),
        (lambda *_: {"bids": []}, {"ordinary days": "never_bids"}),
    ],
)
def test_a_broken_service_fails_just_where_it_is_broken(answer, expected):
    assert failures(answer) == expected


@pytest.mark.parametrize(
    ("answer", "code"),
    [
        (needs_history, "reply_failed"),
        (lambda *_: b"<html>", "invalid_reply"),
        (lambda *_: offer(float("nan")), "not_finite"),
        (lambda *_: offer(mw=201), "mw_above_capacity"),
        (lambda *_: offer(resource="G2"), "not_your_resource"),
    ],
)
def test_a_service_that_cannot_make_its_first_bid_is_told_why(answer, code):
    assert failures(answer, checks=1) == {"no history": code}


def test_a_service_that_ignores_signatures_fails():
    assert failures(lambda *_: offer(), knows_secret=True) == {"forged call": "signature_unchecked"}


def check(*arguments):
    return subprocess.run([*POOLCO, "check", *map(str, arguments)], capture_output=True, text=True)


@pytest.mark.parametrize(
    "command", [(sys.executable, "strategy.py"), ("node", "strategy.mjs")], ids=["python", "node"]
)
def test_the_examples_pass(command):
    if not shutil.which(command[0]):
        pytest.skip("The JavaScript example needs Node.js.")
    with example(*command) as url:
        done = check(url, "--secret", SECRET)
    assert (done.returncode, done.stdout.splitlines()[-1]) == (0, "14 passed, 0 failed, 0 skipped"), (
        done.stdout
    )


def test_a_failure_shows_in_the_table_the_junit_file_and_the_exit_status(tmp_path):
    with service(divides_by_capacity) as url:
        done = check(url, "--no-real-time", "--junit", tmp_path / "check.xml")
    suite = ElementTree.parse(tmp_path / "check.xml").find("testsuite")

    assert done.returncode == 1
    assert "answered 500" in done.stdout
    assert (suite.get("tests"), suite.get("failures"), suite.get("skipped")) == ("14", "1", "1")
    assert "da-2025-06-03" in suite.find("testcase[@name='outage']/failure").get("message")


def test_a_service_that_is_not_running_is_a_refusal():
    done = check(f"http://127.0.0.1:{free_port()}")
    assert done.returncode == 2
    assert "Nothing answers" in done.stderr
