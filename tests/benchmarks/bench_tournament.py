"""A tournament on two Celery workers beside one."""

import tempfile
from contextlib import ExitStack
from pathlib import Path

from poolco_sandbox.scenarios import find
from tests.benchmarks.measure import duration, measure, print_table
from tests.system.lab_stack import ended, lab_server, lab_worker

TARGET = 1.7
STRATEGIES = ("truthful", "markup", "random", "two-settlement-generator")


def main():
    arena = {"scenario": find("two-settlement").model_dump(mode="json"), "seats": ["a-1", "b-1"]}
    entrants = [{"id": name, "agent": {"strategy": name}} for name in STRATEGIES]
    asked = {"scenarios": [arena], "entrants": entrants, "seeds": 6, "days": 3}
    timings = []
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        http = stack.enter_context(stack.enter_context(lab_server(Path(folder))).http())

        def play():
            return ended(http, http.post("/v1/lab/tournaments", json=asked).json()["id"])

        for name in ("first", "second"):
            stack.enter_context(lab_worker(Path(folder), name))
            timings.append(measure(play, repeats=3, memory=False))
    one, two = timings
    assert one.answer == two.answer
    ratio = one.seconds / two.seconds
    verdict = f"{TARGET} × {'met' if ratio >= TARGET else 'MISSED'}"
    row = [
        len(one.answer["matches"]),
        duration(one.seconds),
        duration(two.seconds),
        f"{ratio:.2f} ×",
        verdict,
    ]
    print_table(
        "A tournament, from request to table", ["Matches", "One worker", "Two", "Ratio", "Target"], [row]
    )


if __name__ == "__main__":
    main()
