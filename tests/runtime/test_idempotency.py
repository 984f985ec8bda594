from concurrent.futures import ThreadPoolExecutor

import pytest
import sqlalchemy as sa

from poolco_runtime.store.tables import replies
from tests.runtime.orders import notes
from tests.system.endpoint import eventually
from tests.system.local import local_service


def post(http, text="a", key="k", path="/v1/toy/notes"):
    return http.post(path, json={"text": text}, headers={"idempotency-key": key})


def test_a_repeat_gets_the_first_answer_and_has_no_second_effect(toy):
    http = toy.http("ann")
    first, again = post(http), post(http)
    assert (again.status_code, again.content) == (201, first.content)
    assert again.headers["location"] == "/v1/toy/notes"
    assert ("idempotent-replayed" in first.headers, "idempotent-replayed" in again.headers) == (False, True)
    assert post(http, "another text").json()["code"] == "idempotency_key_reused"
    assert post(http, path="/v1/toy/notes?quick=false").json()["code"] == "idempotency_key_reused"
    assert notes(http) == ["a"]


def test_one_callers_key_reveals_nothing_to_another(toy):
    assert post(toy.http("ann")).json() != post(toy.http("bob")).json()
    anyone, dice = toy.http(None), "/v1/toy/dice"
    assert (
        post(anyone, path=dice).json()
        == post(anyone, path=dice).json()
        != post(anyone, "b", path=dice).json()
    )


def test_a_refusal_does_not_use_up_the_key(toy):
    assert post(toy.http(), "refuse").status_code == 422
    assert post(toy.http(), "mended").status_code == 201


def test_a_repeat_of_a_request_that_waited_for_a_job_gets_its_result(toy):
    answers = [post(toy.http(), path="/v1/toy/orders/batch?wait=120") for _ in range(2)]
    assert [(answer.status_code, answer.json()) for answer in answers] == [(200, "a")] * 2
    assert notes(toy.http()) == ["a"]


def test_one_key_sent_to_two_replicas_at_once_has_one_effect(toy, tmp_path, database_url):
    with local_service("toy", tmp_path, lanes=(), database_url=database_url) as twin:
        clients = [toy.http(), twin.http()] * 2
        with ThreadPoolExecutor(4) as pool:
            for key in map(str, range(15)):
                answers = list(pool.map(post, clients, [key] * 4, [key] * 4))
                assert {(a.status_code, a.content) for a in answers} == {(201, answers[0].content)}
    assert notes(toy.http()) == [str(key) for key in range(15)]


def test_a_stored_reply_is_encrypted_survives_a_restart_and_expires(tmp_path):
    with local_service("toy", tmp_path, lanes=()) as toy:
        first = post(toy.http()).json()
    assert not any(first["secret"].encode() in file.read_bytes() for file in tmp_path.glob("toy.db*"))
    with local_service("toy", tmp_path, lanes=()) as toy:
        assert post(toy.http()).json() == first
        with toy.runtime.db.writing() as db:
            db.execute(replies.update().values(expires_at=replies.c.expires_at - 86_400))
    with local_service("toy", tmp_path, lanes=()) as toy:

        def purged():
            with toy.runtime.db.reading() as db:
                return db.scalar(sa.select(sa.func.count()).select_from(replies)) == 0

        eventually(purged)
        assert post(toy.http()).json() != first


@pytest.mark.parametrize("key", ["", "k" * 256])
def test_a_key_of_the_wrong_length_is_refused(tmp_path, key):
    with local_service("toy", tmp_path, lanes=()) as toy:
        assert post(toy.http(), key=key).json()["field"] == "Idempotency-Key"
