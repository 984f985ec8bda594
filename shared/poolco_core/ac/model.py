"""The AC optimal power flow in polar form, with MATPOWER's line model, for IPOPT. All is per unit."""

from threading import Lock
from typing import Any, NamedTuple

import casadi as ca
import numpy as np
from scipy import sparse

from poolco_core.arrays import Floats, Ints
from poolco_core.grid import Grid

_OPTIONS = {
    "print_time": False,
    "show_eval_warnings": False,
    "calc_lam_p": False,
    "ipopt": {
        "print_level": 0,
        "sb": "yes",
        "tol": 1e-9,
        "acceptable_tol": 1e-7,
        "acceptable_constr_viol_tol": 1e-7,
        "acceptable_compl_inf_tol": 1e-6,
        "max_iter": 300,
        "mu_strategy": "adaptive",
        "bound_relax_factor": 1e-12,
    },
}
_ONE_AT_A_TIME = Lock()
"""IPOPT's linear solver keeps global state."""


class Variables(NamedTuple):
    angle: Floats
    """[B] Radians."""
    voltage: Floats
    """[B]"""
    reactive: Floats
    """[B] What each bus's sources inject together."""
    used: Floats
    """[N] The real power used from each column of the program."""


class Solution(NamedTuple):
    variables: Variables
    price: Floats
    """[B] The multipliers of real power balance."""
    line_price: Floats
    """[L] What a unit more of each line's limit would save."""
    flows: Floats
    """[4, L] P and Q into each line at its start, then at its end."""


class Model:
    """Built once for a grid and a set of columns, then solved for any bids, loads and bounds."""

    def __init__(self, grid: Grid, bus: Ints, mvar_per_mw: Floats) -> None:
        self._grid, network = grid, grid.network
        buses, columns = len(grid.bus_ids), len(bus)
        angle, voltage, reactive = (ca.SX.sym(name, buses) for name in ("angle", "voltage", "reactive"))
        used, cost, slope = (ca.SX.sym(name, columns) for name in ("used", "cost", "slope"))

        start, end = _selector(grid.from_bus, buses), _selector(grid.to_bus, buses)
        across = ca.mtimes(start - end, angle)
        flows = p_from, q_from, p_to, q_to = _line_flows(grid, across, start @ voltage, end @ voltage)
        shunt = np.array([(each.shunt_mw, each.shunt_mvar) for each in network.buses]) / network.base_mva
        p_out = start.T @ p_from + end.T @ p_to + voltage**2 * shunt[:, 0]
        q_out = start.T @ q_from + end.T @ q_to - voltage**2 * shunt[:, 1]
        at_bus = _selector(bus, buses).T

        self._limited = np.flatnonzero(grid.in_service & np.isfinite(grid.limit_mw))
        self._limit = grid.limit_mw[self._limited] / network.base_mva
        limited = _selector(self._limited, len(grid.line_ids))
        ranges = [(line.min_angle_degrees, line.max_angle_degrees) for line in network.lines]
        radians = np.radians(np.array(ranges, np.float64).reshape(-1, 2))
        bent = np.flatnonzero(grid.in_service & ~np.isnan(radians).all(axis=1))
        self._low = np.append(np.full(2 * len(self._limit), -np.inf), np.fmax(radians[bent, 0], -np.inf))
        self._high = np.append(np.tile(self._limit**2, 2), np.fmin(radians[bent, 1], np.inf))

        problem = {
            "x": ca.vertcat(angle, voltage, reactive, used),
            "p": ca.vertcat(cost, slope),
            "f": ca.dot(cost + 0.5 * slope * used, used),
            "g": ca.vertcat(
                p_out - at_bus @ used,
                q_out - reactive - at_bus @ (used * mvar_per_mw),
                limited @ (p_from**2 + q_from**2),
                limited @ (p_to**2 + q_to**2),
                _selector(bent, len(grid.line_ids)) @ across,
            ),
        }
        self._solver = ca.nlpsol("opf", "ipopt", problem, _OPTIONS)
        state = ca.vertcat(angle, voltage)
        self._flows = ca.Function("flows", [state], [ca.horzcat(*flows)])
        self._jacobian = ca.Function("jacobian", [state], [ca.jacobian(ca.vertcat(p_out, q_out), state)])

    def solve(
        self, low: Variables, high: Variables, cost: Floats, slope: Floats, given: Floats
    ) -> Solution | str:
        """The local optimum reached from a flat start, or IPOPT's reason for giving up.

        `given` [2B] is the real and then the reactive power injected when no column is used. It is NaN at
        a bus that is dead, and so need not balance.
        """
        buses = len(low.angle)
        flat = Variables(0 * low.voltage, np.ones(buses), np.zeros(buses), (low.used + high.used) / 2)
        lower, upper = np.concatenate(low), np.concatenate(high)
        with _ONE_AT_A_TIME:
            answer = self._solver(
                x0=np.clip(np.concatenate(flat), lower, upper),
                lbx=lower,
                ubx=upper,
                lbg=np.append(np.fmax(given, -np.inf), self._low),
                ubg=np.append(np.fmin(given, np.inf), self._high),
                p=np.append(cost, slope),
            )
            outcome = self._solver.stats()
        if not outcome["success"]:
            return str(outcome["return_status"]).replace("_", " ").lower()
        values, multipliers = (
            np.clip(answer["x"].full().ravel(), lower, upper),
            answer["lam_g"].full().ravel(),
        )
        both_ends = multipliers[2 * buses :][: 2 * len(self._limit)].reshape(2, -1).sum(axis=0)
        line_price = np.zeros(len(self._grid.line_ids))
        line_price[self._limited] = 2 * self._limit * both_ends
        variables = Variables(*np.split(values, [buses, 2 * buses, 3 * buses]))
        flows = self._flows(values[: 2 * buses]).full().reshape(-1, 4).T
        return Solution(variables, multipliers[:buses], line_price, flows)

    def jacobian(self, at: Variables) -> Any:
        """[2B, 2B] How the real and reactive power leaving each bus change with angles and voltages."""
        return self._jacobian(np.append(at.angle, at.voltage)).sparse()


def _line_flows(grid: Grid, across: Any, v_from: Any, v_to: Any) -> tuple[Any, Any, Any, Any]:
    """A π section behind an ideal transformer at the line's start."""
    lines = grid.network.lines
    admittance = grid.in_service / np.array([complex(line.resistance, line.reactance) for line in lines])
    g, b = ca.DM(admittance.real), ca.DM(admittance.imag)
    b_own = b + ca.DM(grid.in_service * np.array([line.charging / 2 for line in lines]))
    v_from = v_from / ca.DM(np.array([line.tap_ratio for line in lines]))
    shifted = across - ca.DM(grid.shift_radians)
    cos, sin = v_from * v_to * ca.cos(shifted), v_from * v_to * ca.sin(shifted)
    return (
        g * v_from**2 - g * cos - b * sin,
        -b_own * v_from**2 + b * cos - g * sin,
        g * v_to**2 - g * cos + b * sin,
        -b_own * v_to**2 + b * cos + g * sin,
    )


def _selector(chosen: Ints, among: int) -> Any:
    """The matrix that picks these entries from a vector."""
    rows = np.arange(len(chosen))
    return ca.DM(sparse.csc_matrix((np.ones(len(rows)), (rows, chosen)), (len(rows), among)))
