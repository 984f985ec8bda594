"""`python -m tests.benchmarks.bench_crashes [KILLS [SEED]]`: kill -9 at seeded moments, then audit every bid.

A fifth of the kills take the whole embedded sandbox; the rest take one part of a deployment each.
"""

import random
import sys
import tempfile
from pathlib import Path

from tests.benchmarks.measure import print_table
from tests.system.crashes import run_with_kills
from tests.system.processes import Postgres
from tests.system.stacks import Distributed, Embedded

SERVICES = ("iso", "congestion", "strategy", "forecasting")


def main(kills=200, seed=0):
    with tempfile.TemporaryDirectory() as one, tempfile.TemporaryDirectory() as other:
        with Embedded(Path(one)) as sandbox:
            embedded = run_with_kills(sandbox.http(), {"sandbox": sandbox}, ["sandbox"] * (kills // 5), seed)
        with (
            Postgres() as postgres,
            Distributed(Path(other), postgres.url(), SERVICES, lease_seconds=2) as stack,
        ):
            parts = {**stack.parts, "postgres": postgres}
            victims = (sorted(parts) * kills)[: kills - kills // 5]
            random.Random(seed).shuffle(victims)
            distributed = run_with_kills(stack.http(), parts, victims, seed)
    rows = [
        [
            name,
            ", ".join(f"{n} {part}" for part, n in sorted(audit.kills.items())),
            audit.bids,
            audit.auctions,
        ]
        for name, audit in (("SQLite", embedded), ("PostgreSQL and Redis", distributed))
    ]
    columns = [
        "On",
        "Kills",
        "Acknowledged bids, all kept",
        "Auctions, each settled once and as if undisturbed",
    ]
    print_table("Crashes", columns, rows)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
