"""A tournament on two Celery workers beside one."""

import statistics
import tempfile
from contextlib import ExitStack
from pathlib import Path

from poolco_sandbox.scenarios import find
from tests.benchmarks.measure import duration, measure, print_table
from tests.system.lab_stack import ended, lab_server, lab_worker

TARGET, REPEATS = 1.7, 7
STRATEGIES = ("truthful", "markup", "random", "two-settlement-generator")


def player(stack, folder, workers, asked):
    http = stack.enter_context(stack.enter_context(lab_server(folder)).http())
    for number in range(workers):
        stack.enter_context(lab_worker(folder, f"worker-{number}"))
    return lambda: ended(http, http.post("/v1/lab/tournaments", json=asked).json()["id"])


def main():
    arena = {"scenario": find("two-settlement").model_dump(mode="json"), "seats": ["a-1", "b-1"]}
    entrants = [{"id": name, "agent": {"strategy": name}} for name in STRATEGIES]
    asked = {"scenarios": [arena], "entrants": entrants, "seeds": 6, "days": 3}
    with tempfile.TemporaryDirectory() as one, tempfile.TemporaryDirectory() as two, ExitStack() as stack:
        players = [player(stack, Path(folder), count, asked) for count, folder in enumerate((one, two), 1)]
        # The two take turns, so that a slow spell of the machine slows both.
        rounds = [
            [measure(play, repeats=1, warm_up=number == 0, memory=False) for play in players]
            for number in range(REPEATS)
        ]
    table = rounds[0][0].answer
    assert all(timing.answer == table for timings in rounds for timing in timings)
    alone, together = (statistics.median(t.seconds for t in timings) for timings in zip(*rounds, strict=True))
    ratio = alone / together
    verdict = f"{TARGET} × {'met' if ratio >= TARGET else 'MISSED'}"
    row = [len(table["matches"]), duration(alone), duration(together), f"{ratio:.2f} ×", verdict]
    print_table(
        "A tournament, from request to table", ["Matches", "One worker", "Two", "Ratio", "Target"], [row]
    )


if __name__ == "__main__":
    main()
