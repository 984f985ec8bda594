"""The three example systems of Peng and Tomsovic (2003), as scenarios."""

from datetime import date

from poolco.formats.matpower import ieee_case
from poolco.schemas.network import Bus, Line, Network
from poolco.schemas.resources import Curve, Participant, Resource
from poolco.schemas.rules import Clock, Compensation, Rules
from poolco.schemas.scenario import Scenario

PLAYERS = ("A", "B")
DAY = date(2025, 6, 1)

_TABLE_I = {
    "A": (("1", 2, 0.02, 80), ("2", 1.75, 0.0175, 80), ("22", 1, 0.0625, 50)),
    "B": (("13", 3, 0.025, 30), ("23", 3, 0.025, 40), ("27", 3.25, 0.00834, 55)),
}
"""Each generator's bus, linear and quadratic cost, and capacity."""


def example_1(*, limits: bool = True, compensation: Compensation = "quadratic") -> Scenario:
    return _duopoly([("1", "2", 0.1, 80)], "2", limits, compensation)


def example_2(*, limits: bool = True) -> Scenario:
    """The reactances are those that give the paper's flows."""
    return _duopoly(
        [("1", "2", 0.3, 78), ("2", "3", 0.1, 300), ("1", "3", 0.6, 225)], "3", limits, "quadratic"
    )


def example_3(*, limits: bool = True) -> Scenario:
    """IEEE 30. The paper's benefit, 18.136·D − 0.02·D², is taken as that of all demand together.

    It is shared among the buses in proportion to the case's loads.
    """
    case = ieee_case("ieee30")
    shares = {load.bus: load.mw / sum(each.mw for each in case.loads) for load in case.loads if load.mw}
    loads = tuple(_load(bus, 18.136, 0.02 / share) for bus, share in shares.items())
    sellers = [
        Participant(id=name, resources=tuple(_generator(*unit) for unit in units))
        for name, units in _TABLE_I.items()
    ]
    return _scenario(case.network, [*sellers, Participant(id="demand", resources=loads)], limits, "quadratic")


def _duopoly(
    lines: list[tuple[str, str, float, float]], load_bus: str, limits: bool, compensation: Compensation
) -> Scenario:
    """The data of the paper's Figure 1 are lost. These give its 101.0781 MW."""
    network = Network(
        buses=tuple(Bus(id=bus) for bus in sorted({bus for line in lines for bus in line[:2]})),
        lines=tuple(
            Line(id=f"{a}-{b}", from_bus=a, to_bus=b, reactance=x, limit_mw=mw) for a, b, x, mw in lines
        ),
    )
    sellers = [
        Participant(id=name, resources=(_generator(bus, 10, 0.01, 400),))
        for name, bus in zip(PLAYERS, "12", strict=True)
    ]
    demand = Participant(id="demand", resources=(_load(load_bus, 30, 0.04),))
    return _scenario(network, [*sellers, demand], limits, compensation)


def _generator(bus: str, linear: float, quadratic: float, max_mw: float) -> Resource:
    cost = Curve(linear=linear, quadratic=quadratic)
    return Resource(id=f"G{bus}", kind="generator", bus=bus, max_mw=max_mw, cost=cost)


def _load(bus: str, linear: float, quadratic: float) -> Resource:
    benefit = Curve(linear=linear, quadratic=-quadratic)
    return Resource(id=f"L{bus}", kind="load", bus=bus, max_mw=linear / (2 * quadratic), benefit=benefit)


def _scenario(
    network: Network, participants: list[Participant], limits: bool, compensation: Compensation
) -> Scenario:
    return Scenario(
        rules=Rules(compensation=compensation, congestion="least-curtailment" if limits else "none"),
        clock=Clock(start=DAY),
        network=network,
        participants=tuple(participants),
    )
