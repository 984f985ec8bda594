"""Checks on an AC dispatch, from its voltages alone and in complex form, apart from the solver's model."""

import numpy as np

from poolco.schemas.results import Check
from poolco_core.ac.reactive import Reactive
from poolco_core.arrays import Floats
from poolco_core.book import Book
from poolco_core.certificate import SLACK_MW, check
from poolco_core.dispatch import Dispatch
from poolco_core.grid import Grid


def ac_checks(book: Book, dispatch: Dispatch, grid: Grid, reactive: Reactive) -> list[Check]:
    """The voltages carry the awards, and keep every limit. A dead bus has no voltage, and no limits."""
    network, lines = grid.network, grid.network.lines
    magnitude, degrees = dispatch.extras["bus:voltage"], dispatch.extras["bus:angle"]
    voltage = magnitude * np.exp(1j * np.radians(degrees))
    series = grid.in_service / np.array([complex(line.resistance, line.reactance) for line in lines])
    charging = 0.5j * grid.in_service * [line.charging for line in lines]
    start = voltage[:, grid.from_bus] / ([line.tap_ratio for line in lines] * np.exp(1j * grid.shift_radians))
    end = voltage[:, grid.to_bus]
    into_start = start * np.conj(series * (start - end) + charging * start) * network.base_mva
    into_end = end * np.conj(series * (end - start) + charging * end) * network.base_mva

    leaving = magnitude**2 * np.array([complex(bus.shunt_mw, -bus.shunt_mvar) for bus in network.buses])
    np.add.at(leaving.T, grid.from_bus, into_start.T)
    np.add.at(leaving.T, grid.to_bus, into_end.T)
    unbalanced = np.abs(leaving.real - book.injection(dispatch.mw, len(grid.bus_ids)))
    supplied = leaving.imag - reactive.fixed_mvar(book, grid, dispatch.mw)
    live = magnitude > 0
    bad_mvar = _outside(supplied, *reactive.range_mvar(book, grid))[live]
    bad_voltage = _outside(magnitude, *np.array([(b.min_voltage, b.max_voltage) for b in network.buses]).T)[
        live
    ]
    angles = np.array([(line.min_angle_degrees, line.max_angle_degrees) for line in lines], np.float64)
    bad_angle = _outside(degrees[:, grid.from_bus] - degrees[:, grid.to_bus], *angles.reshape(-1, 2).T)
    excess = np.maximum(np.abs(into_start), np.abs(into_end)) - grid.limit_mw
    return [
        check("balance", unbalanced, SLACK_MW, "Real power balances at every bus, losses included, in MW."),
        check("reactive-limits", bad_mvar, SLACK_MW, "Each bus's sources can meet its need, in MVAr."),
        check("voltage-limits", bad_voltage, 1e-6, "No voltage is out of its range, per unit."),
        check("line-limits", excess, SLACK_MW, "No flow exceeds its limit at either end, in MVA."),
        check(
            "angle-limits",
            np.where(live[:, grid.from_bus] & grid.in_service, bad_angle, 0),
            1e-4,
            "No line's angle is out of its range, in degrees.",
        ),
    ]


def _outside(values: Floats, low: Floats, high: Floats) -> Floats:
    """How far values lie beyond bounds, of which NaN is none."""
    return np.fmax(np.fmax(low - values, values - high), 0)
