import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="session")
def reference_data():
    """The folder of public networks, prices and independent answers, which the repository may not hold."""
    folder = Path(os.environ.get("POOLCO_REFERENCE_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"No reference data at {folder}; set POOLCO_REFERENCE_DATA.")
    return folder
