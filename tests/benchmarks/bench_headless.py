"""Headless markets: beside ASSUME, at ten times the size, and for a year."""

import json
import subprocess
import sys
import tempfile
from datetime import date
from pathlib import Path

import numpy as np

from poolco import Scenario
from poolco.formats.expand import expand
from poolco_core.market import totals_of
from poolco_lab.headless import Simulation
from tests.benchmarks.measure import Comparison, duration, measure, measure_peer, print_table, report

SHAPE = (0.75 - 0.2 * np.cos(2 * np.pi * (np.arange(24) - 4) / 24)).tolist()
DAYS = 7

# Measured from a parent of its own, since the children of this process include the peer.
WATCH = """
import json, resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run([sys.executable, "-m", "poolco_sandbox", *sys.argv[1:]], stdout=subprocess.DEVNULL, check=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
megabytes = used.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
print(json.dumps([time.perf_counter() - started, used.ru_utime + used.ru_stime, megabytes]))
"""


def market(generators, loads, real_time="none"):
    common = {"agent": {"strategy": "truthful"}}
    plants = {"max_mw": {"min": 100, "max": 300}, "price": {"min": 10, "max": 80}}
    demand = {"max_mw": {"min": 5, "max": 20}, "price": 1000, "forecast": "load", "forecast_error": 0.02}
    populations = [
        {"id": "G", "count": generators, "kind": "generator", **plants, **common},
        {"id": "L", "count": loads, "kind": "load", **demand, **common},
    ]
    document = {"rules": {"real_time": real_time}, "series": {"load": {"values": SHAPE}}}
    return expand(Scenario.model_validate({**document, "populations": populations}), date(2025, 5, 31))


def run(scenario, days):
    """From the scenario to each participant's energy and money, every auction certified."""
    simulation = Simulation(scenario, days=days)
    mwh, cents = 0, 0
    for outcome in simulation:
        mwh += (outcome.mw - outcome.day_ahead_mw).sum(axis=0) * outcome.book.sign
        cents += totals_of(simulation.market, outcome)["energy"][:-1]
    return {"mwh": mwh, "paid": cents / 100}


def beside_assume():
    scenario = market(80, 1000)
    resources = [resource for _, _, resource in scenario.resources()]
    case = {
        "days": DAYS,
        "shape": SHAPE,
        "generators": [(r.max_mw, r.cost.linear) for r in resources if r.cost],
        "loads": [(r.max_mw, r.benefit.linear) for r in resources if r.benefit],
    }
    ours = measure(lambda: run(scenario, DAYS))
    module = "tests.benchmarks.peers.assume_market"
    theirs = measure_peer(["assume-framework"], module, case, repeats=1, warm_up=False, memory=False)
    np.testing.assert_allclose(ours.answer["mwh"], theirs.answer["mwh"], rtol=1e-6, atol=1e-3)
    # Poolco rounds each hour's amount to the cent.
    np.testing.assert_allclose(ours.answer["paid"], theirs.answer["paid"], rtol=0, atol=0.005 * 24 * DAYS)
    work = f"80 generators and 1,000 loads, {DAYS} days"
    report("A headless market", [Comparison(work, ours, "ASSUME", theirs, target=100, aim=500)])


def growth():
    rows, first = [], None
    for generators, loads, days in ((80, 920, 3), (800, 9200, 3), (80, 920, 30)):
        scenario = market(generators, loads, real_time="full")
        timing = measure(lambda scenario=scenario, days=days: run(scenario, days), repeats=3)
        first = first or timing
        assert abs(timing.answer["mwh"].sum()) < 1e-3 < timing.answer["mwh"].max()
        ratios = f"{timing.cpu_seconds / first.cpu_seconds:.1f} ×", f"{timing.peak_mb / first.peak_mb:.1f} ×"
        rows.append(
            [f"{generators + loads:,}", days, duration(timing.seconds), f"{timing.peak_mb:.1f} MB", *ratios]
        )
    columns = ["Participants", "Days", "Time", "Peak", "CPU grows", "Peak grows"]
    print_table("Growth, with 24 real-time auctions a day", columns, rows)

    simulation = Simulation(market(800, 9200), days=9)
    step = measure(simulation.step)
    assert step.answer.takes_part.any(axis=0).sum() == 10_000
    row = [duration(step.seconds), f"{step.peak_mb:.1f} MB"]
    print_table(
        "10,000 participants in one auction of 24 hours: bid, cleared, settled", ["Time", "Peak"], [row]
    )


def commands():
    """Whole processes, with their tables and reports."""
    rows = []
    for arguments, limit_mb, limit_seconds in (
        (["run", "ieee118", "--days", "365"], 500, None),
        (["study", "two-settlement"], 2000, 300),
    ):
        with tempfile.TemporaryDirectory() as folder:
            watched = subprocess.run(
                [sys.executable, "-c", WATCH, *arguments], cwd=folder, stdout=subprocess.PIPE, check=True
            )
            written = sum(path.stat().st_size for path in Path(folder).rglob("*")) / 1e6
        seconds, cpu_seconds, megabytes = json.loads(watched.stdout)
        met = megabytes < limit_mb and seconds < (limit_seconds or np.inf)
        target = f"{limit_mb:,} MB" + (f" and {limit_seconds} s" if limit_seconds else "")
        figures = duration(seconds), duration(cpu_seconds), f"{megabytes:,.0f} MB", f"{written:,.0f} MB"
        rows.append([f"poolco {' '.join(arguments)}", *figures, f"{target} {'met' if met else 'MISSED'}"])
    print_table("Commands", ["Command", "Time", "CPU", "Resident", "Written", "Target"], rows)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (beside_assume, growth, commands)}
    for name in sys.argv[1:] or parts:
        parts[name]()
