"""The lab service and its Celery workers, as real processes that share a data folder."""

import subprocess

from tests.system.processes import POOLCO, Process
from tests.system.stacks import Server, variables


def lab_server(folder):
    return Server(["serve", "lab"], folder / "lab.log", variables({"data": folder / "data"}))


def lab_worker(folder, name):
    command = [*POOLCO, "worker", "--attached", "--service=lab", "--batch=1"]
    settings = variables({"data": folder / "data", "lease_seconds": 3, "log_level": "info"})
    return Process(command, folder / f"{name}.log", settings, stdin=subprocess.PIPE)


def ended(http, job):
    while (state := http.get(f"/v1/lab/jobs/{job}", params={"wait": 30}).json())["status"] in (
        "queued",
        "running",
    ):
        pass
    assert state["status"] == "succeeded", state
    return state["result"]
