import asyncio
import itertools
import subprocess
import sys
from datetime import timedelta

import pytest

import poolco
from poolco import AsyncClient, Client
from poolco.client.streams import Frames
from poolco.errors import Conflict, InvalidInput, NotFound, RateLimited, Unauthorized, Unavailable
from poolco.formats.bundled import load_bundled
from tests.system.processes import free_port

FAULTS = ["slow", "rate-limited", "unavailable", "lost-acknowledgement", "dropped-stream"]
BID = {"resource": "G1", "segments": [{"mw": 50, "price": 5}]}


def troubled(poolco_sandbox, kinds):
    market = poolco_sandbox.create_market("two-bus")
    key = market.key("west")
    for kind in kinds:
        fault = {"kind": kind, "participant": "west", "probability": 0.4, "times": 3, "delay_seconds": 0.01}
        market.operator.add_fault(market.id, fault)
    return market, key


def assert_nothing_was_lost_or_doubled(market, key, versions, heard, poolco_sandbox):
    assert all(fault.hits for fault in market.operator.faults(market.id))
    assert versions == list(range(1, 13))
    assert len(market.operator.events(market.id, type="bid.placed")) == 12
    assert heard == poolco_sandbox.client(key).events(market.id)


@pytest.mark.parametrize("kinds", [*([kind] for kind in FAULTS), FAULTS], ids="+".join)
def test_under_every_fault_each_bid_is_placed_once_and_no_event_is_missed(poolco_sandbox, kinds):
    market, key = troubled(poolco_sandbox, kinds)
    client = poolco_sandbox.client(key)
    versions = [client.place_bid(market.id, "day-ahead", BID).version for _ in range(12)]
    heard = list(itertools.islice(client.follow(market.id), len(client.events(market.id))))
    assert_nothing_was_lost_or_doubled(market, key, versions, heard, poolco_sandbox)


def test_the_async_client_does_the_same_while_it_listens(poolco_sandbox):
    market, key = troubled(poolco_sandbox, FAULTS)

    async def listen(client):
        heard = []
        async for event in client.follow(market.id):
            heard.append(event)
            if sum(event.type == "bid.placed" for event in heard) == 12:
                break
        return heard

    async def trade():
        async with AsyncClient(poolco_sandbox.url, key) as client:
            listening = asyncio.create_task(listen(client))
            return [
                (await client.place_bid(market.id, "day-ahead", BID)).version for _ in range(12)
            ], await listening

    assert_nothing_was_lost_or_doubled(market, key, *asyncio.run(trade()), poolco_sandbox)


def test_a_reply_that_comes_after_the_timeout_does_not_double_the_bid(poolco_sandbox):
    market = poolco_sandbox.create_market("two-bus")
    key = market.key("west")
    market.operator.add_fault(
        market.id, {"kind": "slow", "participant": "west", "times": 1, "delay_seconds": 0.6}
    )
    with Client(poolco_sandbox.url, key, timeout=0.4) as client:
        assert client.place_bid(market.id, "day-ahead", BID).version == 1
    market.clear()
    assert [bid.version for bid in market.client("west").bids(market.id, "latest")] == [1]


def test_refusals_are_raised_as_their_own_kinds(poolco_sandbox):
    market = poolco_sandbox.create_market("two-bus")
    client = market.client("west")
    with pytest.raises(InvalidInput) as caught:
        market.bid("G1", (10, 35), (10, 31.5))
    assert (caught.value.code, caught.value.field) == ("bid_not_monotonic", "segments[1].price")
    with pytest.raises(NotFound):
        client.auction(market.id, "..")
    with pytest.raises(Unauthorized):
        next(poolco_sandbox.client("no-such-key").follow(market.id))
    with pytest.raises(Conflict):
        client.place_bid(market.id, market.clear().auction, BID)

    market.operator.add_fault(market.id, {"kind": "rate-limited", "participant": "west", "delay_seconds": 7})
    with (
        Client(poolco_sandbox.url, market.key("west"), retries=0) as impatient,
        pytest.raises(RateLimited) as caught,
    ):
        impatient.clock(market.id)
    assert caught.value.retry_after == 7
    with Client(f"http://127.0.0.1:{free_port()}", retries=1) as lost, pytest.raises(Unavailable):
        lost.me()


