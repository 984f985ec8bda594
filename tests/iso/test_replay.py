import io
import json

import pytest
from typer.testing import CliRunner

from poolco.errors import InvalidInput
from poolco_iso.replay import read_lines, replay
from poolco_sandbox.cli import create_cli
from tests.iso.markets import TWO_BUS, Venue, hour, ok, step


@pytest.fixture(scope="module")
def exported(http):
    """A congested day, in which a participant joins and a unit trips and comes back."""
    venue = Venue(http, TWO_BUS)
    venue.bid_as_in_the_two_bus_example()
    venue.advance(hour(0))
    joiner = {"id": "north", "resources": [{"id": "G3", "kind": "generator", "max_mw": 60, "bus": "2"}]}
    key = ok(venue.post("/participants", joiner), 201)["api_key"]
    ok(venue.post("/standing-bids/real-time", step("G3", 60, 2000), by=key), 201)
    trip = ok(venue.post("/incidents", {"kind": "unit-outage", "target": "G1"}), 201)
    venue.advance(hour(1))
    ok(venue.send("DELETE", f"/incidents/{trip['id']}"), 204)
    venue.advance(hour(2))
    return venue.send("GET", "/export").content.splitlines()


def tampered(lines, number, path, value):
    document = inner = json.loads(lines[number])
    for part in path[:-1]:
        inner = inner[part]
    inner[path[-1]] = value
    return [*lines[:number], json.dumps(document).encode(), *lines[number + 1 :]]


@pytest.mark.parametrize(
    ("encoding", "line_end"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n\r\n")]
)
def test_an_export_replays_with_no_difference_however_it_was_saved(exported, encoding, line_end):
    saved = line_end.join(line.decode() for line in exported).encode(encoding)
    outcome = replay(read_lines(io.BytesIO(saved)))
    assert (outcome.auctions, outcome.difference) == (4, None)


@pytest.mark.parametrize(
    ("number", "path", "value", "named"),
    [
        (
            2,
            ["result", "prices", 3, "price"],
            14,
            "result.prices[3].price (interval 2025-06-01T01:00:00Z, bus 2) is 14",
        ),
        (2, ["result", "schedules", 0, "mw"], 80.001, "result.schedules[0].mw"),
        (2, ["result", "flows", 5, "mw"], 79, "result.flows[5].mw"),
        (2, ["settlement", 0, "amount"], "1106.02", "'1106.02' in the file, and '1106.01' in the replay"),
        (2, ["settlement"], [], "settlement has 0 items"),
        (2, ["bids", 0, "segments", 0, "price"], 11.6, "auction da-2025-06-01: result.objective"),
        (2, ["bids", 0, "resource"], "G9", "no resource 'G9'"),
        (1, ["amendment", "scenario", "network", "lines", 0, "limit_mw"], 90, "auction da-2025-06-01"),
        (1, ["amendment", "scenario", "name"], "other", "not as it was exported"),
    ],
)
def test_a_tampered_export_names_its_first_difference(exported, number, path, value, named):
    assert named in replay(tampered(exported, number, path, value)).difference


def test_a_file_with_a_part_missing_does_not_pass(exported):
    assert "cut short" in replay(exported[:-1]).difference
    assert "da-2025-06-01 should come before it" in replay(exported[:2] + exported[3:]).difference


@pytest.mark.parametrize(
    ("lines", "code"),
    [
        ([], "not_an_export"),
        ([b"resource,side,mw,price"], "not_an_export"),
        ([b'{"format": "poolco-market", "version": 2, "market": "m", "new": 1}'], "unknown_format"),
        ([b'{"format": "poolco-market", "version": 1, "market": "m"}', b"[1"], "malformed_json"),
    ],
)
def test_a_file_that_is_no_export_is_refused(lines, code):
    with pytest.raises(InvalidInput) as refused:
        replay(lines)
    assert refused.value.code == code


def test_the_command_exits_with_one_on_a_difference(exported, tmp_path):
    file, cli = tmp_path / "market.jsonl", create_cli(only="replay")
    file.write_bytes(b"\n".join(exported))
    assert CliRunner().invoke(cli, ["replay", str(file)]).exit_code == 0

    file.write_bytes(b"\n".join(tampered(exported, 3, ["result", "objective"], 0)))
    run = CliRunner().invoke(cli, ["replay", str(file)])
    assert run.exit_code == 1
    assert "Line 4, auction rt-20250601T0000Z: result.objective is 0 in the file" in run.output
