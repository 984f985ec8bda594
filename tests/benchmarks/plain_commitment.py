"""The reference model of PGLib-UC, constraint by constraint, on HiGHS with its default settings.

It shares no code with Poolco, so it is both the benchmark's peer and the tests' independent answer.
"""

from itertools import pairwise

import highspy


class Model:
    def __init__(self):
        self.columns, self.rows = [], []

    def variables(self, count, cost=0.0, lower=0.0, upper=highspy.kHighsInf, binary=False):
        self.columns += [(cost, lower, 1.0 if binary else upper, binary)] * count
        return list(range(len(self.columns) - count, len(self.columns)))

    def at_most(self, terms, bound):
        self.rows.append((terms, -highspy.kHighsInf, bound))

    def equal(self, terms, value):
        self.rows.append((terms, value, value))

    def highs(self):
        lp = highspy.HighsLp()
        lp.num_col_, lp.num_row_ = len(self.columns), len(self.rows)
        lp.col_cost_, lp.col_lower_, lp.col_upper_, binary = zip(*self.columns, strict=True)
        lp.integrality_ = [highspy.HighsVarType(int(whole)) for whole in binary]
        rows, lp.row_lower_, lp.row_upper_ = zip(*self.rows, strict=True)
        starts, entries = [0], []
        for terms in rows:
            entries += [(column, value) for value, column in terms if value]
            starts.append(len(entries))
        lp.a_matrix_.format_, lp.a_matrix_.start_ = highspy.MatrixFormat.kRowwise, starts
        lp.a_matrix_.index_, lp.a_matrix_.value_ = zip(*entries, strict=True)
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.passModel(lp)
        return highs


def solve(case, gap, seconds=highspy.kHighsInf):
    """The cost of the best schedule for a PGLib-UC document and its gap, or None if there is no schedule."""
    model, periods = Model(), case["time_periods"]
    supply, reserve = [[] for _ in range(periods)], [[] for _ in range(periods)]
    for unit in case["thermal_generators"].values():
        on, above, held = _add_thermal(model, unit, periods)
        for t in range(periods):
            supply[t] += [(unit["power_output_minimum"], on[t]), (1, above[t])]
            reserve[t].append((-1, held[t]))
    for unit in case["renewable_generators"].values():
        for t, limits in enumerate(
            zip(unit["power_output_minimum"], unit["power_output_maximum"], strict=True)
        ):
            supply[t].append((1, *model.variables(1, 0.0, *limits)))
    for t in range(periods):
        model.equal(supply[t], case["demand"][t])
        model.at_most(reserve[t], -case["reserves"][t])
    highs = model.highs()
    highs.setOptionValue("mip_rel_gap", gap)
    highs.setOptionValue("time_limit", float(seconds))
    highs.run()
    info = highs.getInfo()
    return (info.objective_function_value, info.mip_gap) if info.primal_solution_status == 2 else None


def _add_thermal(model, unit, periods):
    points = unit["piecewise_production"]
    on = model.variables(periods, points[0]["cost"], lower=unit["must_run"], binary=True)
    start, stop = model.variables(periods, binary=True), model.variables(periods, binary=True)
    above, held = model.variables(periods), model.variables(periods)
    cost = model.variables(periods, 1.0, lower=-highspy.kHighsInf)
    _add_switching(model, unit, on, start, stop)
    _add_start_costs(model, unit, start, stop)
    _add_limits(model, unit, on, start, stop, above, held)
    for t in range(periods):
        weights = model.variables(len(points), upper=1.0)
        for field, total in (("mw", above), ("cost", cost)):
            mix = [(point[field] - points[0][field], w) for point, w in zip(points, weights, strict=True)]
            model.equal([*mix, (-1, total[t])], 0)
        model.equal([*((1, w) for w in weights), (-1, on[t])], 0)
    return on, above, held


def _add_switching(model, unit, on, start, stop):
    was_on, periods = unit["unit_on_t0"], len(on)
    state = "up" if was_on else "down"
    owed = on[: max(unit[f"time_{state}_minimum"] - unit[f"time_{state}_t0"], 0)]
    if owed:
        model.equal([(1, column) for column in owed], was_on * len(owed))
    up, down = min(unit["time_up_minimum"], periods), min(unit["time_down_minimum"], periods)
    for t in range(periods):
        before = [(-1, on[t - 1])] if t else []
        model.equal([(1, on[t]), *before, (-1, start[t]), (1, stop[t])], 0 if t else was_on)
        if t + 1 >= up:
            model.at_most([*((1, v) for v in start[t + 1 - up : t + 1]), (-1, on[t])], 0)
        if t + 1 >= down:
            model.at_most([*((1, w) for w in stop[t + 1 - down : t + 1]), (1, on[t])], 1)


def _add_start_costs(model, unit, start, stop):
    periods = len(start)
    tiers = [model.variables(periods, tier["cost"], binary=True) for tier in unit["startup"]]
    for t in range(periods):
        model.equal([*((1, tier[t]) for tier in tiers), (-1, start[t])], 0)
    for chosen, (tier, colder) in zip(tiers, pairwise(unit["startup"]), strict=False):
        too_cold = chosen[max(colder["lag"] - unit["time_down_t0"], 0) : colder["lag"] - 1]
        if too_cold:
            model.equal([(1, column) for column in too_cold], 0)
        for t in range(colder["lag"] - 1, periods):
            stops = [(-1, stop[t - ago]) for ago in range(tier["lag"], colder["lag"])]
            model.at_most([(1, chosen[t]), *stops], 0)


def _add_limits(model, unit, on, start, stop, above, held):
    most, span = unit["power_output_maximum"], unit["power_output_maximum"] - unit["power_output_minimum"]
    starting, stopping = (max(most - unit[f"ramp_{when}_limit"], 0) for when in ("startup", "shutdown"))
    first = unit["unit_on_t0"] * (unit["power_output_t0"] - unit["power_output_minimum"])
    model.at_most([(stopping, stop[0])], unit["unit_on_t0"] * span - first)
    for t in range(len(on)):
        reach = [(1, above[t]), (1, held[t])]
        model.at_most([*reach, (-span, on[t]), (starting, start[t])], 0)
        if t + 1 < len(on):
            model.at_most([*reach, (-span, on[t]), (stopping, stop[t + 1])], 0)
        before, known = ([above[t - 1]], 0) if t else ([], first)
        model.at_most([*reach, *((-1, column) for column in before)], unit["ramp_up_limit"] + known)
        model.at_most([*((1, column) for column in before), (-1, above[t])], unit["ramp_down_limit"] - known)
