"""PYPOWER's DC optimal power flow, hour by hour."""

import numpy as np
from pypower.api import ppoption, rundcopf
from pypower.idx_brch import BR_STATUS, BR_X, F_BUS, RATE_A, SHIFT, T_BUS, TAP
from pypower.idx_bus import BUS_I, BUS_TYPE, GS, LAM_P, PD, PQ, REF, VM
from pypower.idx_gen import GEN_BUS, GEN_STATUS, PMAX, PMIN, VG


def prepare(case):
    network, generators = case["network"], case["generators"]
    index = {bus["id"]: number for number, bus in enumerate(network["buses"])}
    bus, gen, branch = (
        np.zeros((len(index), 13)),
        np.zeros((len(generators), 21)),
        np.zeros((len(network["lines"]), 13)),
    )
    bus[:, BUS_I], bus[:, BUS_TYPE], bus[:, VM] = range(len(index)), PQ, 1
    bus[index[generators[0]["bus"]], BUS_TYPE] = REF
    for load in case["loads"]:
        bus[index[load["bus"]], [PD, GS]] = load["mw"], load["shunt_mw"]
    gen[:, [GEN_BUS, GEN_STATUS, VG, PMIN, PMAX]] = [
        (index[unit["bus"]], 1, 1, unit["min_mw"], unit["max_mw"]) for unit in generators
    ]
    branch[:, [F_BUS, T_BUS]] = [
        (index[line["from_bus"]], index[line["to_bus"]]) for line in network["lines"]
    ]
    branch[:, [BR_X, RATE_A, TAP, SHIFT, BR_STATUS]] = [
        (line["reactance"], line["limit_mw"] or 0, line["tap_ratio"], line["phase_shift_degrees"], 1)
        for line in network["lines"]
    ]
    cost = np.array(
        [(2, 0, 0, 3, unit["quadratic"], unit["linear"], unit["constant"]) for unit in generators]
    )
    matrices = {"version": "2", "baseMVA": network["base_mva"], "gen": gen, "branch": branch, "gencost": cost}
    options = ppoption(VERBOSE=0, OUT_ALL=0, OPF_IGNORE_ANG_LIM=True)

    def work():
        hours = []
        for factor in case["profile"]:
            scaled = bus.copy()
            scaled[:, PD] *= factor
            hours.append(rundcopf({**matrices, "bus": scaled}, options))
        assert all(hour["success"] for hour in hours)
        prices = [hour["bus"][:, LAM_P].tolist() for hour in hours]
        return {"objective": sum(hour["f"] for hour in hours), "price": prices}

    return work
