"""Names for the arrays that the core passes around."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

TOLERANCE_MW = 1e-7
"""Less power than this is rounding residue: it is no trade and sets no price."""
