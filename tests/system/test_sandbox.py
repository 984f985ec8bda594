"""`poolco up`, as a newcomer meets it."""

import json
import re
import signal
import subprocess
import sys
import zipfile

from tests.conftest import ROOT
from tests.system.endpoint import eventually
from tests.system.examples import check_parity_with_a_headless_run, check_the_two_bus_example
from tests.system.processes import POOLCO, clean_environment, free_port, has_ended, program
from tests.system.stacks import Server


def test_the_two_bus_example_gives_its_figures(sandbox):
    check_the_two_bus_example(sandbox.http())


def test_a_headless_run_gives_the_same_prices_and_ledger(sandbox, tmp_path):
    check_parity_with_a_headless_run(sandbox.http(), tmp_path)


def test_one_document_describes_every_service_and_names_each_operation_once(sandbox):
    paths = sandbox.http(None).get("/openapi.json").json()["paths"]
    assert {"markets", "congestion", "forecasting", "strategy"} <= {
        p.split("/")[2] for p in paths if "v1" in p
    }
    names = [operation["operationId"] for operations in paths.values() for operation in operations.values()]
    assert len(names) == len(set(names))


def refusal(*arguments):
    done = subprocess.run(
        [*POOLCO, *map(str, arguments)], capture_output=True, text=True, env=clean_environment()
    )
    assert (done.returncode, done.stdout) == (2, "")
    return done.stderr


def test_a_port_or_a_data_folder_in_use_gets_a_plain_message(sandbox, tmp_path):
    port = sandbox.url.rpartition(":")[2]
    busy_port = refusal("up", "--empty", "--port", port, "--data", tmp_path / "new")
    assert busy_port == f"poolco: Port {port} is in use. Choose another with --port.\n"
    assert not (tmp_path / "new").exists()
    busy_folder = refusal("up", "--empty", "--port", 0, "--data", sandbox.data)
    assert f"is in use by process {sandbox.popen.pid}, at {sandbox.url}." in busy_folder


def printed_commands(demo):
    demo.wait_until(lambda: "Ctrl-C" in demo.output())
    return re.findall(r"^  (curl .*)$", demo.output(), re.MULTILINE)


def paste(command):
    done = subprocess.run(f"{command} --noproxy '*'", shell=True, capture_output=True, check=True)
    return json.loads(done.stdout)


def test_the_installed_wheel_runs_the_demo_whose_printed_bid_wins_and_survives_a_kill(tmp_path):
    program("curl")
    installed, build = tmp_path / "installed", [sys.executable, "-m", "hatchling", "build", "-t", "wheel"]
    subprocess.run([*build, "-d", tmp_path], cwd=ROOT, check=True, capture_output=True)
    zipfile.ZipFile(next(tmp_path.glob("poolco-*.whl"))).extractall(installed)
    environment, port = {"PYTHONPATH": installed}, free_port()

    with Server(["up"], tmp_path / "first.log", environment, port, cwd=tmp_path) as demo:
        bid, advance, result, settlement = printed_commands(demo)
        assert paste(bid)["resource"] == "G2"
        eventually(lambda: "now" in paste(advance))
        assert [(row["resource"], round(row["mw"])) for row in paste(result)["schedules"]] == [
            ("G2", 80)
        ] * 24
        payments = paste(settlement)["items"]
        assert len(payments) == 24
        assert all(float(entry["amount"]) > 0 for entry in payments)
        assert (installed / "poolco_iso" / "__pycache__").is_dir()
        assert '"level"' not in demo.output()
        family = demo.family()
        assert len(family) > 3
        demo.popen.kill()
        eventually(lambda: all(map(has_ended, family)))

    with Server(["up"], tmp_path / "second.log", environment, port, cwd=tmp_path) as demo:
        assert printed_commands(demo) == [bid, advance, result, settlement]
        assert "is resumed" in demo.output()
        assert (
            paste(settlement.replace("latest-day-ahead", f"da-{payments[0]['interval'][:10]}"))["items"]
            == payments
        )
        family = demo.family()
        demo.popen.send_signal(signal.SIGINT)
        assert demo.popen.wait(60) == 0
        assert all(map(has_ended, family))
        assert "Traceback" not in demo.output()
