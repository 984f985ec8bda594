import os
import shutil
import subprocess
import sys
from datetime import timedelta
from decimal import Decimal

import httpx
import pytest

from tests.testkit.services import EXAMPLES

NOTES_ITS_SANDBOX = """
import pathlib, pytest

@pytest.mark.parametrize("n", range(4))
def test_note(poolco_sandbox, worker_id, n):
    pathlib.Path(f"{worker_id}.url").write_text(poolco_sandbox.url)
"""


def run_pytest(folder, *arguments, **variables):
    command = [sys.executable, "-m", "pytest", "-q", f"--basetemp={folder / 'tmp'}", *arguments]
    clean = {name: value for name, value in os.environ.items() if not name.startswith(("PYTEST_", "POOLCO_"))}
    done = subprocess.run(command, cwd=folder, env=clean | variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_in_an_empty_project_xdist_workers_share_one_sandbox_that_ends_with_the_run(tmp_path):
    shutil.copy(EXAMPLES / "test_bidding.py", tmp_path)
    (tmp_path / "test_notes.py").write_text(NOTES_ITS_SANDBOX)

    assert "5 passed" in run_pytest(tmp_path, "-n", "2", POOLCO_DATABASE_URL="this must not be read")
    first, second = (path.read_text() for path in tmp_path.glob("*.url"))
    assert first == second
    with pytest.raises(httpx.ConnectError):
        httpx.get(f"{first}/healthz", trust_env=False)


def test_it_can_point_at_a_running_sandbox(tmp_path, poolco_sandbox):
    (tmp_path / "test_notes.py").write_text(NOTES_ITS_SANDBOX)
    run_pytest(tmp_path, "--poolco-url", poolco_sandbox.url, POOLCO_OPERATOR_KEY=poolco_sandbox.operator_key)
    assert (tmp_path / "master.url").read_text() == poolco_sandbox.url


def test_a_run_that_does_not_use_it_loads_nothing(tmp_path):
    (tmp_path / "test_other.py").write_text(
        "import sys\n"
        "def test_nothing_is_loaded():\n"
        "    loaded = {name for name in sys.modules if name.startswith(('poolco', 'numpy', 'httpx'))}\n"
        "    assert loaded == {'poolco', 'poolco.testing', 'poolco.testing.plugin'}\n"
    )
    assert "1 passed" in run_pytest(tmp_path, "-p", "no:schemathesis", "-p", "no:hypothesispytest")


def test_its_helpers_give_the_two_bus_figures(poolco_sandbox):
    market = poolco_sandbox.create_market("two-bus")
    market.bid("G1", (300, 11.5, 18.4))
    market.bid("G2", (300, 11.5, 18.4))
    market.clear()

    market.assert_awarded("G1", 80, price=13.8251)
    market.assert_awarded("G2", 122.186, interval=0)
    assert market.paid("G1", kind="compensation") == 24 * Decimal("5.12")
    market.advance(timedelta(hours=12))
    assert market.paid("G1", auction="latest-real-time") == 0


@pytest.mark.parametrize(
    ("resource", "expected", "message"),
    [
        ("G1", {}, "G1 won 0 MW .* not an award.\n  segment 0, out-of-merit: It asks 99.00"),
        ("G2", {"mw": 1}, "G2 won 200 MW at 14 .* not 1 MW"),
        ("G2", {"mw": 200, "price": 14.01}, "not 200 MW at 14.01"),
    ],
)
def test_a_failed_assertion_says_why(poolco_sandbox, resource, expected, message):
    market = poolco_sandbox.create_market("two-bus", pricing="lmp")
    market.bid("G1", (50, 99))
    market.clear()
    with pytest.raises(AssertionError, match=message):
        market.assert_awarded(resource, **expected)
