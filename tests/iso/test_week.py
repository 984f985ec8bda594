import csv
from decimal import Decimal

import pytest

from poolco import Client
from poolco.schemas.scenario import Scenario
from poolco_core.market import entries_of
from poolco_lab.headless import Simulation


@pytest.fixture
def week(reference_data):
    """IEEE 118 under CAISO's load of 11 to 17 July 2016, as forecast and as it came. G5 has no agent."""
    with (reference_data / "prices" / "elec_demand_hrly.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if "2016-07-11" <= row["date"] <= "2016-07-17"]
    assert len(rows) == 168
    load = {name: [float(row[f"{name}_load_fcast_mw"]) for row in rows] for name in ("dam", "rtm")}
    peak = max(*load["dam"], *load["rtm"])
    case = (reference_data / "networks" / "pglib_opf_case118_ieee.m").read_text()
    own = {"id": "G5", "kind": "generator", "bus": "10", "max_mw": 505, "cost": {"linear": 25}}
    return Scenario.model_validate(
        {
            "clock": {"start": "2016-07-11", "timezone": "America/Los_Angeles", "days": 7},
            "rules": {"agent_timeout_seconds": 600},
            "network": {"matpower": case, "load_forecast": "dam", "load_actual": "rtm"},
            "series": {name: {"values": [mw / peak for mw in values]} for name, values in load.items()},
            "participants": [{"id": "outsider", "resources": [own]}],
        }
    )


def test_a_week_of_ieee_118_runs_through_the_services_as_it_does_headless(sandbox, week):
    simulation = Simulation(week)
    with Client(sandbox.url, sandbox.operator_key) as operator:
        created = operator.create_market(week)
        market, key = created.id, next(s.api_key for s in created.participants if s.id == "outsider")
        expected, redispatched = {}, 0
        with Client(sandbox.url, key) as outsider:
            while auction := simulation.auction:
                bids = []
                # The outsider bids each day, and again for each evening's peak.
                if auction.kind == "day-ahead" or auction.closes_at.hour == 1:
                    operator.advance(market, max(auction.opens_at, operator.clock(market).now))
                    price = 24 if auction.kind == "day-ahead" else 30
                    bid = {
                        "resource": "G5",
                        "segments": [{"mw": 300, "price": 20}, {"mw": 205, "price": price}],
                    }
                    bids.append(outsider.place_bid(market, auction.id, bid))
                outcome = simulation.step({"outsider": bids})
                expected[auction.id] = entries_of(simulation.market, outcome, "outsider")
                if bids:
                    operator.advance(market, auction.closes_at)
                    assert outsider.settlement(market, auction.id) == expected[auction.id]
                    redispatched += sum(
                        total.redispatched_mw for total in outsider.result(market, auction.id).totals
                    )
        assert operator.advance(market, "2016-07-18T07:00:00Z").finished
        assert len(operator.auctions(market, status="settled")) == 7 * 25

    with sandbox.http() as http:
        ledger = list(
            csv.DictReader(http.get(f"/v1/markets/{market}/tables/settlement.csv").text.splitlines())
        )
    totals = dict.fromkeys(expected, Decimal(0))
    for entry in ledger:
        totals[entry["auction"]] += Decimal(entry["amount"])
    assert set(totals.values()) == {0}
    own = [Decimal(entry["amount"]) for entry in ledger if entry["participant"] == "outsider"]
    assert own == [entry.amount for entries in expected.values() for entry in entries]
    assert sum(own) > 0
    assert any(Decimal(entry["amount"]) for entry in ledger if entry["auction"].startswith("rt-"))
    assert redispatched > 0
