"""A thermal unit's costs and limits, from its heat rates and times."""

from itertools import count, pairwise, takewhile

from poolco.formats.pglib_uc import cost_curve
from poolco.formats.rts_gmlc.folder import Row
from poolco.schemas.designs import Commitment, InitialState, WarmStart
from poolco.schemas.resources import Curve, Resource

_NEVER_HOURS = 9999
"""The source's mark for a kind of start that a unit does not have."""


def thermal_resource(row: Row) -> Resource:
    """It begins as in the source's power flow, on or off, and free to change at once."""
    ramp = 60 * row.number("Ramp Rate MW/Min") or None
    cold = _start_cost(row, "Cold")
    commitment = Commitment(
        startup_cost=cold,
        warm_starts=_warm_starts(row, cold),
        min_up_hours=row.number("Min Up Time Hr"),
        min_down_hours=row.number("Min Down Time Hr"),
        ramp_up_mw_per_hour=ramp,
        ramp_down_mw_per_hour=ramp,
        quick_start=row.text("Unit Type").upper() == "CT",
        initial=InitialState(running=bool(row.optional("MW Inj"))),
    )
    return Resource(
        id=row.name("GEN UID"),
        kind="generator",
        bus=row.name("Bus ID"),
        min_mw=row.number("PMin MW"),
        max_mw=row.number("PMax MW"),
        cost=_cost(row),
        commitment=commitment,
    )


def _cost(row: Row) -> Curve:
    """Heat rates are BTU per kWh: an average at the first output, and increments between the rest."""
    least, most, upkeep = row.number("PMin MW"), row.number("PMax MW"), row.optional("VOM") or 0
    per_heat_rate = row.number("Fuel Price $/MMBTU") / 1000
    points = list(takewhile(lambda n: row.optional(f"Output_pct_{n}") is not None, count(1)))
    outputs = [least, *(round(most * row.number(f"Output_pct_{n}"), 6) for n in points)]
    if abs(outputs[-1] - most) > 1e-3 * most:
        detail = f"the heat rate curve stops at {outputs[-1]:g} MW, and must end at the maximum, {most:g}."
        column = f"Output_pct_{len(outputs)}"
        raise row.fault(column if row.table.has(column) else None, "missing_value", detail)
    # No output is free of fuel: a zero, as the nuclear unit has, stands for the average.
    average = row.number("HR_avg_0")
    prices = [(row.number(f"HR_incr_{n}") or average) * per_heat_rate + upkeep for n in points]
    for n, (lower, higher) in zip(points[1:], pairwise(prices), strict=True):
        if higher < lower:
            raise row.fault(f"HR_incr_{n}", "cost_not_convex", "an incremental heat rate cannot fall.")
    pieces = [(high - low, price) for (low, high), price in zip(pairwise(outputs), prices, strict=True)]
    return cost_curve(least, least * (average * per_heat_rate + upkeep), pieces)


def _start_cost(row: Row, heat: str) -> float:
    fuel = row.number(f"Start Heat {heat} MBTU") * row.number("Fuel Price $/MMBTU")
    return fuel + (row.optional("Non Fuel Start Cost $") or 0)


def _warm_starts(row: Row, cold: float) -> tuple[WarmStart, ...]:
    """A start is hot until the warm start time, and warm until the cold one."""
    starts, since = [], row.number("Min Down Time Hr")
    for heat, cooler in (("Hot", "Warm"), ("Warm", "Cold")):
        until, cost = row.number(f"Start Time {cooler} Hr"), _start_cost(row, heat)
        if since < until < _NEVER_HOURS and cost < cold:
            starts.append(WarmStart(within_hours=until, share=cost / cold))
            since = until
    return tuple(starts)
