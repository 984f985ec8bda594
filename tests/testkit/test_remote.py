import hashlib
import hmac
import time

import pytest

from poolco import Strategy, cost_bids
from poolco.errors import InvalidInput, PoolcoError
from poolco.formats.bundled import load_bundled
from poolco.registry import create_strategy
from poolco.remote.calling import MAX_REPLY_BYTES, RemoteStrategy, StrategyService, parse_url
from poolco.remote.serving import _Seats
from poolco.remote.signing import is_signed, sign
from poolco.schemas.resources import Agent
from poolco.schemas.turns import Turn
from poolco_lab.headless import Simulation
from tests.testkit.services import SECRET, offer, service


def remote(url, **parameters):
    return {"strategy": "remote", "parameters": {"url": url, "secret": SECRET, **parameters}}


def code_of(answer, seconds=60):
    with service(answer) as url, pytest.raises(PoolcoError) as caught:
        StrategyService(parse_url(url), SECRET, seconds).call(b"{}")
    return caught.value.code


def test_a_service_bids_in_a_live_market_through_signed_calls_and_gets_its_state_back(poolco_sandbox):
    calls = []

    def answer(call, handler):
        stamp, digest = (part.split("=")[1] for part in handler.headers["Poolco-Signature"].split(","))
        expected = hmac.new(SECRET.encode(), stamp.encode() + b"." + handler.body, hashlib.sha256).hexdigest()
        calls.append((call["state"], len(call["reports"]), digest == expected, b"G2" in handler.body))
        return {**offer(5, mw=40 + len(calls)), "state": len(calls)}

    market = poolco_sandbox.create_market("two-bus", real_time="none")
    with service(answer) as url:
        market.operator.attach_agent(market.id, "west", remote(url))
        market.clear()
        market.clear()

    market.assert_awarded("G1", mw=42)
    assert calls == [(None, 0, True, False), (1, 1, True, False)]


def test_a_service_that_fails_leaves_the_market_to_clear_and_an_event_says_why(poolco_sandbox):
    market = poolco_sandbox.create_market("two-bus")
    with service(lambda *_: 1 / 0) as url:
        market.operator.attach_agent(market.id, "west", remote(url))
        market.clear()

    (event,) = market.operator.events(market.id, type="agent.failed")
    assert "answered 500" in event.data["detail"]
    market.assert_awarded("G2")


def test_a_participant_cannot_make_the_platform_call_a_url(poolco_sandbox):
    market, calls = poolco_sandbox.create_market("two-bus"), []
    with service(lambda call, _: calls.append(call) or offer()) as url, pytest.raises(PoolcoError) as caught:
        market.client("west").attach_agent(market.id, "west", remote(url))
    assert (caught.value.status, calls) == (403, [])


@pytest.mark.parametrize(
    ("url", "hosts", "code"),
    [
        ("http://127.0.0.1:9000", "", "host_not_allowed"),
        ("http://127.0.0.1:9000", "127.0.0.1:9001, localhost", "host_not_allowed"),
        ("http://127.0.0.10:9000", "127.0.0.1", "host_not_allowed"),
        ("http://localhost:9000@127.0.0.1/", "localhost", "invalid_url"),
        ("file:///bids", "", "invalid_url"),
    ],
)
def test_only_hosts_that_the_operator_allows_can_be_registered(url, hosts, code):
    with pytest.raises(InvalidInput) as caught:
        create_strategy(Agent(**remote(url)), strategy_hosts=hosts)
    assert (caught.value.code, caught.value.field) == (code, "parameters.url")


def test_a_redirect_is_not_followed():
    followed = []
    with service(lambda call, _: followed.append(call) or offer()) as elsewhere:

        def redirect(_, handler):
            handler.send_response(307)
            handler.send_header("Location", elsewhere)
            handler.end_headers()

        assert code_of(redirect) == "reply_redirects"
    assert followed == []


def test_a_reply_that_trickles_for_ever_is_cut_off_at_the_deadline():
    def trickle(_, handler):
        handler.wfile.write(b"HTTP/1.1 200 OK\r\nSlow: ")
        for _ in range(3000):
            handler.wfile.write(b"a")
            time.sleep(0.02)

    assert code_of(trickle, seconds=0.2) == "reply_late"


def test_a_reply_past_the_size_limit_is_refused():
    assert code_of(lambda *_: b" " * (MAX_REPLY_BYTES + 1)) == "reply_too_large"


def test_a_signature_holds_for_one_body_one_secret_and_five_minutes():
    assert is_signed("s", b"body", sign("s", b"body"))
    assert not is_signed("s", b"other", sign("s", b"body"))
    assert not is_signed("t", b"body", sign("s", b"body"))
    assert not is_signed("s", b"body", sign("s", b"body", int(time.time()) - 400))
    assert not is_signed("s", b"body", "t=é,v1=")


class Counter(Strategy):
    turns = 0

    def bid(self, view):
        self.turns += 1
        return cost_bids(view, view.resources[0])

    def save(self):
        return self.turns

    def restore(self, state):
        self.turns = state


def test_a_served_strategy_plays_a_repeated_call_once_and_survives_a_restart():
    call = RemoteStrategy(None).call_for(Turn(view=Simulation(load_bundled("two-bus")).view("west")))
    seats = _Seats(Counter)
    assert seats.play(call).state == seats.play(call).state == 1
    assert _Seats(Counter).play(call.model_copy(update={"id": "next", "state": 1})).state == 2
