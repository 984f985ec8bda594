"""What every benchmark needs: medians, ratios, peak memory, a table, and an environment for peers.

ours = measure(lambda: clear(book))
theirs = measure_peer(["pypsa"], "tests.benchmarks.peers.pypsa_nodal", {"hours": 24})
report("Nodal clearing", [Comparison("24 hours", ours, "PyPSA", theirs, target=100, aim=300)])
"""

import hashlib
import importlib
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
import tracemalloc
import venv
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[2]
PEERS = ROOT / ".venv-peers"


@dataclass(frozen=True)
class Timing:
    seconds: float
    """The median, by the wall clock."""
    cpu_seconds: float = 0.0
    peak_mb: float | None = None
    """The most that Python and numpy held at once during one run. A solver's own memory is not seen."""
    answer: Any = None
    """What the work returned."""


@dataclass(frozen=True)
class Comparison:
    work: str
    ours: Timing
    peer: str
    theirs: Timing
    target: float | None = None
    """How many times as fast as the peer we must be."""
    aim: float | None = None

    @property
    def ratio(self):
        return self.theirs.seconds / self.ours.seconds


def measure(work, repeats=7, *, warm_up=True, memory=True):
    """Time `work()`. Memory is traced in a run of its own, since tracing slows it."""
    if warm_up:
        work()
    wall, cpu = [], []
    for _ in range(repeats):
        started, started_cpu = time.perf_counter(), time.process_time()
        answer = work()
        wall.append(time.perf_counter() - started)
        cpu.append(time.process_time() - started_cpu)
    return Timing(statistics.median(wall), statistics.median(cpu), _peak_mb(work) if memory else None, answer)


def measure_peer(packages, module, case, repeats=3, *, warm_up=True, memory=True):
    """Time a peer in an environment that holds `packages`, and not Poolco.

    `module.prepare(case)` is not timed, and returns the function that is. `case` and that function's
    answer travel as JSON.
    """
    with tempfile.TemporaryDirectory() as folder:
        exchange = Path(folder, "exchange.json")
        options = {"repeats": repeats, "warm_up": warm_up, "memory": memory}
        exchange.write_text(json.dumps({"module": module, "case": case, "options": options}))
        command = [peer_python(packages), "-m", "tests.benchmarks.measure", exchange]
        environment = {**os.environ, "PYTHONPATH": str(ROOT)}
        subprocess.run(command, cwd=folder, env=environment, stdout=subprocess.DEVNULL, check=True)
        return Timing(**json.loads(exchange.read_text()))


def peer_python(packages):
    """The interpreter of an environment with these packages, which is made on first use."""
    home = PEERS / hashlib.sha256(" ".join(sorted(packages)).encode()).hexdigest()[:8]
    python = home / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not (home / "installed").exists():
        print(f"Installing {', '.join(packages)} in {home}", file=sys.stderr)
        venv.create(home, clear=True, with_pip=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", "--no-compile", *packages], check=True)
        (home / "installed").write_text("\n".join(packages))
    return python


def reference_data():
    folder = Path(os.environ.get("POOLCO_REFERENCE_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        sys.exit(f"No reference data at {folder}; set POOLCO_REFERENCE_DATA.")
    return folder


def report(title, comparisons):
    """Print comparisons, each with its verdict."""
    columns = ["Work", "Poolco", "Peak", "Beside", "Time", "Peak", "Ratio", "By CPU", "Target", "Aim"]
    rows = [
        [
            c.work,
            duration(c.ours.seconds),
            _megabytes(c.ours.peak_mb),
            c.peer,
            duration(c.theirs.seconds),
            _megabytes(c.theirs.peak_mb),
            f"{c.ratio:,.1f} ×",
            f"{c.theirs.cpu_seconds / c.ours.cpu_seconds:,.1f} ×" if c.ours.cpu_seconds else "",
            _verdict(c.ratio, c.target),
            _verdict(c.ratio, c.aim),
        ]
        for c in comparisons
    ]
    print_table(title, columns, rows)


def print_table(title, columns, rows):
    """Print a Markdown table that also reads well in a terminal."""
    cells = [[str(cell) for cell in row] for row in [columns, *rows]]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    print(f"\n{title}\n")
    for row in cells:
        print("| " + " | ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)) + " |")


def duration(seconds):
    if seconds >= 1:
        return f"{seconds:,.2f} s"
    return f"{seconds * 1e3:.2f} ms" if seconds >= 1e-3 else f"{seconds * 1e6:.0f} µs"


def _peak_mb(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def _megabytes(peak_mb):
    return "" if peak_mb is None else f"{peak_mb:,.1f} MB"


def _verdict(ratio, goal):
    return "" if goal is None else f"{goal:g} × {'met' if ratio >= goal else 'MISSED'}"


if __name__ == "__main__":
    file = Path(sys.argv[1])
    request = json.loads(file.read_text())
    peer = importlib.import_module(request["module"]).prepare(request["case"])
    file.write_text(json.dumps(asdict(measure(peer, **request["options"]))))
