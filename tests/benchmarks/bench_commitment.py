"""Unit commitment beside PGLib-UC's reference formulation, on the same HiGHS and at the same gap.

    python -m tests.benchmarks.bench_commitment [--all]

`--all` adds the 610-unit case and two copies of the RTS case with other demand, and takes far longer.
"""

import json
import sys

import numpy as np

from poolco.formats.pglib_uc import UnitCommitmentCase
from poolco.schemas.designs import CommitmentRules
from poolco.schemas.rules import Rules
from poolco_core.coupled.pglib import clear_case
from tests.benchmarks import plain_commitment
from tests.benchmarks.measure import Comparison, measure, print_table, reference_data, report

GAP, SECONDS = 0.001, 300
RTS, RTS_OPTIMUM = "rts_gmlc_2020-07-06", 3_729_194.92


def cases(everything):
    folder = reference_data() / "unit-commitment"
    rts = json.loads((folder / f"{RTS}.json").read_text())
    yield RTS, rts
    if everything:
        yield "ca_2014-09-01_reserves_3", json.loads((folder / "ca_2014-09-01_reserves_3.json").read_text())
        for percent in (85, 110):
            noise = 1 + 0.01 * np.random.default_rng(percent).standard_normal(rts["time_periods"])
            yield (
                f"RTS at {percent} % demand",
                rts | {"demand": (noise * rts["demand"] * percent / 100).tolist()},
            )


def compare(name, document):
    rules = Rules(price_cap=10_000, commitment=CommitmentRules(gap=GAP, time_limit_seconds=SECONDS))
    once = {"repeats": 1, "warm_up": False, "memory": False}
    ours = measure(lambda: clear_case(UnitCommitmentCase.model_validate(document), rules), **once)
    theirs = measure(lambda: plain_commitment.solve(document, GAP, SECONDS), **once)
    result, (cost, gap) = ours.answer, theirs.answer or (np.inf, 1)
    assert result.certificate.passed
    # Neither schedule may cost less than the other search proved possible.
    assert result.objective >= cost * (1 - gap - 1e-6) or np.isinf(cost)
    assert cost >= result.objective * (1 - result.solver.gap - 1e-6)
    assert name != RTS or abs(result.objective / RTS_OPTIMUM - 1) <= 0.001
    row = [name, f"{result.objective:,.2f}", f"{result.solver.gap:.3%}", f"{cost:,.2f}", f"{gap:.3%}"]
    return Comparison(name, ours, "Reference formulation", theirs, target=1), row


if __name__ == "__main__":
    comparisons, rows = zip(*(compare(*case) for case in cases("--all" in sys.argv)), strict=True)
    report(
        f"Unit commitment to a gap of {GAP:.1%}, or {SECONDS} s; ours is also priced and certified",
        comparisons,
    )
    print_table("Cost", ["Case", "Poolco", "Gap", "Reference", "Gap"], rows)
