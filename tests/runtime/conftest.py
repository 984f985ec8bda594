import sys
from pathlib import Path

import pytest

from tests.system.local import local_service

sys.path.append(str(Path(__file__).parent / "toy"))


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request):
    return request.getfixturevalue("postgres_url") if request.param == "postgresql" else None


@pytest.fixture
def toy(tmp_path, database_url):
    with local_service("toy", tmp_path, database_url=database_url, lease_seconds=2) as service:
        yield service