def test_a_traders_day(poolco_sandbox):
    market = poolco_sandbox.create_market("two-bus", disclosure_hours=0)
    client, m = market.client("west"), market.id
    (auction,) = client.auctions(m, status="open", kind="day-ahead")
    assert client.me().participant == "west"
    assert client.participant(m, "west").resources[0].cost.linear == 10
    assert client.place_bid(m, auction.id, BID, dry_run=True).version == 0

    client.upload_bids(m, auction.id, b"resource;side;mw;price\nG1;sell;40;5,5\n")
    (held,) = client.bids(m, auction.id)
    client.withdraw_bids(m, auction.id)
    assert client.bids(m, auction.id) == []
    client.place_standing_bid(m, BID)
    assert len(client.standing_bids(m)) == 1
    client.withdraw_standing_bids(m)
    client.place_bids(m, auction.id, [held])
    client.pass_turn(m, auction.id)
    market.clear()

    first = auction.intervals[0]
    assert {row.mw for row in client.result(m, auction.id).schedules} == {40}
    assert client.statements(m)[0].total == sum(entry.amount for entry in client.settlement(m, auction.id))
    assert [e.status for e in client.explanations(m, auction.id, interval=first)] == ["accepted"]
    assert client.what_if(m, auction.id, [BID]).result.schedules[0].mw == 50
    assert client.regret(m, auction.id).regret > 0
    assert len(client.disclosure(m, auction.id).bids) == 3
    assert client.curves(m, auction.id, interval=first).supply[0].price == 5.5
    assert len(client.history(m, start=first, end=first + timedelta(hours=2))) == 2
    assert [(line.line, line.hours) for line in client.congestion_history(m)] == [("1-2", 0)]
    assert client.table(m, "schedules", auction=auction.id).count(b"\n") == 25


def test_an_operators_day(poolco_sandbox):
    market = poolco_sandbox.create_market("two-bus", pricing="lmp", sequential={"rounds": 2})
    operator, m, name = market.operator, market.id, "a ?#%é"
    operator.add_participant(m, {"id": name})
    issued = poolco_sandbox.client(None).accept_invitation(operator.invite(m, name).token)
    rotated = operator.rotate_key(m, name, issued.id)
    operator.revoke_key(m, name, operator.add_key(m, name).id)
    assert poolco_sandbox.client(rotated.api_key).me().participant == name
    assert len(operator.keys(m, name)) == 2

    right = {"id": "r", "participant": name, "source": "1", "sink": "2", "mw": 10}
    assert operator.allocate_rights(m, [right]) == operator.rights(m)
    incident = operator.add_incident(m, {"kind": "line-outage", "target": "1-2"})
    assert operator.incidents(m) == [incident]
    operator.end_incident(m, incident.id)
    operator.remove_fault(m, operator.add_fault(m, {"kind": "slow", "participant": name}).id)
    assert operator.resume(m, speed=0.001).running
    assert not operator.pause(m).running
    assert operator.close_round(m, "day-ahead").round == 2
    market.clear()

    assert operator.round(m, "latest").number == 2
    assert operator.monitor(m, "latest").auction == operator.result(m, "latest").auction
    assert operator.leaderboard(m)[0].participant == "city"
    assert operator.scenario(m).participants[-1].id == name
    assert b'"version"' in operator.export_market(m)
    operator.delete_market(m)
    assert m not in [each.id for each in operator.markets()]


def test_the_calculators_answer(poolco_sandbox):
    client = poolco_sandbox.operator
    price = {"distribution": "normal", "mean": 30, "std": 4}
    offer = client.pay_as_bid({"price": price, "steps": [{"mw": 250, "cost": 15}]})
    assert offer.steps[0].price == pytest.approx(26.5877, abs=1e-4)
    assert "remote" in [strategy.name for strategy in client.strategies()]

    rows = (f"2025-01-{day:02} {hour:02}:00,{hour}" for day in range(1, 29) for hour in range(24))
    dataset = client.upload_dataset("prices", "\n".join(["time,price", *rows]).encode())
    question = {"dataset": dataset.id, "target": "price"}
    assert len(client.forecast({**question, "model": "naive"}).intervals) == 24
    assert len(client.backtest({**question, "models": ["naive"], "test_days": 3}).time) == 72

    scenario = load_bundled("two-bus")
    assert client.run({"scenario": scenario, "days": 1}).auctions == 25
    overloaded = {"network": scenario.network, "injections_mw": {"1": 81, "2": -81}, "security": "n-0"}
    assert not client.check_security(overloaded).secure


def test_events_are_whole_however_the_bytes_arrive():
    stream = ": hello\n\nid: 1\ndata: é\u2028x\n\ndata:a\r\ndata:b\r\n\r\ndata: cut".encode()
    for size in range(1, 9):
        frames = Frames()
        chunks = (stream[start : start + size] for start in range(0, len(stream), size))
        assert [data.decode() for chunk in chunks for data in frames.feed(chunk)] == [" é\u2028x", "a\nb"]


def test_importing_the_client_loads_no_solver_and_no_server():
    heavy = "{'numpy', 'scipy', 'highspy', 'cvxpy', 'fastapi', 'uvicorn', 'celery'}"
    script = f"import sys; from poolco import Client, Strategy; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"


def test_every_export_is_there():
    assert all(getattr(poolco, name).__name__ == name for name in poolco.__all__)
