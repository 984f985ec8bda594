"""The thread pools of numerical libraries."""

import os


def use_one_thread() -> None:
    """Call before numpy loads.

    Our matrices are too small to gain from threads, which spin against other jobs and make forking unsafe.
    """
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
