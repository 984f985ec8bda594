"""What every deployment must get right, whatever it runs on."""

from decimal import Decimal

import pytest

from poolco.schemas.scenario import Scenario
from poolco_lab.headless import Simulation
from poolco_lab.headless.files import write_run
from poolco_sandbox.scenarios import find
from tests.iso.markets import DAY_AHEAD, TWO_BUS, Venue, hour
from tests.system.endpoint import eventually


def check_the_two_bus_example(http):
    """Example 1 of Peng and Tomsovic (2003), with both generators asking 15 % over cost."""
    venue = Venue(http, TWO_BUS)
    venue.bid_as_in_the_two_bus_example()
    venue.advance()
    result = venue.result()
    assert result["objective"] == pytest.approx(-44885.25, abs=0.01)
    assert venue.prices() == pytest.approx([13.8251] * 48, abs=1e-4)
    assert venue.awards("G1") == pytest.approx([80] * 24)
    assert venue.awards("G2") == pytest.approx([122.186] * 24, abs=1e-3)
    entries = venue.items(f"/auctions/{DAY_AHEAD}/settlement")
    paid = {(e["resource"], e["kind"]): e["amount"] for e in entries if e["interval"] == hour(0)}
    sellers = [paid[resource, kind] for resource in ("G1", "G2") for kind in ("energy", "compensation")]
    assert sellers == ["1106.01", "5.12", "1689.24", "5.12"]
    assert sum(Decimal(entry["amount"]) for entry in entries) == 0
    return venue


def check_parity_with_a_headless_run(http, folder):
    """A seeded day of agents and load errors gives the same tables through the services as in one process."""
    scenario = find("ieee30").model_dump(mode="json")
    scenario["seed"] = 7
    scenario["clock"] |= {"mode": "manual", "start": "2025-06-01", "days": 1}
    scenario["rules"] |= {"pricing": "uniform", "agent_timeout_seconds": 120}
    simulation = Simulation(Scenario.model_validate(scenario))
    write_run(simulation.market, simulation, folder)

    venue = Venue(http, scenario)
    advance = venue.start_advance(hour(23))
    eventually(lambda: venue.get(advance)["status"] == "succeeded", seconds=240)
    for table in ("prices", "schedules", "settlement"):
        live = venue.send("GET", f"/tables/{table}.csv").text.splitlines()
        assert len(live) > 48
        assert live == (folder / f"{table}.csv").read_text().splitlines()
