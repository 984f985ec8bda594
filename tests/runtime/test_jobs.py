import asyncio
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from poolco.errors import InvalidInput
from poolco_runtime.jobs.attempt import Attempt, claim
from poolco_runtime.jobs.upkeep import release_leases
from poolco_runtime.jobs.worker import tasks_of
from poolco_runtime.peers import Peers
from tests.runtime.orders import ended, notes, order, when
from tests.system.local import local_service


def test_a_job_reports_progress_and_then_its_result(toy, tmp_path):
    http, gate = toy.http("ann"), tmp_path / "gate"
    job = order(http, text="done", gate=str(gate))
    assert when(http, job, lambda found: found["progress"] == 0.5)["status"] == "running"
    gate.touch()
    found = ended(http, job)
    assert (found["status"], found["progress"], found["result"], found["attempts"]) == (
        "succeeded",
        1,
        "done",
        1,
    )


def test_a_job_is_seen_only_by_its_owner_and_the_operator(toy):
    job = order(toy.http("ann"))
    other = toy.http("bob")
    assert [other.get(job).status_code, other.post(f"{job}/cancel").status_code] == [404, 404]
    assert [len(toy.http(key).get("/v1/toy/jobs").json()["items"]) for key in ("ann", "bob")] == [1, 0]
    assert toy.http().get(job).status_code == 200


def test_a_refusal_fails_the_job_at_once_and_reaches_a_caller_who_waits(toy):
    answer = toy.http().post("/v1/toy/orders/batch?wait=120", json={"how": "refuse", "text": "it"})
    assert (answer.status_code, answer.json()["code"], answer.json()["field"]) == (422, "bad_order", "how")
    assert toy.http().get("/v1/toy/jobs?status=failed").json()["items"][0]["attempts"] == 1
    assert notes(toy.http()) == ["it failed with bad_order"]


def test_a_job_that_keeps_failing_stops_with_its_reason_until_the_operator_retries(toy, tmp_path):
    http, gate = toy.http("ann"), tmp_path / "gate"
    job = order(http, how="raise", text="it", gate=str(gate))
    found = ended(http, job)
    assert (found["status"], found["attempts"], found["error"]["code"]) == ("failed", 3, "job_failed")
    assert "RuntimeError" in found["error"]["detail"]
    assert "private" not in found["error"]["detail"]
    gate.touch()
    assert http.post(f"{job}/retry").status_code == 403
    assert toy.http().post(f"{job}/retry").json()["status"] == "queued"
    assert ended(http, job)["result"] == "it"
    assert toy.http().post(f"{job}/retry").json()["code"] == "job_not_stopped"


def test_a_waiting_job_says_why_uses_no_attempt_and_holds_up_no_other(toy, tmp_path):
    http, gate = toy.http(), tmp_path / "gate"
    job = order(http, how="wait", gate=str(gate))
    when(http, job, lambda found: found["message"] == "The gate is shut.")
    assert ended(http, order(http))["status"] == "succeeded"
    gate.touch()
    assert ended(http, job)["attempts"] == 1


def test_a_cancelled_job_commits_nothing_and_frees_its_worker(toy, tmp_path):
    http = toy.http()
    job = order(http, text="never", gate=str(tmp_path / "gate"))
    when(http, job, lambda found: found["status"] == "running")
    assert http.post(f"{job}/cancel").json()["status"] == "cancelled"
    ended(http, order(http, text="next"))
    assert notes(http) == ["next"]


def test_a_parent_gathers_its_children_in_stages_with_only_one_worker(toy):
    http = toy.http()
    found = ended(http, order(http, how="gather", parts=[{"text": text} for text in "abc"]))
    assert (found["result"], found["attempts"]) == ("a+b+c", 1)
    assert sorted(notes(http)) == ["a", "a+b+c", "b", "c"]
    assert len(http.get("/v1/toy/jobs").json()["items"]) == 1


def test_a_failed_child_fails_its_parent_and_a_retry_redoes_only_that_child(toy, tmp_path):
    http, gate = toy.http(), tmp_path / "gate"
    job = order(http, how="gather", parts=[{"text": "a"}, {"how": "raise", "text": "b", "gate": str(gate)}])
    assert ended(http, job)["error"]["code"] == "job_failed"
    gate.touch()
    http.post(f"{job}/retry")
    assert ended(http, job)["result"] == "a+b"
    assert notes(http).count("a") == 1


def test_a_worker_that_lost_its_lease_cannot_commit(tmp_path, database_url):
    with local_service("toy", tmp_path, lanes=(), database_url=database_url) as toy:
        job, runtime, tasks = order(toy.http(), text="once"), toy.runtime, tasks_of("toy")
        stale = claim(runtime, tasks, "batch")
        assert claim(runtime, tasks, "batch") is None
        with runtime.db.writing() as db:
            release_leases(db)
        fresh = claim(runtime, tasks, "batch")
        for taken, expected in ((stale, []), (fresh, ["once"]), (stale, ["once"])):
            with ThreadPoolExecutor() as worker:
                worker.submit(
                    lambda job: Attempt(runtime, tasks, job, threading.Event()).make(), taken
                ).result()
            assert notes(toy.http()) == expected
        assert toy.http().get(job).json()["attempts"] == 2


def test_a_key_may_queue_only_so_many_jobs(tmp_path, database_url):
    with local_service("toy", tmp_path, lanes=(), database_url=database_url, max_jobs=2) as toy:
        http = toy.http("ann")
        first, _ = order(http), order(http)
        refused = http.post("/v1/toy/orders/batch", json={})
        assert (refused.status_code, refused.json()["code"]) == (429, "too_many_jobs")
        assert "retry-after" in refused.headers
        order(toy.http("bob"))
        http.post(f"{first}/cancel")
        order(http)


def test_a_peer_follows_a_job_to_its_result_or_its_error(tmp_path):
    request, path = tasks_of("toy").by_kind["batch"].request, "/v1/toy/orders/batch"
    with local_service("toy", tmp_path) as toy:
        peers = Peers(toy.settings)
        assert peers.call("toy", "POST", path, request(text="far")) == b'"far"'
        with pytest.raises(InvalidInput, match="how: No"):
            asyncio.run(peers.acall("toy", "POST", path, request(how="refuse")))
