import os
import subprocess
import sys

from tests.testkit.services import EXAMPLES


def test_the_curl_script_clears_a_day(poolco_sandbox):
    variables = {"POOLCO_URL": poolco_sandbox.url, "POOLCO_OPERATOR_KEY": poolco_sandbox.operator_key}
    shown = subprocess.check_output(["sh", EXAMPLES / "market.sh"], env=os.environ | variables, text=True)
    assert shown == "Price: 35.0\nPaid for the first hour: 4200.00\n"


def test_the_python_bidder_trades_until_the_market_ends(poolco_sandbox):
    generator = {"id": "G1", "kind": "generator", "max_mw": 150, "cost": {"linear": 20}}
    town = {
        "id": "town",
        "resources": [{"id": "L1", "kind": "load", "max_mw": 100}],
        "agent": {"strategy": "truthful"},
    }
    scenario = {
        "clock": {"start": "2025-06-01", "days": 2},
        "participants": [{"id": "me", "resources": [generator]}, town],
    }
    market = poolco_sandbox.create_market(scenario, real_time="none")
    market.client("me").hold_gates(market.id, "me", ["day-ahead"])
    variables = {"POOLCO_URL": poolco_sandbox.url, "POOLCO_KEY": market.key("me")}

    command = [sys.executable, EXAMPLES / "bidder.py"]
    with subprocess.Popen(command, env=os.environ | variables, stdout=subprocess.PIPE, text=True) as bidder:
        try:
            assert bidder.stdout.readline() == "da-2025-06-01: bid placed\n"
            market.advance("2025-06-03T00:00:00Z")
            lines = bidder.stdout.read().splitlines()
        finally:
            bidder.kill()
    assert lines == [
        "da-2025-06-01: paid 52800.00",
        "da-2025-06-02: bid placed",
        "da-2025-06-02: paid 52800.00",
    ]
