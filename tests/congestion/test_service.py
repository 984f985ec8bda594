"""The congestion service, over HTTP."""

import numpy as np
import pytest
from pypower.api import case30, ext2int, makePTDF

from poolco.schemas.congestion import PackedAnswer
from poolco_core.merit_order import merit_order
from poolco_core.redispatch import Schedule, redispatch, wire
from tests.core.random_auctions import CAP, FLOOR, random_book, random_grid
from tests.system.local import local_service


def network(*lines):
    buses = sorted({bus for line in lines for bus in line[0].split("-")[:2]})
    return {
        "buses": [{"id": bus} for bus in buses],
        "lines": [
            {"id": id, "from_bus": id[0], "to_bus": id[2], "reactance": reactance, "limit_mw": limit}
            for id, reactance, limit in lines
        ],
    }


# The second example of Peng and Tomsovic (2003), where P12 = 0.6·q1 − 0.1·q2 and P13 = 0.4·q1 + 0.1·q2.
THREE_BUS = network(("1-2", 0.3, 78), ("2-3", 0.1, 300), ("1-3", 0.6, 225))
FLOWS = {"network": THREE_BUS, "injections_mw": {"1": 100, "2": 50, "3": -150}}
OFFER = [{"mw": 300, "price": 11.5, "price_end": 18.4}]
G1 = {"resource": "G1", "bus": "1", "mw": 101.093, "segments": OFFER}
G2 = {**G1, "resource": "G2", "bus": "2"}
L1 = {"resource": "L1", "bus": "2", "side": "buy", "mw": 202.186}
TWO_BUS = {"network": network(("1-2", 0.1, 80)), "price": 13.8251, "schedule": [G1, G2, L1]}


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with local_service("congestion", tmp_path_factory.mktemp("congestion")) as running:
        yield running


@pytest.fixture(scope="module")
def post(service):
    with service.http() as http:

        def send(route, body, status=200):
            response = http.post(f"/v1/congestion/{route}", json=body)
            assert response.status_code == status, response.text
            return response.json()

        yield send


def column(rows, name):
    return [row[name] for row in rows]


def test_flows_follow_the_papers_equations_in_each_interval(post):
    flows = post("flows", {**FLOWS, "injections_mw": {"1": 100, "2": [50, 0], "3": [-150, -100]}})["flows"]
    assert column(flows, "mw") == [55, 105, 45, 60, 60, 40]
    assert flows[3] == {"interval": 1, "line": "1-2", "mw": 60, "limit_mw": 78}


def test_a_line_out_of_service_carries_nothing(post):
    assert column(post("flows", {**FLOWS, "out_of_service": ["1-3"]})["flows"], "mw") == [100, 150, 0]


def test_shift_factors_are_given_against_the_chosen_reference(post):
    answer = post("shift-factors", {"network": THREE_BUS, "reference_bus": "3", "lines": ["1-2"]})
    assert answer == {"reference_buses": ["3"], "factors": {"1-2": {"1": 0.6, "2": -0.1, "3": 0}}}


def test_a_named_case_has_pypowers_shift_factors(post):
    case = ext2int(case30())
    factors = post("shift-factors", {"network": {"case": "ieee30"}})["factors"]
    expected = makePTDF(case["baseMVA"], case["bus"], case["branch"], 0)
    np.testing.assert_allclose([list(row.values()) for row in factors.values()], expected, atol=1e-10)


def test_outage_factors_flag_the_outages_that_split_the_grid(post):
    answer = post(
        "outage-factors", {"network": {"case": "ieee9"}, "outages": ["1-4", "4-5"], "lines": ["5-6"]}
    )
    assert answer == {"factors": {"4-5": {"5-6": -1}}, "splitting_outages": ["1-4"]}


