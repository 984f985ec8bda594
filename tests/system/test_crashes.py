import shutil
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest

from tests.iso.markets import DAY_AHEAD, ONE_NODE, Venue, step
from tests.system.crashes import run_with_kills
from tests.system.endpoint import eventually
from tests.system.processes import Postgres
from tests.system.stacks import Distributed, Embedded

pytestmark = pytest.mark.timeout(900)


def test_killing_the_whole_sandbox_loses_no_bid_and_settles_nothing_twice(tmp_path):
    with Embedded(tmp_path) as sandbox:
        audit = run_with_kills(sandbox.http(), {"sandbox": sandbox}, ["sandbox"] * 2, seed=1)
    assert audit.bids > 0
    assert audit.resent > 0


def test_killing_each_part_of_a_deployment_loses_no_bid_and_settles_nothing_twice(tmp_path):
    services = ("iso", "congestion", "strategy")
    with Postgres() as postgres, Distributed(tmp_path, postgres.url(), services, lease_seconds=3) as stack:
        parts = {**stack.parts, "postgres": postgres}
        audit = run_with_kills(stack.http(), parts, sorted(parts), seed=2)
    assert set(audit.kills) == {*services, "worker", "redis", "postgres"}
    assert audit.bids > 0


def test_a_full_disk_refuses_bids_and_the_market_goes_on_once_there_is_room(tmp_path):
    private = ["unshare", "--map-root-user", "--mount"]
    if not shutil.which("unshare") or subprocess.run([*private, "true"], capture_output=True).returncode:
        pytest.skip("A small disk is made with Linux's `unshare`, which is not allowed here.")
    sandbox = Embedded(tmp_path)
    sandbox.data.mkdir()
    on_a_small_disk = 'mount -t tmpfs -o size=16m tmpfs "$0" && exec "$@"'
    sandbox.command[:0] = [*private, "sh", "-c", on_a_small_disk, str(sandbox.data)]
    with sandbox:
        venue = Venue(sandbox.http(), ONE_NODE)
        venue.bid_in_merit_order()
        filler = Path(f"/proc/{sandbox.popen.pid}/root{sandbox.data}/filler")
        with suppress(OSError):
            filler.write_bytes(bytes(16 * 2**20))
        price = 30
        while (answer := venue.offer(step("G2", 100, price + 1))).status_code == 201 and price < 2000:
            price += 1
        assert (answer.status_code, answer.json()["code"]) == (503, "storage_full")
        assert venue.items(f"/auctions/{DAY_AHEAD}/bids", by="east")[0]["segments"][0]["price"] == price
        filler.unlink()
        eventually(lambda: venue.offer(step("G1", 100, 21)).status_code == 201)
        venue.advance()
        assert venue.prices() == [price] * 24
