"""PGLib-UC documents."""

import numpy as np


def thermal(points, **fields):
    """A unit that has long been off and that no ramp limits, from (MW, cost) points."""
    most = points[-1][0]
    return {
        "must_run": 0,
        "power_output_minimum": points[0][0],
        "power_output_maximum": most,
        **{f"ramp_{kind}_limit": most for kind in ("up", "down", "startup", "shutdown")},
        "time_up_minimum": 1,
        "time_down_minimum": 1,
        "power_output_t0": 0,
        "unit_on_t0": 0,
        "time_up_t0": 0,
        "time_down_t0": 100,
        "startup": [{"lag": 1, "cost": 0}],
        "piecewise_production": [{"mw": mw, "cost": cost} for mw, cost in points],
        **fields,
    }


def small_case():
    running = {"must_run": 1, "unit_on_t0": 1, "power_output_t0": 50, "time_up_t0": 9, "time_down_t0": 0}
    return {
        "time_periods": 2,
        "demand": [70, 100],
        "reserves": [0, 20],
        "thermal_generators": {
            "steam": thermal([(50, 500), (100, 1000)], **running),
            "turbine": thermal([(10, 300), (40, 1500)], startup=[{"lag": 1, "cost": 70}]),
        },
        "renewable_generators": {"wind": {"power_output_minimum": [0, 0], "power_output_maximum": [10, 10]}},
    }


def random_case(rng, periods=6):
    """Four awkward units, and a dear one that keeps the case feasible."""
    units = {f"G{n}": _random_unit(rng) for n in range(4)}
    units["backstop"] = thermal([(0, 0), (600, 600 * 90)])
    least = sum(unit["power_output_t0"] for unit in units.values())
    wind = rng.uniform(0, 60, periods).tolist()
    return {
        "time_periods": periods,
        "demand": (least + rng.uniform(0, 250, periods)).tolist(),
        "reserves": rng.uniform(0, 420, periods).tolist(),
        "thermal_generators": units,
        "renewable_generators": {
            "wind": {"power_output_minimum": [0] * periods, "power_output_maximum": wind}
        },
    }


def _random_unit(rng):
    mw = np.cumsum(rng.uniform(10, 30, 4))
    cost = np.cumsum(np.append(rng.uniform(5, 60), np.sort(rng.uniform(10, 60, 3))) * np.diff(mw, prepend=0))
    on, down = int(rng.random() < 0.4), int(rng.integers(1, 4))
    lags, costs = down + np.cumsum([0, *rng.integers(1, 3, 2)]), np.sort(rng.uniform(0, 600, 3))
    # The reference model prices every early start as cold if the unit was long off, so those have one tier.
    tiers = [{"lag": int(lag), "cost": money} for lag, money in zip(lags, costs.tolist(), strict=True)]
    return thermal(
        list(zip(mw.tolist(), cost.tolist(), strict=True)),
        **{f"ramp_{kind}_limit": rng.uniform(8, 70) for kind in ("up", "down")},
        **{f"ramp_{kind}_limit": float(mw[0] + rng.choice([0, 15, 90])) for kind in ("startup", "shutdown")},
        time_up_minimum=int(rng.integers(1, 7)),
        time_down_minimum=down,
        unit_on_t0=on,
        power_output_t0=on * rng.uniform(mw[0], mw[-1]),
        time_up_t0=on * int(rng.integers(1, 4)),
        time_down_t0=(1 - on) * int(rng.choice([1, 50])),
        startup=tiers if on else tiers[:1],
    )