def test_the_security_check_names_the_outage_behind_each_overload(post):
    assert post("security", {**FLOWS, "security": "n-0"})["secure"]
    assert post("security", FLOWS) == {
        "secure": False,
        "overloads": [{"interval": 0, "line": "1-2", "mw": 100, "limit_mw": 78, "outage": "1-3"}],
        "overload_count": 1,
        "splitting_outages": [],
    }


@pytest.mark.parametrize(
    ("rule", "paid"), [("lost-profit", 5.12), ("marginal-bid", 10.23), ("quadratic", 10.23)]
)
def test_the_two_bus_example_is_curtailed_and_compensated(post, rule, paid):
    answer = post("redispatch", {**TWO_BUS, "compensation": rule})
    assert column(answer["schedules"], "mw") == [80, 122.186, 202.186]
    assert column(answer["schedules"], "compensation") == pytest.approx([paid, paid, 0], abs=5e-3)
    assert answer["flows"] == [
        {"interval": 0, "line": "1-2", "mw": 80, "limit_mw": 80, "cleared_mw": 101.093}
    ]
    assert answer["totals"][0]["redispatched_mw"] == 21.093


def test_a_schedule_with_no_offers_is_mended_and_shedding_and_spill_are_reported(post):
    schedule = [
        {"resource": "G1", "bus": "1", "mw": [50, 120], "min_mw": 90},
        {"resource": "G2", "bus": "2", "mw": 0, "max_mw": 25},
        {**L1, "mw": [50, 120]},
    ]
    answer = post("redispatch", {**TWO_BUS, "schedule": schedule})
    assert column(answer["schedules"], "mw") == [50, 0, 50, 80, 25, 105]
    assert column(answer["schedules"], "compensation")[3:] == [None, None, 0]
    relief = {"interval": 1, "redispatched_mw": 40, "shed_mw": 15, "spilled_mw": 10, "unbalanced_mw": 0}
    assert answer["totals"][1] == relief


@pytest.mark.parametrize(
    ("balanced", "mw", "paid"),
    [(False, [80, 0, 40, 120], [80, 0, 400, 0]), (True, [80, 40, 0, 120], [80, 1600, 0, 0])],
)
def test_least_cost_settles_moves_as_bid_and_can_keep_coordinators_balanced(post, balanced, mw, paid):
    def seller(name, bus, mw, price, coordinator):
        prices = {"increment_price": price, "decrement_price": price - 2}
        return {"resource": name, "bus": bus, "mw": mw, "coordinator": coordinator, **prices}

    sellers = seller("A1", "1", 120, 10, "A"), seller("A2", "2", 0, 50, "A"), seller("B", "2", 0, 20, "B")
    request = {"schedule": [*sellers, {**L1, "mw": 120}], "price": 10, "balanced_coordinators": balanced}
    rows = post("redispatch", {**TWO_BUS, **request, "method": "least-cost"})["schedules"]
    assert (column(rows, "mw"), column(rows, "compensation")) == (mw, paid)


def test_transmission_charges_recover_the_cost_from_buyers(post):
    schedule = [{**G1, "mw": 100}, {**L1, "mw": 40}, {**L1, "resource": "L2", "bus": "1", "mw": 60}]
    request = {"network": TWO_BUS["network"], "schedule": schedule, "cost_per_hour": 500}
    stamp = post("transmission-charges", {**request, "method": "postage-stamp"})["charges"]
    miles = post("transmission-charges", {**request, "method": "mw-mile"})["charges"]
    assert column(stamp, "charge") == [200, 300]
    assert (column(miles, "mw_miles"), column(miles, "charge")) == ([40, 0], [500, 0])


def with_g1(**fields):
    return {**TWO_BUS, "schedule": [{**G1, **fields}, G2, L1]}


