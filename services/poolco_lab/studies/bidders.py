"""The bidders against truthful bidding.

Each bidder takes the same seat in the same seeded markets. This experiment is Poolco's own.
"""

from typing import Any

import numpy as np
import plotly.graph_objects as go
from scipy import stats

from poolco.schemas.resources import Agent
from poolco.schemas.scenario import Scenario
from poolco_core.arrays import Floats
from poolco_core.market import profits_of
from poolco_lab.headless import Simulation
from poolco_lab.study import Part, Study

_NETWORK = {
    "buses": [{"id": "west"}, {"id": "east"}],
    "lines": [{"id": "tie", "from_bus": "west", "to_bus": "east", "reactance": 0.1, "limit_mw": 220}],
}
_SEAT = {
    "id": "G",
    "kind": "generator",
    "bus": "west",
    "max_mw": 200,
    "cost": {"linear": 18, "quadratic": 0.04},
}
_TOWN = {
    "id": "L",
    "kind": "load",
    "bus": "east",
    "max_mw": 600,
    "benefit": {"linear": 150, "quadratic": -0.05},
}
_RIVALS = {"id": "rival", "count": 5, "kind": "generator", "buses": ["east", "west"], "quadratic": 0.04}
_LOAD = 0.75 - 0.2 * np.cos(2 * np.pi * (np.arange(24) - 4) / 24)

_BELIEFS: dict[str, Any] = {
    "network": _NETWORK,
    "participants": [{"id": "town", "resources": [_TOWN]}],
    "populations": [{**_RIVALS, "max_mw": 150, "price": 22}],
}
"""The true network, and rivals with the mean capacity and cost, bidding truthfully."""

_BIDDERS = {
    "markup": Agent(strategy="markup"),
    "game-theoretic": Agent(strategy="game-theoretic"),
    "game-theoretic, with beliefs": Agent(strategy="game-theoretic", parameters={"beliefs": _BELIEFS}),
    "split-markup": Agent(strategy="split-markup"),
    "pay-as-bid": Agent(strategy="pay-as-bid"),
    "conjecture": Agent(strategy="conjecture"),
}


def run(study: Study) -> None:
    count, days = (3, 6) if study.quick else (30, 30)
    seeds = np.random.default_rng(study.seed).integers(2**32, size=count).tolist()
    for half, pricing in enumerate(("uniform", "pay-as-bid")):
        part = study.part(
            f"Under {pricing} pricing",
            f"Profit a day over {days} days, learning included, in {count} markets. The seat is a 200 MW "
            "unit behind a line that can fill at the peak. Five rivals, whose costs and sizes change with "
            "the seed, mark up by 0 to 20 % at random, and load has random shocks. Every bidder has its "
            "default parameters.",
        )
        truthful = np.array([_profit(pricing, Agent(strategy="truthful"), seed, days) for seed in seeds])
        part.compare("truthful: profit a day", truthful.mean())
        gains = {}
        for name, agent in _BIDDERS.items():
            gains[name] = np.array([_profit(pricing, agent, seed, days) for seed in seeds]) - truthful
            study.progress((half + len(gains) / len(_BIDDERS)) / 2)
        _record(part, gains)


def _profit(pricing: str, agent: Agent, seed: int, days: int) -> float:
    rivals = {
        **_RIVALS,
        "max_mw": {"min": 120, "max": 180},
        "price": {"min": 16, "max": 28},
        "agent": {"strategy": "random", "parameters": {"max_markup": 1.2}},
    }
    scenario = {
        "rules": {"pricing": pricing, "real_time": "none", "disclosure_hours": 24},
        "clock": {"start": "2025-06-02"},
        "network": _NETWORK,
        "participants": [
            {"id": "seat", "resources": [_SEAT], "agent": agent},
            {"id": "town", "resources": [{**_TOWN, "forecast": "load"}], "agent": {"strategy": "truthful"}},
        ],
        "populations": [rivals],
        "series": {"load": {"values": _LOAD.tolist()}},
        "incidents": [
            {"kind": "load-shock", "factor": f, "probability": 0.2, "planned": True} for f in (0.9, 1.05)
        ],
    }
    simulation = Simulation(Scenario.model_validate(scenario), seed=seed, days=days)
    return sum(float(profits_of(simulation.market, outcome)[0]) for outcome in simulation) / days


def _record(part: Part, gains: dict[str, Floats]) -> None:
    """Each gain is over truthful bidding in the same market, so the interval is that of paired samples."""
    figure = go.Figure(layout={"xaxis_title": "Profit a day, less truthful bidding's", "showlegend": False})
    for name, gain in gains.items():
        mean, margin = gain.mean(), stats.t.ppf(0.975, len(gain) - 1) * stats.sem(gain)
        interval = f"95 % interval {mean - margin:+,.0f} to {mean + margin:+,.0f}"
        part.compare(f"{name}: gain a day", mean, note=interval)
        evidence = f"It is ahead in {(gain > 0).sum()} of {len(gain)} markets"
        part.finding(f"{name} earns more than truthful bidding", mean > margin, evidence)
        figure.add_scatter(x=[mean], y=[name], error_x={"array": [margin]}, mode="markers", marker_size=10)
    figure.add_vline(0, line_color="#888")
    part.chart(figure.update_yaxes(autorange="reversed"), "Mean gains, with 95 % confidence intervals.")
