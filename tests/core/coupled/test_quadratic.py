import numpy as np
import pytest
from scipy import sparse

from poolco_core.coupled.quadratic import Quadratic, admitting, minimise


def test_a_programme_that_is_infeasible_by_a_hair_is_solved_once_it_admits_a_near_solution():
    ones, total = np.ones(2), np.array([2.00001])
    whole = Quadratic(ones, ones, 0 * ones, ones, sparse.csr_array([[1.0, 1.0]]), total, total)
    assert minimise(whole) is None
    assert minimise(admitting(whole, ones)) == pytest.approx([1, 1], abs=1e-6)