@pytest.mark.parametrize(
    ("route", "body", "code", "field"),
    [
        ("flows", {**FLOWS, "injections_mw": {"9": 0}}, "unknown_bus", "injections_mw.9"),
        ("flows", {**FLOWS, "injections_mw": {"1": 5}}, "not_balanced", "injections_mw"),
        ("flows", {**FLOWS, "injections_mw": {"1": "5"}}, "invalid_value", "injections_mw.1"),
        ("flows", {**FLOWS, "injections_mw": {"1": [5], "2": [5, 5]}}, "intervals_differ", "injections_mw.2"),
        ("flows", {**FLOWS, "out_of_service": ["1-2", "1-3"]}, "not_balanced", "injections_mw"),
        ("flows", {**FLOWS, "out_of_service": ["3-1"]}, "unknown_line", "out_of_service[0]"),
        ("flows", {**FLOWS, "network": {"case": "ieee31"}}, "unknown_case", "network.case"),
        (
            "flows",
            {**FLOWS, "network": network(("1-2", 0, 5))},
            "zero_reactance",
            "network.lines[0].reactance",
        ),
        ("shift-factors", {"network": THREE_BUS, "reference_bus": "9"}, "unknown_bus", "reference_bus"),
        ("redispatch", with_g1(bus="9"), "unknown_bus", "schedule[0].bus"),
        ("redispatch", with_g1(mw=100), "not_balanced", "schedule"),
        ("redispatch", with_g1(max_mw=100), "above_capacity", "schedule[0].mw"),
        ("redispatch", with_g1(min_mw=301), "above_capacity", "schedule[0].min_mw"),
        ("redispatch", with_g1(resource="G2"), "duplicate_id", "schedule[1].resource"),
        ("redispatch", with_g1(segments=OFFER * 2), "bid_not_monotonic", "schedule[0].segments[1].price"),
        ("redispatch", with_g1(wieght=2), "unknown_field", "schedule[0].wieght"),
        (
            "redispatch",
            {**with_g1(segments=None), "method": "least-cost"},
            "missing_field",
            "schedule[0].segments",
        ),
    ],
)
def test_bad_input_is_refused_naming_the_field(post, route, body, code, field):
    problem = post(route, body, 422)
    assert (problem["code"], problem["field"]) == (code, field)


def test_a_request_whose_answer_would_be_too_large_is_refused(post):
    problem = post("flows", {"network": {"case": "ieee118"}, "injections_mw": {"1": [0] * 2000}}, 413)
    assert problem["code"] == "request_too_large"


def packed_auction():
    rng = np.random.default_rng(3)
    book, grid = random_book(rng, 12, buses=5, intervals=24), random_grid(rng, 5)
    return Schedule(book, grid, merit_order(book, FLOOR, CAP).mw, np.ones(12), np.arange(12), secure=True)


def test_only_the_iso_may_send_an_auction_and_it_gets_the_same_bits_as_in_process(service, post):
    schedule = packed_auction()
    answer = service.runtime.peers.call(
        "congestion", "POST", "/v1/congestion/auctions", wire.to_request(schedule)
    )
    final = wire.from_response(schedule, PackedAnswer.model_validate_json(answer))
    assert final.tobytes() == redispatch(schedule).tobytes() != schedule.mw.tobytes()
    post("auctions", wire.to_request(schedule).model_dump(), 403)


def test_a_large_request_waits_for_the_batch_lane_and_holds_up_no_auction(tmp_path, monkeypatch):
    large = {**FLOWS, "injections_mw": {"1": [0] * 100}}
    auction = wire.to_request(packed_auction()).model_dump()
    with local_service("congestion", tmp_path, lanes=["congestion"]) as service, service.http() as http:
        with monkeypatch.context() as patch:
            patch.setattr("poolco_congestion.api.routes.WAIT_SECONDS", 0.05)
            accepted = http.post("/v1/congestion/flows", json=large)
        with service.http(service.service_key) as iso:
            assert iso.post("/v1/congestion/auctions", json=auction).status_code == 200
        assert accepted.status_code == 202
        assert http.get(accepted.headers["location"]).json()["status"] == "queued"
