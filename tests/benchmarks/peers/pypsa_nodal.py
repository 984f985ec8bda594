"""PyPSA's linear optimal power flow on HiGHS, with the network built as part of the work."""

import logging
import warnings

import pandas as pd
import pypsa


def prepare(case):
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore", FutureWarning)
    buses = [bus["id"] for bus in case["network"]["buses"]]
    branches = pd.DataFrame(case["network"]["lines"]).set_index("id")
    generators, loads = (pd.DataFrame(case[part]).set_index("id") for part in ("generators", "loads"))
    demand = pd.DataFrame([loads.mw * factor + loads.shunt_mw for factor in case["profile"]])
    demand = demand.reset_index(drop=True)
    # PyPSA's impedances are per unit on each transformer's own rating, and in ohms at 1 kV for a line.
    x = branches.reactance * branches.tap_ratio / case["network"]["base_mva"]
    shifts = branches.phase_shift_degrees != 0
    size = generators[["min_mw", "max_mw"]].abs().max(axis=1).clip(lower=1)

    def work():
        network = pypsa.Network()
        network.set_snapshots(demand.index)
        network.add("Bus", buses)
        lines, shifters = branches[~shifts], branches[shifts]
        network.add(
            "Line", lines.index, bus0=lines.from_bus, bus1=lines.to_bus, x=x[~shifts], s_nom=lines.limit_mw
        )
        network.add(
            "Transformer",
            shifters.index,
            bus0=shifters.from_bus,
            bus1=shifters.to_bus,
            x=x[shifts] * shifters.limit_mw,
            s_nom=shifters.limit_mw,
            phase_shift=shifters.phase_shift_degrees,
        )
        network.add(
            "Generator",
            generators.index,
            bus=generators.bus,
            p_nom=size,
            p_min_pu=generators.min_mw / size,
            p_max_pu=generators.max_mw / size,
            marginal_cost=generators.linear,
        )
        network.add("Load", loads.index, bus=loads.bus, p_set=demand)
        network.optimize(
            solver_name="highs", io_api="direct", log_to_console=False, include_objective_constant=False
        )
        objective = network.objective + generators.constant.sum() * len(demand)
        return {"objective": objective, "price": network.buses_t.marginal_price[buses].to_numpy().tolist()}

    return work
