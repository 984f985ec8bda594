"""The tight formulation against PGLib-UC's own, on random fleets."""

import json

import numpy as np
import pytest

from poolco.errors import SolverFailed
from poolco.formats.pglib_uc import UnitCommitmentCase
from poolco.schemas.designs import CommitmentRules
from poolco.schemas.rules import Rules
from poolco_core.coupled.pglib import clear_case
from tests.benchmarks import plain_commitment
from tests.core.coupled.fleets import random_case, small_case


def cleared(document, gap=0.0):
    result = clear_case(
        UnitCommitmentCase.model_validate(document), Rules(commitment=CommitmentRules(gap=gap))
    )
    assert result.certificate.passed, [check for check in result.certificate.checks if not check.passed]
    return result


@pytest.mark.parametrize("seed", range(12))
def test_the_optimum_is_that_of_the_reference_formulation(seed):
    document = random_case(np.random.default_rng(seed))
    assert cleared(document).objective == pytest.approx(plain_commitment.solve(document, 0.0)[0], rel=1e-6)


def test_a_small_case_costs_what_its_curves_add_up_to():
    """The steam unit makes 60 MW and then 90. To hold 20 MW beside that the turbine starts, at 10 MW."""
    result = cleared(small_case())
    assert result.objective == (500 + 10 * 10) + (500 + 10 * 30) + (300 + 70)
    assert [(row.interval, row.price) for row in result.prices] == [("1", 10), ("2", 10)]
    assert [row.committed for row in result.schedules if row.resource == "turbine"] == [False, True]


def test_demand_beyond_the_fleet_is_shed_at_the_cap():
    result = cleared(small_case() | {"demand": [70, 200]})
    assert (result.totals[1].shed_mw, result.prices[1].price) == (pytest.approx(200 - 100 - 40 - 10), 3000)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"reserves": [0, 90]}, "the 90 MW requirement for 'spinning' in period 2 is missed by 40 MW"),
        (
            {"demand": [70, 30], "reserves": [0, 0]},
            "the balance of period 2 fails, as demand is 30 MW .* 50 MW",
        ),
    ],
)
def test_an_infeasible_case_names_its_constraint(change, named):
    with pytest.raises(SolverFailed, match=named):
        cleared(small_case() | change)


def test_the_first_hours_of_the_rts_case_agree_with_the_reference_formulation(reference_data):
    document = json.loads((reference_data / "unit-commitment" / "rts_gmlc_2020-07-06.json").read_text())
    document |= {"time_periods": 3, "demand": document["demand"][:3], "reserves": document["reserves"][:3]}
    for unit in document["renewable_generators"].values():
        unit |= {field: unit[field][:3] for field in ("power_output_minimum", "power_output_maximum")}
    assert cleared(document, 2e-3).objective == pytest.approx(
        plain_commitment.solve(document, 2e-3)[0], rel=2e-3
    )
