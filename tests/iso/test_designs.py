from poolco_iso.replay import replay
from tests.iso.markets import CLOCK, ONE_NODE, TWO_BUS, hour, step, varied


def test_a_batterys_charge_carries_from_one_day_to_the_next(open_market):
    battery = {"id": "B", "kind": "storage", "max_mw": 10, "storage": {"capacity_mwh": 30}}
    participants = [*ONE_NODE["participants"], {"id": "store", "resources": [battery]}]
    venue = open_market({"clock": CLOCK, "rules": {"real_time": "none"}, "participants": participants})
    venue.stand(step("G1", 100, 20), step("L1", 50, None))
    venue.bid(step("B", 10, 25, side="buy", intervals=[hour(3), hour(4)]), by="store")
    venue.advance(hour(0))

    assert venue.get("/auctions/day-ahead/turn", by="store")["view"]["resources"][0]["stored_mwh"] == 20
    venue.bid(
        step("B", 10, 5, side="sell", intervals=[hour(n, "2025-06-02") for n in range(4)]),
        auction="day-ahead",
        by="store",
    )
    venue.advance(hour(12))
    assert venue.paid("latest", by="store") == 20 * 20
    assert replay(venue.send("GET", "/export").content.splitlines()).difference is None


def test_only_the_supplier_whose_offer_is_mitigated_is_told(open_market):
    venue = open_market(varied(TWO_BUS, rules={"pricing": "lmp", "mitigation": {}}))
    venue.bid(step("G1", 300, 12), step("G2", 300, 500), step("L1", 200, None))
    venue.advance()

    assert [event["participant"] for event in venue.events("bid.mitigated")] == ["east"]
    assert {notice["resource"] for notice in venue.result(by="east")["mitigations"]} == {"G2"}
    assert (venue.result(by="west")["mitigations"], venue.events("bid.mitigated", by="west")) == ([], [])
