"""A real worker's processes, on the folder broker and on Redis."""

import json
import os
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest

from tests.runtime.orders import ended, notes, order, when
from tests.system.endpoint import eventually
from tests.system.local import local_service
from tests.system.processes import Process, Redis, has_ended

PROGRAM = """
from poolco_runtime.jobs.worker import run_worker
from poolco_runtime.settings import Settings
run_worker(Settings(), ["toy"], {"clearing": 1, "batch": 1}, lifeline=0)
"""


@pytest.fixture(scope="module", params=["folder", "redis"])
def toy(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("worker")
    with ExitStack() as running:
        redis = running.enter_context(Redis(folder)) if request.param == "redis" else None
        options = {"lanes": (), "lease_seconds": 1, "broker_url": redis and redis.url}
        toy = running.enter_context(local_service("toy", folder, **options))
        environment = toy.settings.environment() | {"PYTHONPATH": Path(__file__).parent / "toy"}
        worker = Process([sys.executable, "-c", PROGRAM], folder / "log", environment, stdin=subprocess.PIPE)
        toy.worker, toy.redis = running.enter_context(worker), redis
        yield toy


def only_on(broker):
    return pytest.mark.parametrize("toy", [broker], indirect=True)


def held_job(http, tmp_path, text):
    job = order(http, text=text, gate=str(tmp_path / "gate"))
    found = when(http, job, lambda found: (found["message"] or "").startswith("Process"))
    return job, psutil.Process(int(found["message"].split()[1]))


def test_clearing_does_not_wait_behind_batch_work_which_runs_at_low_priority(toy, tmp_path):
    http = toy.http()
    job, process = held_job(http, tmp_path, "long")
    assert ended(http, order(http, "urgent", how="priority"))["result"] == min(19, os.nice(0) + 5)
    assert process.nice() == min(19, os.nice(0) + 19)
    (tmp_path / "gate").touch()
    assert ended(http, job)["status"] == "succeeded"


def test_a_job_whose_process_is_killed_runs_again_and_commits_once(toy, tmp_path):
    http = toy.http()
    job, process = held_job(http, tmp_path, "survivor")
    process.kill()
    (tmp_path / "gate").touch()
    assert ended(http, job)["attempts"] == 2
    assert notes(http).count("survivor") == 1


def test_the_request_id_follows_a_job_into_the_workers_log(toy):
    toy.http().post("/v1/toy/orders/urgent?wait=120", json={}, headers={"x-request-id": "trace-9"})
    eventually(lambda: "trace-9" in toy.worker.output())
    lines = [json.loads(line) for line in toy.worker.output().splitlines()]
    assert [line["outcome"] for line in lines if line["request_id"] == "trace-9"] == ["succeeded"]


@only_on("folder")
def test_a_job_that_kills_every_worker_is_given_up(toy):
    assert ended(toy.http(), order(toy.http(), how="die", text="it"))["error"]["code"] == "worker_lost"
    assert "it failed with worker_lost" in notes(toy.http())


@only_on("folder")
@pytest.mark.parametrize("how", ["sleep", "deaf"])
def test_a_job_past_its_time_is_stopped_even_if_it_never_looks_up(toy, how):
    http = toy.http()
    assert ended(http, order(http, "brief", how=how))["error"]["code"] == "time_limit"
    assert ended(http, order(http))["status"] == "succeeded"


@only_on("folder")
def test_a_worker_that_is_told_to_stop_hands_its_job_back(toy, tmp_path):
    http = toy.http()
    job, _ = held_job(http, tmp_path, "handed back")
    family = toy.worker.family()
    toy.worker.stop()
    assert toy.worker.popen.returncode == 0
    assert all(map(has_ended, family))
    found = http.get(job).json()
    assert (found["status"], found["attempts"]) == ("queued", 0)
    (tmp_path / "gate").touch()
    toy.worker.start()
    assert ended(http, job)["status"] == "succeeded"


@only_on("redis")
def test_a_worker_that_loses_redis_in_mid_job_goes_on_to_the_next(toy, tmp_path):
    http = toy.http()
    job, _ = held_job(http, tmp_path, "unacknowledged")
    toy.redis.kill()
    (tmp_path / "gate").touch()
    assert ended(http, job)["status"] == "succeeded"
    toy.redis.start()
    assert ended(http, order(http))["status"] == "succeeded"


@only_on("redis")
def test_a_job_queued_while_redis_is_down_runs_when_it_is_back(toy):
    http = toy.http()
    ended(http, order(http))
    toy.redis.kill()
    job = order(http, "urgent")
    assert http.get("/readyz").json()["code"] == "broker_unavailable"
    toy.redis.start()
    assert ended(http, job)["status"] == "succeeded"
    assert http.get("/readyz").status_code == 200
