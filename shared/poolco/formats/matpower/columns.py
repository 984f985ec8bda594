"""The matrices of a case, and the names that MATPOWER gives their columns (its manual, appendix B)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

MATRICES = {"bus": 13, "gen": 10, "branch": 11, "gencost": 5}
"""The matrices that clearing reads, and the fewest columns of each."""


def _numbered(names: str, numbers: Sequence[int]) -> dict[str, int]:
    return dict(zip(names.split(), numbers, strict=True))


INDEX_FUNCTIONS = {
    "idx_bus": _numbered(
        "PQ PV REF NONE BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN "
        "LAM_P LAM_Q MU_VMAX MU_VMIN",
        [*range(1, 5), *range(1, 18)],
    ),
    "idx_brch": _numbered(
        "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS PF QF PT QT MU_SF MU_ST "
        "ANGMIN ANGMAX MU_ANGMIN MU_ANGMAX",
        [*range(1, 12), *range(14, 20), 12, 13, 20, 21],
    ),
    "idx_gen": _numbered(
        "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN MU_PMAX MU_PMIN MU_QMAX MU_QMIN "
        "PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF",
        [*range(1, 11), *range(22, 26), *range(11, 22)],
    ),
    "idx_cost": _numbered("PW_LINEAR POLYNOMIAL MODEL STARTUP SHUTDOWN NCOST COST", [1, 2, *range(1, 6)]),
}
"""What each function returns, in order. Columns count from 1."""

CONSTANTS = {name: number for outputs in INDEX_FUNCTIONS.values() for name, number in outputs.items()}


@dataclass(frozen=True)
class Matrix:
    values: NDArray[np.float64]
    """NaN beyond the end of a short `gencost` row."""
    lines: Sequence[int] = ()
    """The line on which each row stands, if it came from a file."""

    def columns(self, names: str) -> list[list[float]]:
        """The named columns of each row, zero where the matrix is too narrow to have one."""
        wanted = [CONSTANTS[name] - 1 for name in names.split()]
        padded = np.pad(self.values, ((0, 0), (0, max(0, max(wanted) + 1 - self.values.shape[1]))))
        rows: list[list[float]] = padded[:, wanted].tolist()
        return rows
