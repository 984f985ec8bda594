from tests.iso.markets import Venue, ok, refusal


def test_a_bundled_scenario_starts_a_market_and_is_kept_from_its_participants(sandbox):
    with sandbox.http() as http:
        scenarios = {scenario["name"]: scenario for scenario in ok(http.get("/v1/scenarios"))["items"]}
        venue = Venue(http, scenarios["two-bus"])
        assert set(venue.keys) == {"west", "east", "city"}
        assert refusal(http.get("/v1/scenarios", headers=venue.headers("west")))[0] == 403
