"""Loaded by pytest wherever Poolco is installed, so it imports nothing more until the fixture is used."""

import os
from collections.abc import Iterator
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from poolco.testing.sandbox import Sandbox


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.getgroup("poolco").addoption(
        "--poolco-url",
        default=os.environ.get("POOLCO_URL") or None,
        metavar="URL",
        help="Use the Poolco sandbox that is running here, with the key in POOLCO_OPERATOR_KEY.",
    )


@pytest.fixture(scope="session")
def poolco_sandbox(
    pytestconfig: pytest.Config, tmp_path_factory: pytest.TempPathFactory
) -> Iterator["Sandbox"]:
    """A real Poolco API on a free port, shared by the whole test run. Give each test a market of its own."""
    from poolco.testing.process import shared_sandbox
    from poolco.testing.sandbox import Sandbox

    if url := pytestconfig.getoption("poolco_url"):
        if not (key := os.environ.get("POOLCO_OPERATOR_KEY")):
            pytest.fail(f"Set POOLCO_OPERATOR_KEY to the key of the sandbox at {url}.", pytrace=False)
    else:
        # Each xdist worker has a folder of its own, inside that of the run.
        folder = tmp_path_factory.getbasetemp()
        url, key = shared_sandbox(
            (folder.parent if hasattr(pytestconfig, "workerinput") else folder) / "poolco"
        )
    with Sandbox(url, key) as sandbox:
        yield sandbox
