"""Past each limit the refusal is clear, and comes from a server whose memory is capped."""

import json
import zlib

import psutil
import pytest

from tests.iso.markets import ONE_NODE, TWO_BUS, Venue, varied
from tests.system.stacks import Embedded

HEADROOM = 700 * 2**20
MARKETS, BIDS = "/v1/markets", "/v1/markets/{market}/auctions/day-ahead/bids"


@pytest.fixture(scope="module")
def capped(tmp_path_factory):
    if not hasattr(psutil, "RLIMIT_DATA"):
        pytest.skip("Only Linux can cap the memory of a running process.")
    with Embedded(tmp_path_factory.mktemp("capped")) as sandbox:
        server = psutil.Process(sandbox.popen.pid)
        server.rlimit(psutil.RLIMIT_DATA, (server.memory_info().data + HEADROOM,) * 2)
        yield sandbox, Venue(sandbox.http(), ONE_NODE)


def as_json(document):
    return {"content": json.dumps(document)}


def gzip_bomb():
    """A gigabyte of spaces."""
    packer = zlib.compressobj(1, wbits=31)
    return b"".join([*(packer.compress(b" " * 2**20) for _ in range(1024)), packer.flush()])


def yaml_bomb():
    rows = ["a0: &a0 [x, x, x, x, x, x, x, x, x, x]"]
    rows += [f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 10)}]" for n in range(1, 12)]
    return {"content": "\n".join(rows), "headers": {"content-type": "application/yaml"}}


def crowded_game():
    players = [f"p{n}" for n in range(21)]
    unit = {"kind": "generator", "bus": "1", "max_mw": 10, "cost": {"linear": 10}}
    seats = [{"id": name, "resources": [{"id": name, **unit}]} for name in players]
    scenario = varied(TWO_BUS, participants=[*seats, TWO_BUS["participants"][2]])
    return as_json({"scenario": scenario, "players": players, "markup": {"min": 1, "max": 3}})


CASES = {
    "body": (MARKETS, lambda: {"content": b" " * 33 * 2**20}, "32 MiB"),
    "gzip": (BIDS, lambda: {"content": gzip_bomb(), "headers": {"content-encoding": "gzip"}}, "32 MiB"),
    "nesting": (BIDS, lambda: {"content": b"[" * 2**20}, "200 deep"),
    "values": (MARKETS, lambda: {"content": b"[%s[]]" % (b"[]," * 10**7)}, "2,000,000 values"),
    "errors": (MARKETS, lambda: as_json({f"{n:x}": 0 for n in range(10**6)}), "values are invalid"),
    "yaml aliases": (f"{MARKETS}/upload", yaml_bomb, "alias"),
    "segments": (BIDS, lambda: as_json({"resource": "G1", "segments": [{"mw": 0, "price": 1}] * 201}), "200"),
    "buses": (
        MARKETS,
        lambda: as_json({"network": {"buses": [{"id": str(n)} for n in range(20_001)]}}),
        "at most 20,000",
    ),
    "days": (MARKETS, lambda: as_json(varied(ONE_NODE, clock={"days": 10**9})), "36600"),
    "advance": ("/v1/markets/{market}/clock/advance", lambda: as_json({"to": "2999-01-01T00:00:00Z"}), "400"),
    "game": ("/v1/strategy/equilibria", crowded_game, "20"),
}


@pytest.mark.parametrize("limit", CASES)
def test_a_request_past_a_limit_is_told_the_limit(capped, limit):
    (sandbox, venue), (path, request, words) = capped, CASES[limit]
    http = sandbox.http(venue.keys["west"] if path == BIDS else sandbox.operator_key)
    answer = http.post(path.format(market=venue.id), **request())
    assert answer.status_code in (413, 422), answer.text
    assert words in answer.json()["detail"]
    assert http.get("/readyz").is_success
