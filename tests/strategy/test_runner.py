import asyncio
from contextlib import aclosing, contextmanager

import pytest

from poolco import Client, registry
from poolco_runtime.runtime import Runtime
from poolco_strategy.runner.calls import Runner
from poolco_strategy.runner.iso import Iso
from poolco_strategy.store import checkpoints, leases
from poolco_strategy.store.checkpoints import Checkpoint
from tests.strategy import scripted
from tests.strategy.markets import agent, duopoly
from tests.system.local import local_service

SERVICES = ["strategy", "iso"]


@pytest.fixture(scope="module", autouse=True)
def _installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site") / "scripted-1.dist-info"
    folder.mkdir()
    (folder / "METADATA").write_text("Name: scripted\nVersion: 1\n")
    (folder / "entry_points.txt").write_text(
        "[poolco.strategies]\nscripted = tests.strategy.scripted:Scripted\n"
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder.parent)
        registry._entry_points.cache_clear()
        yield
    registry._entry_points.cache_clear()


@contextmanager
def operating(folder, **settings):
    with (
        local_service(SERVICES, folder, **settings) as services,
        Client(services.url, services.operator_key) as client,
    ):
        client.services = services
        yield client


@pytest.fixture(scope="module")
def operator(tmp_path_factory):
    with operating(tmp_path_factory.mktemp("runner")) as client:
        yield client


def create(operator, west, **rules):
    scenario = duopoly(west, rules={"congestion": "none", "agent_timeout_seconds": 120, **rules})
    return operator.create_market(scenario).id


def next_price(operator, market):
    """Close the next gate, and give the price at which G1 was offered, or None if it was not."""
    auction = operator.clock(market).next_auction
    operator.advance(market)
    return next((b.segments[0].price for b in operator.bids(market, auction) if b.resource == "G1"), None)


def agent_events(operator, market):
    return [event for event in operator.events(market) if event.type in ("agent.failed", "agent.late")]


def test_an_agent_is_told_each_report_once_and_bids_only_in_its_kinds_of_auction(operator):
    market = create(operator, agent("scripted"), real_time="full")
    operator.advance(market, "2025-06-01T13:00:00Z")
    assert operator.bids(market, "da-2025-06-02", participant="west")[0].segments[0].price == 11
    assert [bid.resource for bid in operator.bids(market, "rt-20250601T1300Z")] == ["G1"]
    assert operator.bids(market, "rt-20250601T1300Z")[0].segments[0].price == 12
    assert agent_events(operator, market) == []


@pytest.mark.parametrize(
    ("trouble", "why"),
    [("raise", "ZeroDivisionError: no luck"), ("overbid", "were refused"), ("nonsense", "could not bid")],
)
def test_a_failing_agent_is_cleared_on_its_last_bid_and_an_event_says_why(operator, trouble, why):
    market = create(operator, agent("scripted", on_second_day=trouble))
    assert [next_price(operator, market) for _ in range(3)] == [10, 10, 12]
    (event,) = agent_events(operator, market)
    assert (event.type, event.participant, event.auction) == ("agent.failed", "west", "da-2025-06-02")
    assert why in event.data["detail"]


def test_a_late_agent_holds_up_nobody_and_keeps_what_it_learned(operator):
    market = create(operator, agent("scripted", on_second_day="stall"), agent_timeout_seconds=3)
    scripted.MAY_GO_ON.clear()
    assert [next_price(operator, market) for _ in range(2)] == [10, 10]
    assert [(e.type, e.participant) for e in agent_events(operator, market)] == [("agent.late", "west")]
    scripted.MAY_GO_ON.set()
    assert next_price(operator, market) == 12


def test_an_agent_can_be_attached_replaced_and_removed_while_the_market_runs(operator):
    market = create(operator, None)
    prices = [next_price(operator, market)]
    for spec in (agent("scripted"), agent("markup", markup=2)):
        operator.attach_agent(market, "west", spec)
        prices.append(next_price(operator, market))
    operator.remove_agent(market, "west")
    assert [*prices, next_price(operator, market)] == [None, 11, 20, None]


def test_an_agent_bids_through_its_participants_scripted_faults(operator):
    market = create(operator, agent("scripted"))
    for kind in ("unavailable", "rate-limited", "lost-acknowledgement"):
        operator.add_fault(market, {"kind": kind, "participant": "west", "times": 2, "delay_seconds": 0})
    assert [next_price(operator, market) for _ in range(2)] == [10, 11]
    assert [fault.hits for fault in operator.faults(market)] == [2, 2, 2]


def test_sixty_agents_all_bid_at_one_gate(operator):
    crowd = {"id": "gen", "count": 60, "kind": "generator", "max_mw": 5, "price": 9, "agent": agent("random")}
    scenario = duopoly(None, rules={"congestion": "none", "agent_timeout_seconds": 120}, populations=[crowd])
    market = operator.create_market(scenario).id
    operator.advance(market)
    assert len({bid.resource for bid in operator.bids(market, "da-2025-06-01")}) == 62


def test_an_agent_survives_a_restart_with_what_it_has_learned(tmp_path):
    with operating(tmp_path) as operator:
        market = create(operator, agent("scripted"))
        before = [next_price(operator, market) for _ in range(3)]
    with operating(tmp_path) as operator:
        assert [*before, next_price(operator, market), next_price(operator, market)] == [10, 11, 12, 13, 14]


def test_with_two_replicas_every_report_counts_once(tmp_path, postgres_url):
    with (
        operating(tmp_path, database_url=postgres_url) as operator,
        local_service(
            "strategy", tmp_path, lanes=(), database_url=postgres_url, iso_url=operator.services.url
        ),
    ):
        market = create(operator, agent("scripted"))
        assert [next_price(operator, market) for _ in range(12)] == list(range(10, 22))
        assert agent_events(operator, market) == []


def test_of_two_saves_from_one_revision_only_the_first_holds(operator):
    with operator.services.runtime.db.writing() as db:
        saved = [
            checkpoints.save(db, "twice", Checkpoint(n, state)) for n, state in ((1, "1"), (1, "2"), (2, "3"))
        ]
        assert (saved, checkpoints.load(db, "twice").state) == ([True, False, True], "3")


def test_a_lease_passes_to_another_replica_only_once_it_has_run_out(operator, monkeypatch):
    with operator.services.runtime.db.writing() as db:
        assert [leases.take(db, "call", holder) for holder in "aab"] == [True, True, False]
        monkeypatch.setattr(leases, "SECONDS", -1)
        assert [leases.take(db, "call", holder) for holder in "ab"] == [True, True]


def test_the_state_of_a_removed_agent_is_forgotten(operator):
    async def forget():
        runtime = Runtime(operator.services.settings, "strategy")
        async with aclosing(Iso(runtime)) as iso:
            await Runner(runtime, iso).forget_removed()
        await runtime.close()

    market = create(operator, None)
    attachments = [operator.attach_agent(market, name, agent("scripted")).id for name in ("west", "east")]
    operator.advance(market)
    operator.remove_agent(market, "east")
    asyncio.run(forget())
    with operator.services.runtime.db.reading() as db:
        assert list(checkpoints.revisions(db, attachments)) == attachments[:1]
