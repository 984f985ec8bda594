import re
import subprocess
import sys

import pytest

HEAVY = {"casadi", "celery", "clarabel", "cvxpy", "daqp", "fastapi", "highspy", "numpy", "piqp", "scipy"}


@pytest.mark.parametrize("arguments", [["-m", "poolco_sandbox", "--help"], ["-c", "import poolco"]])
def test_the_help_and_the_package_load_no_solver_and_no_server(arguments):
    done = subprocess.run([sys.executable, "-X", "importtime", *arguments], capture_output=True, text=True)
    loaded = set(re.findall(r"\| +(\w+)", done.stderr))

    assert (done.returncode, "poolco" in loaded) == (0, True)
    assert loaded & HEAVY == set()
