import gzip
import json
import logging
import socket

import pytest

from poolco_runtime.web import Router
from tests.system.local import local_service

NOTES = "/v1/toy/notes"


@pytest.fixture(scope="module")
def toy(tmp_path_factory):
    with local_service("toy", tmp_path_factory.mktemp("toy"), lanes=(), max_body_mb=8) as service:
        yield service


def problem(answer):
    assert answer.headers["content-type"] == "application/problem+json"
    body = answer.json()
    assert body["status"] == answer.status_code
    return answer.status_code, body["code"], body["field"]


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        (b"", (422, "missing_body", None)),
        (b'{"text": "a",', (422, "malformed_json", None)),
        (b'{"text": "\xff"}', (422, "malformed_json", None)),
        (rb'{"text": "\ud800"}', (422, "malformed_json", None)),
        (b"[]", (422, "invalid_value", None)),
        (b'{"txet": "a"}', (422, "unknown_field", "txet")),
        (b'{"text": "a", "numbers": [1, NaN]}', (422, "not_finite", "numbers[1]")),
        (b'{"text": "a", "numbers": [1e999]}', (422, "not_finite", "numbers[0]")),
        (b'{"text": "a", "numbers": [%s"x"]}' % (b"1," * 30_000), (422, "invalid_value", "numbers[30000]")),
        (b'{"text": "a", "numbers": [%s1]}' % (b"[]," * 30_000), (422, "invalid_value", None)),
        (b"[" * 100_000, (413, "too_deep", None)),
        (b"[%s1]" % (b"1," * 2_100_000), (413, "too_many_values", None)),
        (b" " * 9 * 2**20, (413, "body_too_large", None)),
    ],
    ids=lambda value: value[1] if isinstance(value, tuple) else "",
)
def test_a_bad_body_gets_a_problem_that_names_the_cause(toy, body, expected):
    answer = toy.http().post(NOTES, content=body, headers={"content-type": "application/json"})
    assert problem(answer) == expected


@pytest.mark.parametrize(
    "media", [None, "application/x-www-form-urlencoded", "Application/JSON; charset=utf-8"]
)
def test_json_is_read_as_curl_and_other_clients_label_it(toy, media):
    headers = {"content-type": media} if media else {}
    assert toy.http().post(NOTES, content=b'\xef\xbb\xbf{"text": "a"}', headers=headers).status_code == 201


def test_another_media_type_is_refused_as_such(toy):
    answer = toy.http().post(NOTES, content=b"a,b", headers={"content-type": "text/csv"})
    assert problem(answer) == (415, "unsupported_media_type", None)


@pytest.mark.parametrize(
    ("encoding", "body", "code"),
    [
        ("gzip", gzip.compress(b'{"text": "a"}'), None),
        ("gzip", gzip.compress(b'{"text": "a"}')[:-4], "malformed_gzip"),
        ("gzip", b'{"text": "a"}', "malformed_gzip"),
        ("gzip", gzip.compress(b" " * 9 * 2**20), "body_too_large"),
        ("br", b"x", "unsupported_encoding"),
    ],
    ids=["whole", "cut", "plain", "bomb", "brotli"],
)
def test_a_compressed_body_is_held_to_the_same_limit(toy, encoding, body, code):
    assert (
        toy.http().post(NOTES, content=body, headers={"content-encoding": encoding}).json().get("code")
        == code
    )


def test_a_chunked_body_is_held_to_the_limit(toy):
    answer = toy.http().post(NOTES, content=(b" " * 2**20 for _ in range(9)))
    assert problem(answer) == (413, "body_too_large", None)


@pytest.mark.parametrize(("key", "status"), [("ann", b"413"), ("nobody", b"401")])
def test_a_refusal_does_not_wait_for_the_body(toy, key, status):
    head = (
        f"POST {NOTES} HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {key}\r\nContent-Length: {10**12}\r\n\r\n"
    )
    with socket.create_connection(("127.0.0.1", int(toy.url.rpartition(":")[2])), timeout=60) as connection:
        connection.sendall(head.encode())
        assert connection.recv(100).split()[1] == status


