from functools import partial

import pytest

from tests.iso.markets import Venue
from tests.system.local import local_service


@pytest.fixture(scope="session")
def services(tmp_path_factory):
    with local_service(["iso", "congestion", "strategy"], tmp_path_factory.mktemp("iso")) as running:
        yield running


@pytest.fixture(scope="session")
def http(services):
    with services.http() as client:
        yield client


@pytest.fixture
def open_market(http):
    """Makes markets from scenarios, and deletes them afterwards so that no clock is left running."""
    opened = []

    def make(scenario):
        opened.append(Venue(http, scenario))
        return opened[-1]

    yield make
    for venue in opened:
        venue.send("DELETE", "")


@pytest.fixture
def open_market_without_peers(tmp_path):
    """The same, on an ISO that has no other service to call."""
    with local_service("iso", tmp_path, max_streams=2, retention_days=1) as alone, alone.http() as client:
        yield partial(Venue, client)
