import os
from pathlib import Path

import pytest

from poolco_sandbox.threads import use_one_thread

use_one_thread()

ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="session")
def reference_data():
    """The folder of public networks, prices and independent answers, which the repository may not hold."""
    folder = Path(os.environ.get("POOLCO_REFERENCE_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"No reference data at {folder}; set POOLCO_REFERENCE_DATA.")
    return folder


@pytest.fixture(scope="session")
def sandbox(tmp_path_factory):
    """A real `poolco up --empty`, shared by every test, each of which makes its own markets."""
    from tests.system.stacks import Embedded

    with Embedded(tmp_path_factory.mktemp("sandbox")) as running:
        yield running


@pytest.fixture(scope="session")
def postgres():
    from tests.system.processes import Postgres

    with Postgres() as server:
        yield server


@pytest.fixture
def postgres_url(postgres):
    """A fresh database."""
    return postgres.create_database()