def test_unknown_routes_methods_and_parameters_are_problems_too(toy):
    http = toy.http()
    assert problem(http.get("/v1/toy/nothing")) == (404, "not_found", None)
    assert problem(answer := http.delete(NOTES)) == (405, "method_not_allowed", None)
    assert answer.headers["allow"] == "GET, POST"
    assert problem(http.get(NOTES, params={"limit": 0})) == (422, "invalid_value", "limit")
    assert problem(http.get("/v1/toy/jobs/a%00")) == (422, "invalid_value", None)


def test_a_write_with_a_misspelt_parameter_is_refused_and_not_done(toy):
    http = toy.http()
    before = http.get(NOTES).json()
    answer = http.post(NOTES, params={"quik": "false"}, json={"text": "a"})
    assert problem(answer) == (422, "unknown_field", "quik")
    assert answer.json()["detail"].endswith("This route takes `quick`.")
    assert http.get(NOTES).json() == before
    assert http.post(NOTES, params={"quick": "false"}, json={"text": "a"}).is_success


def test_a_crash_is_logged_under_the_request_id_and_tells_the_caller_nothing_more(toy, caplog):
    answer = toy.http().post("/v1/toy/dice", json={"text": "crash"}, headers={"x-request-id": "trace-7"})
    assert problem(answer) == (500, "internal_error", None)
    assert answer.headers["x-request-id"] == "trace-7"
    assert "trace-7" in answer.text
    assert "private" not in answer.text
    assert "a private detail" in caplog.text


def test_a_request_id_that_is_not_plain_is_replaced(toy):
    answer = toy.http().get("/healthz", headers={"x-request-id": 'a"b <c>'})
    assert answer.headers["x-request-id"].isalnum()


@pytest.mark.parametrize(
    ("key", "market", "status", "code"),
    [
        (None, "m", 401, "missing_key"),
        ("carl", "m", 401, "unknown_key"),
        ("ann", "other", 403, "other_market"),
        ("service-key-of-a-test", "m", 403, "forbidden"),
    ],
)
def test_a_route_admits_only_the_roles_that_it_names(toy, key, market, status, code):
    assert problem(toy.http(key).get(f"/v1/toy/markets/{market}")) == (status, code, None)
    assert toy.http("ann").get("/v1/toy/markets/m").json() == "m/ann"


def test_a_route_with_no_access_rule_cannot_be_defined():
    with pytest.raises(TypeError, match="no access rule"):
        Router().get("/open")(lambda: None)


def test_logs_hold_no_key_wherever_it_is_sent(toy, caplog):
    caplog.set_level(logging.INFO, "poolco")
    key = toy.operator_key
    toy.http().post(f"/v1/toy/jobs/{key}/cancel?key={key}", json={"text": key})
    toy.http().get(NOTES)
    logged = json.dumps([getattr(record, "fields", {}) for record in caplog.records])
    assert "/v1/toy/jobs/{job}/cancel" in logged
    assert key not in logged


def test_metrics_count_requests_by_route_and_jobs_by_status(toy):
    toy.http().post("/v1/toy/orders/urgent", json={})
    metrics = toy.http().get("/metrics").text
    assert 'poolco_jobs{lane="clearing",service="toy",status="queued"} 1.0' in metrics
    assert 'seconds_count{method="POST",route="/v1/toy/orders/{kind}",service="toy",status="202"}' in metrics
    assert toy.http(None).get("/metrics").status_code == 401


def test_the_api_pages_load_nothing_from_another_host(toy):
    page = toy.http(None).get("/docs").text
    assert "//" not in page
    assert toy.http(None).get("/docs/assets/swagger-ui-bundle.js").is_success


def test_a_key_past_its_rate_is_told_when_to_return_and_others_go_on(tmp_path):
    with local_service("toy", tmp_path, lanes=(), rate_limit=0.001) as toy:
        assert toy.http("ann").get(NOTES).status_code == 200
        assert problem(refused := toy.http("ann").get(NOTES)) == (429, "rate_limited", None)
        assert 900 < int(refused.headers["retry-after"]) <= 1000
        assert toy.http("bob").get(NOTES).status_code == 200
        assert all(toy.http(toy.service_key).get(NOTES).is_success for _ in range(3))
