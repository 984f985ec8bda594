"""Short ways to drive the toy service."""

from tests.system.endpoint import eventually


def order(http, kind="batch", **fields):
    """The address of a new job."""
    answer = http.post(f"/v1/toy/orders/{kind}", json=fields)
    assert answer.status_code == 202, answer.text
    return answer.headers["location"]


def when(http, job, condition):
    return eventually(lambda: condition(found := http.get(job).json()) and found)


def ended(http, job):
    return when(http, f"{job}?wait=5", lambda found: found["status"] not in ("queued", "running"))


def notes(http):
    return http.get("/v1/toy/notes").json()["items"]
