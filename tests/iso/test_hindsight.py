import pytest

from tests.iso.markets import DAY_AHEAD, ONE_NODE, TWO_BUS, hour, ok, refusal, step, varied

AUCTION = f"/auctions/{DAY_AHEAD}"
DEARER = {"bids": [step("G2", 100, 40)]}


def cleared(open_market, **rules):
    venue = open_market(varied(ONE_NODE, rules=rules))
    venue.bid_in_merit_order()
    venue.advance()
    return venue


def test_a_what_if_clears_again_and_changes_nothing(open_market):
    venue = cleared(open_market, what_if=True)
    job = venue.finish(venue.post(f"{AUCTION}/what-if", DEARER, by="east"), by="east")

    assert (job["result"]["actual_profit"], job["result"]["profit"]) == (24 * 50 * 5, 24 * 50 * 15)
    assert {row["resource"] for row in job["result"]["result"]["schedules"]} == {"G2"}
    assert venue.prices() == [30] * 24
    assert refusal(venue.post(f"{AUCTION}/what-if", DEARER, by="west")) == (
        403,
        "not_your_resource",
        "bids[0].resource",
    )
    assert [job["kind"] for job in venue.items("/jobs")] == ["what-if", "clearing"]
    assert (len(venue.items("/jobs", by="east")), venue.items("/jobs", by="west")) == (1, [])


@pytest.mark.parametrize(("route", "body"), [("what-if", DEARER), ("regret", {"participant": "east"})])
def test_hindsight_is_the_operators_until_bids_are_disclosed(open_market, route, body):
    venue = cleared(open_market, disclosure_hours=1)
    assert refusal(venue.post(f"{AUCTION}/{route}", body, by="east"))[:2] == (403, "bids_sealed")
    assert venue.finish(venue.post(f"{AUCTION}/{route}", body))["status"] == "succeeded"
    venue.advance("2025-05-31T13:00:00Z")
    assert venue.finish(venue.post(f"{AUCTION}/{route}", body, by="east"), by="east")["status"] == "succeeded"


def test_regret_finds_that_a_pivotal_supplier_could_have_asked_more(open_market):
    venue = cleared(open_market, what_if=True)
    regret = venue.finish(venue.post(f"{AUCTION}/regret", by="east"), by="east")["result"]
    assert (regret["best_markup"], regret["regret"]) == (3, 24 * 50 * (75 - 30))
    assert refusal(venue.post(f"{AUCTION}/regret", {"participant": "east"}, by="west"))[0] == 403


def test_a_what_if_uses_the_market_as_it_was_at_the_gate(open_market):
    venue = cleared(open_market)
    ok(venue.post("/incidents", {"kind": "unit-outage", "target": "G1", "planned": True}), 201)
    job = venue.finish(venue.post(f"{AUCTION}/what-if", DEARER))
    assert job["result"]["result"]["schedules"][0]["mw"] == 50


def test_an_explanation_names_the_line_that_curtailed_an_award(open_market):
    venue = open_market(TWO_BUS)
    venue.bid_as_in_the_two_bus_example()
    venue.advance()
    [why] = venue.items(f"{AUCTION}/explanations", by="west", interval=hour(5))
    assert (why["resource"], why["status"], why["line"]) == ("G1", "curtailed", "1-2")
    assert venue.items(f"{AUCTION}/explanations", by="west", resource="G2") == []


def test_monitoring_is_a_job_for_the_operator(open_market):
    venue = cleared(open_market)
    assert refusal(venue.post(f"{AUCTION}/monitoring", by="east"))[0] == 403
    job = venue.finish(venue.post(f"{AUCTION}/monitoring"))
    assert (job["status"], job["result"]["auction"]) == ("succeeded", DAY_AHEAD)
