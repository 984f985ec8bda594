import zipfile

import pytest
from typer.testing import CliRunner

from poolco.errors import PoolcoError
from poolco_sandbox.cli import create_cli
from tests.iso.markets import ONE_NODE, Venue, hour, step
from tests.system.local import local_service

SECOND_DAY = "da-2025-06-02"


def poolco(command, file, data, database=None):
    flags = ["--data", str(data), *(["--database", database] if database else [])]
    return (
        CliRunner().invoke(create_cli(command), [command, str(file), *flags], catch_exceptions=False).output
    )


def everything(venue):
    return [
        venue.result(),
        venue.paid(by="west"),
        venue.items("/events"),
        venue.items(f"/auctions/{SECOND_DAY}/bids"),
    ]


@pytest.mark.parametrize(("source", "target"), [("sqlite", "postgresql"), ("postgresql", "sqlite")])
def test_a_running_market_is_restored_into_either_database_and_trades_on(tmp_path, postgres, source, target):
    urls, file = {"sqlite": None, "postgresql": postgres.create_database()}, tmp_path / "backup.zip"
    with local_service("iso", tmp_path / "old", database_url=urls[source], service_key=None) as old:
        venue = Venue(old.http(), ONE_NODE)
        venue.bid_in_merit_order()
        venue.advance(hour(0))
        venue.bid_in_merit_order(SECOND_DAY)
        retried = {"auction": SECOND_DAY, "headers": {"idempotency-key": "once"}}
        placed = venue.bid(step("G2", 100, 33), **retried)
        before = everything(venue)
        assert poolco("backup", file, tmp_path / "old", urls[source]).startswith("Saved")
    assert file.stat().st_mode & 0o077 == 0

    assert poolco("restore", file, tmp_path / "new", urls[target]).startswith("Restored")
    with local_service("iso", tmp_path / "new", database_url=urls[target], service_key=None) as new:
        venue.http = new.http()
        assert everything(venue) == before
        assert venue.bid(step("G2", 100, 33), **retried) == placed
        venue.bid(step("G1", 100, 21), auction=SECOND_DAY)
        venue.advance(hour(12))
        assert venue.prices(SECOND_DAY) == [33] * 24


@pytest.fixture
def backup(tmp_path):
    with local_service("iso", tmp_path / "old", lanes=()) as old:
        Venue(old.http(), ONE_NODE).bid_in_merit_order()
    poolco("backup", tmp_path / "backup.zip", tmp_path / "old")
    return tmp_path / "backup.zip"


def code_of(*arguments):
    with pytest.raises(PoolcoError) as refusal:
        poolco(*arguments)
    return refusal.value.code


def test_neither_command_overwrites_anything_or_saves_nothing(backup, tmp_path):
    assert code_of("backup", backup, tmp_path / "old") == "file_exists"
    assert code_of("restore", backup, tmp_path / "old") == "not_empty"
    assert code_of("backup", tmp_path / "other.zip", tmp_path / "misspelt") == "nothing_stored"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["backup.zip", "old"]


def test_a_damaged_backup_restores_nothing(backup, tmp_path):
    cut, short = tmp_path / "cut.zip", tmp_path / "short.zip"
    cut.write_bytes(backup.read_bytes()[:-200])
    with zipfile.ZipFile(backup) as whole, zipfile.ZipFile(short, "w") as lacking:
        for name in whole.namelist():
            lacking.writestr(name, b"" if name == "iso/participants.jsonl" else whole.read(name))
    assert [code_of("restore", file, tmp_path / "new") for file in (cut, short)] == ["unreadable_backup"] * 2
    assert poolco("restore", backup, tmp_path / "new").startswith("Restored")
