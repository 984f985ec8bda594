"""The thread pools of numerical libraries."""

import os


def use_one_thread() -> None:
    """Call before numpy loads. Jobs already run side by side, and threads make forking unsafe."""
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
