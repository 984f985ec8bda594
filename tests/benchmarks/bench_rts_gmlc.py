"""A week of RTS-GMLC, day-ahead and in real time, beside the day-ahead solution published with it.

    python -m tests.benchmarks.bench_rts_gmlc [--same-units]

`--same-units` leaves out the units that the published solution does not list.
"""

import sys
import time
from collections import Counter

import numpy as np
import pandas as pd

from poolco.formats.rts_gmlc import read_rts_gmlc
from poolco_core.coupled.solution import Details, as_bid
from poolco_core.market import clearing_of
from poolco_lab.headless import Simulation
from tests.benchmarks.measure import duration, print_table, reference_data

DAYS = 7


def idle(unit):
    return unit.model_copy(update={"max_mw": 0.0})


def worst_loss(market, outcome):
    """The most that any committed unit lost as bid on a day-ahead award."""
    details = Details.of(outcome.dispatch.extras)
    products = [product.id for product in market.rules.reserves]
    asked = as_bid(outcome.book, products, outcome.hours, outcome.mw, details).sum(axis=0)
    paid = sum(outcome.ledger.resources.values()).sum(axis=0)[market.unit_resource] / 100
    return (asked - paid)[details.committed[0] >= 0].max()


def run(folder, listed):
    """The market, and its outcomes by kind. The simulation stops at any certificate that fails."""
    scenario, _ = read_rts_gmlc(folder, days=DAYS)
    participants = [
        owner.model_copy(
            update={
                "resources": [
                    unit if unit.kind == "load" or listed(unit.id) else idle(unit) for unit in owner.resources
                ]
            }
        )
        for owner in scenario.participants
    ]
    simulation = Simulation(scenario.model_copy(update={"participants": participants}))
    outcomes, seconds, cpu = {"day-ahead": [], "real-time": []}, Counter(), Counter()
    while simulation.auction:
        began, began_cpu = time.perf_counter(), time.process_time()
        outcome = simulation.step()
        seconds[outcome.auction.kind] += time.perf_counter() - began
        cpu[outcome.auction.kind] += time.process_time() - began_cpu
        outcomes[outcome.auction.kind].append(outcome)
    rows = [[kind, len(outcomes[kind]), duration(seconds[kind]), duration(cpu[kind])] for kind in outcomes]
    print_table("Every certificate holds", ["Kind", "Auctions", "Time", "CPU"], rows)
    return simulation.market, outcomes


def show_days(market, days, cost, price):
    rows = []
    for number, day in enumerate(days):
        hours = slice(24 * number, 24 * number + 24)
        assert worst_loss(market, day) < 0.25, "Only the rounding of entries to the cent may be lost."
        ours, theirs = day.cost.sum(), cost[hours].to_numpy().sum()
        starts = ours - day.cost_per_hour.sum()
        money = (ours, starts, theirs, day.ledger.resources["make-whole"].sum() / 100)
        means = (day.dispatch.price.mean(), price[hours].to_numpy().mean())
        rows.append([day.auction.id[3:], *money, *means, day.dispatch.solver.gap])
    columns = np.array([row[1:] for row in rows])
    rows.append(["All", *columns[:, :4].sum(axis=0), *columns[:, 4:6].mean(axis=0), columns[:, 6].max()])
    header = ["Day", "Cost", "Of which starts", "Published", "Make-whole", "Mean price", "Published", "Gap"]
    shown = [
        [r[0], *(f"{v:,.0f}" for v in r[1:5]), *(f"{v:.2f}" for v in r[5:7]), f"{r[7]:.3%}"] for r in rows
    ]
    print_table("Day-ahead", header, shown)


def show_fuels(market, days, cost, folder):
    category = pd.read_csv(folder / "SourceData" / "gen.csv", index_col=0)["Category"]
    ours = pd.Series(sum(day.cost.sum(axis=0) for day in days), market.unit_names).groupby(category).sum()
    theirs = cost.sum().groupby(category).sum()
    rows = [
        [name, f"{ours.get(name, 0):,.0f}", f"{money:,.0f}"]
        for name, money in theirs.items()
        if money or ours.get(name)
    ]
    print_table("Day-ahead cost by kind of unit", ["Kind", "Poolco", "Published"], rows)


def show_prices(market, outcomes, published):
    prices = {kind: np.vstack([each.dispatch.price for each in found]) for kind, found in outcomes.items()}
    rows = [
        [name, *(f"{value:.2f}" for value in (price.mean(), *np.percentile(price, [5, 50, 95]), price.max()))]
        for name, price in {**prices, "published": published}.items()
    ]
    print_table("Bus prices", ["Prices", "Mean", "5 %", "Median", "95 %", "Highest"], rows)
    ours = prices["day-ahead"]
    print(f"\nDay-ahead against published: median error {np.median(np.abs(ours - published)):.2f}, ", end="")
    print(f"correlation of hourly means {np.corrcoef(ours.mean(axis=1), published.mean(axis=1))[0, 1]:.2f}")
    print(f"Bus-hours priced under 1: {(ours < 1).mean():.1%}; published {(published < 1).mean():.1%}")
    for kind, found in outcomes.items():
        shed = sum(clearing_of(market, each).total_columns()["shed_mw"].sum() for each in found)
        short = sum((Details.of(each.dispatch.extras).shortfall_mw > 0).any(axis=1).sum() for each in found)
        sold = sum(each.mw[:, market.is_kind("storage") & market.sell].sum() for each in found)
        print(
            f"{kind}: {shed:,.0f} MWh shed, reserve short in {short} hours, {sold:,.0f} MWh from the battery"
        )
    print(f"Largest loss as bid: {max(worst_loss(market, day) for day in outcomes['day-ahead']):.2f}")


if __name__ == "__main__":
    source = reference_data() / "rts-gmlc"
    costs, bus_prices = (
        pd.read_csv(source / "plexos_solution" / f"PLEXOS_DA_solution_{name}.csv", index_col=0)[: 24 * DAYS]
        for name in ("cost", "price")
    )
    rts, results = run(source, lambda unit: unit in costs or "--same-units" not in sys.argv)
    bus_prices = bus_prices[list(rts.grid.bus_ids)]
    show_days(rts, results["day-ahead"], costs, bus_prices)
    show_fuels(rts, results["day-ahead"], costs, source)
    show_prices(rts, results, bus_prices.to_numpy())
