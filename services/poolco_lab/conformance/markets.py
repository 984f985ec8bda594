"""The awkward markets. In each, the service plays `you`, with one generator, against bidders at cost."""

from dataclasses import dataclass
from typing import Any

from poolco.schemas.scenario import Scenario

SEAT = "you"

_SHAPE = [0.6, 0.55, 0.55, 0.6, 0.7, 0.85, 1, 0.95, 0.9, 0.9, 0.8, 0.7]


@dataclass(frozen=True)
class Trial:
    name: str
    about: str
    scenario: Scenario


def _trial(
    name: str,
    about: str,
    *,
    own: dict[str, Any] | None = None,
    rival: dict[str, Any] | None = None,
    load: dict[str, Any] | None = None,
    limit_mw: float | None = None,
    clock: dict[str, Any] | None = None,
    rules: dict[str, Any] | None = None,
    incidents: tuple[dict[str, Any], ...] = (),
) -> Trial:
    resources = {
        SEAT: {
            "id": "G1",
            "kind": "generator",
            "bus": "west",
            "max_mw": 200,
            "cost": {"linear": 20, "quadratic": 0.02},
            **(own or {}),
        },
        "rival": {
            "id": "G2",
            "kind": "generator",
            "bus": "east",
            "max_mw": 400,
            "cost": {"linear": 25, "quadratic": 0.03},
            **(rival or {}),
        },
        "city": {
            "id": "L1",
            "kind": "load",
            "bus": "east",
            "max_mw": 350,
            "forecast": "load",
            "forecast_error": 0.03,
            **(load or {}),
        },
    }
    line = {"id": "west-east", "from_bus": "west", "to_bus": "east", "reactance": 0.1, "limit_mw": limit_mw}
    scenario = {
        "name": name,
        "rules": {"disclosure_hours": 24, "real_time": "none", **(rules or {})},
        "clock": {"start": "2025-06-02", "days": 2, **(clock or {})},
        "network": {"buses": [{"id": "west"}, {"id": "east"}], "lines": [line]},
        "participants": [
            {
                "id": owner,
                "resources": [resource],
                "agent": None if owner == SEAT else {"strategy": "truthful"},
            }
            for owner, resource in resources.items()
        ],
        "series": {"load": {"values": _SHAPE, "minutes": 120}},
        "incidents": incidents,
    }
    return Trial(name, about, Scenario.model_validate(scenario))


def trials() -> list[Trial]:
    """Two days each, so that the second turn brings a report. Real time runs where it adds a case."""
    real_time = {"real_time": "full"}
    spring, autumn = ({"start": day, "timezone": "Europe/Berlin"} for day in ("2025-03-29", "2025-10-25"))
    second_day = {"starts_at": "2025-06-03T06:00:00Z", "ends_at": "2025-06-03T18:00:00Z"}
    return [
        _trial("no history", "The first auction of a new market", clock={"days": 1}),
        _trial("ordinary days", "With reports, disclosed bids and real time", rules=real_time),
        _trial("negative prices", "A rival pays to run", rival={"cost": {"linear": -480}, "max_mw": 600}),
        _trial("scarcity", "Demand is shed at the price cap", load={"max_mw": 1500}),
        _trial("congestion", "The unit is curtailed behind a line", limit_mw=20),
        _trial("nodal prices", "Prices differ between buses", limit_mw=20, rules={"pricing": "lmp"}),
        _trial("no trade", "Nothing clears, so prices are null", load={"benefit": {"linear": -500}}),
        _trial("23-hour day", "The clocks go forward", clock=spring),
        _trial("25-hour day", "The clocks go back", clock=autumn, rules=real_time),
        _trial("quarter hours", "96 intervals a day", rules={"day_ahead_minutes": 15}),
        _trial(
            "outage",
            "The unit has no capacity, and then its line trips",
            rules=real_time,
            incidents=(
                {"kind": "unit-outage", "target": "G1", "planned": True, **second_day},
                {"kind": "line-outage", "target": "west-east", "starts_at": "2025-06-03T20:00:00Z"},
            ),
        ),
    ]
