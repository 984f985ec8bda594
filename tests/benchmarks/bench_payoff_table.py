"""The markup game's payoff table on IEEE 30, beside a cvxpy re-solve of each cell."""

import cvxpy as cp
import numpy as np

from poolco.formats.matpower import ieee_case
from poolco.schemas.resources import Participant, Resource
from poolco_core.market import Market
from poolco_lab.studies._congestion_examples import PLAYERS, example_3
from poolco_strategy.game.continuous import combinations
from poolco_strategy.game.payoffs import MarkupMarket
from tests.benchmarks.measure import Comparison, Timing, measure, report

CELLS = combinations([np.linspace(1, 3, 201)] * 2)
SAMPLE = np.random.default_rng(0).choice(len(CELLS), 200, replace=False)


def with_fixed_demand(scenario):
    """The case's own loads, with line 15-23 held to 10 MW so that they congest it."""
    loads = [
        Resource(id=load.id, kind="load", bus=load.bus, max_mw=load.mw) for load in ieee_case("ieee30").loads
    ]
    lines = [
        line.model_copy(update={"limit_mw": 10.0}) if line.id == "15-23" else line
        for line in scenario.network.lines
    ]
    return scenario.model_copy(
        update={
            "participants": (*scenario.participants[:2], Participant(id="demand", resources=loads)),
            "network": scenario.network.model_copy(update={"lines": tuple(lines)}),
        }
    )


def cvxpy_cell(market):
    """The paper's equations 5, 8, 10 and 15. Each problem is compiled once, and only solved for a cell."""
    sellers, loads = ([r for r in market.resources if r.kind == kind] for kind in ("generator", "load"))
    b, a, capacity = np.array([(r.cost.linear, 2 * r.cost.quadratic, r.max_mw) for r in sellers]).T
    most, owner = np.array([r.max_mw for r in loads]), market.unit_owner[market.sell]
    factors = market.grid.shift_factors()
    from_sellers, from_loads = factors[:, market.bus[market.sell]], factors[:, market.bus[~market.sell]]

    k, p, d = cp.Parameter(len(b), nonneg=True), cp.Variable(len(b)), cp.Variable(len(most))
    cost = k @ (cp.multiply(b, p) + cp.multiply(a / 2, p**2))
    limits = [p >= 0, p <= capacity, d >= 0, d <= most]
    if loads[0].benefit:
        linear, quadratic = np.array([(r.benefit.linear, r.benefit.quadratic) for r in loads]).T
        cost -= linear @ d + quadratic @ d**2
    else:
        limits.append(d == most)
    balance = cp.sum(d) == cp.sum(p)
    auction = cp.Problem(cp.Minimize(cost), [balance, *limits])

    cleared, demand, move = cp.Parameter(len(b)), cp.Parameter(len(most)), cp.Variable(len(b))
    final = cleared + move
    secure = cp.abs(from_sellers @ final - from_loads @ demand) <= market.grid.limit_mw
    curtailment = cp.Problem(
        cp.Minimize(cp.sum_squares(move)), [cp.sum(move) == 0, final >= 0, final <= capacity, secure]
    )

    def payoffs(cell):
        """NaN where moving generators is not enough, which this model does not go on to solve."""
        k.value = cell[owner]
        auction.solve(solver=cp.CLARABEL)
        moved = np.zeros(len(b))
        if (np.abs(from_sellers @ p.value - from_loads @ d.value) > market.grid.limit_mw).any():
            cleared.value, demand.value = p.value, d.value
            curtailment.solve(solver=cp.CLARABEL)
            moved = moved * np.nan if move.value is None else move.value
        mw = p.value + moved
        return np.bincount(owner, (balance.dual_value - b - a * mw / 2) * mw + k.value * a * moved**2)

    return payoffs


def compare(name, scenario):
    ours = measure(lambda: MarkupMarket(Market(scenario), PLAYERS).results(CELLS), 5)
    payoffs = cvxpy_cell(Market(scenario))
    sample = measure(lambda: np.array([payoffs(cell) for cell in CELLS[SAMPLE]]), 3, memory=False)
    solved = ~np.isnan(sample.answer).any(axis=1)
    np.testing.assert_allclose(
        ours.answer.profit[SAMPLE][solved], sample.answer[solved], rtol=1e-3, atol=0.05
    )
    congested = ours.answer.congested[SAMPLE]
    print(
        f"{name}: {ours.answer.congested.mean():.0%} of cells are congested. Of {len(SAMPLE)} sampled, "
        f"{solved.sum()} agree ({(congested & solved).sum()} curtailed); the rest need load shed."
    )
    scale = len(CELLS) / len(SAMPLE)
    theirs = Timing(sample.seconds * scale, sample.cpu_seconds * scale)
    return Comparison(name, ours, "cvxpy, from a sample", theirs, target=100, aim=500)


if __name__ == "__main__":
    cases = {"The case's loads": with_fixed_demand(example_3()), "Example 3's elastic demand": example_3()}
    report("IEEE 30, 201 × 201 markups, with curtailment", [compare(*case) for case in cases.items()])
