"""ASSUME's simulation of a day-ahead market, set up to be quick: two operators, and no output database."""

import os
from datetime import datetime, timedelta

os.environ["TQDM_DISABLE"] = "1"

from assume import World
from assume.common.fast_pandas import FastIndex
from assume.common.forecaster import DemandForecaster, PowerplantForecaster
from assume.common.market_objects import MarketConfig, MarketProduct
from dateutil import rrule

START, HOUR = datetime.fromisoformat("2025-05-31"), timedelta(hours=1)


def prepare(case):
    def work():
        hours = 24 * case["days"]
        end = START + (hours + 24) * HOUR
        index = FastIndex(START, end + 24 * HOUR, freq="h")
        world = World(log_level="ERROR")
        world.setup(START, end, "benchmark", save_frequency_hours=None)
        config = MarketConfig(
            market_id="EOM",
            opening_hours=rrule.rrule(rrule.DAILY, dtstart=START, until=end, cache=True),
            opening_duration=12 * HOUR,
            market_mechanism="pay_as_clear",
            market_products=[MarketProduct(HOUR, 24, 24 * HOUR)],
            maximum_bid_volume=1e6,
        )
        world.add_market_operator("exchange")
        world.add_market("exchange", config)
        world.add_unit_operator("sellers")
        world.add_unit_operator("buyers")
        for n, (mw, cost) in enumerate(case["generators"]):
            plant = {"technology": "plant", "max_power": mw, "min_power": 0, "additional_cost": cost}
            plant["bidding_strategies"] = {"EOM": "powerplant_energy_naive"}
            world.add_unit(f"G{n}", "power_plant", "sellers", plant, PowerplantForecaster(index))
        for n, (mw, price) in enumerate(case["loads"]):
            load = {"technology": "demand", "max_power": -mw, "min_power": 0, "price": price}
            load["bidding_strategies"] = {"EOM": "demand_energy_naive"}
            demand = [-mw * case["shape"][t % 24] for t in range(len(index))]
            world.add_unit(f"L{n}", "demand", "buyers", load, DemandForecaster(index, demand=demand))
        world.run()
        units = [
            unit for owner in ("sellers", "buyers") for unit in world.unit_operators[owner].units.values()
        ]
        return {
            "mwh": [float(sum(unit.outputs["energy"].data)) for unit in units],
            "paid": [float(sum(unit.outputs["energy_cashflow"].data)) for unit in units],
        }

    return work
