"""Checks on a clearing, computed from the bids and the network alone, with no solver."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from poolco.schemas.results import Certificate, Check
from poolco.schemas.rules import Rules
from poolco_core.arrays import TOLERANCE_MW, Floats
from poolco_core.book import Book
from poolco_core.dispatch import Dispatch
from poolco_core.grid import Grid
from poolco_core.pricing import models_network
from poolco_core.security import overloaded

if TYPE_CHECKING:
    from poolco_core.ac import Reactive

SLACK_MW = 1e-3
SLACK_PRICE = 5e-3
"""Half a cent per MWh."""
SLACK_GAP = 1e-6
"""A share of the money traded."""


def certify(
    book: Book,
    dispatch: Dispatch,
    grid: Grid | None,
    rules: Rules,
    mw: Floats | None = None,
    reactive: "Reactive | None" = None,
) -> Certificate:
    """Certify intervals that were cleared one by one on one network. `mw` is the redispatched schedule."""
    return certificate(clearing_checks(book, dispatch, grid, rules, mw, reactive))


def certificate(checks: Iterable[Check]) -> Certificate:
    """Of the checks that share a name, the worst stands."""
    worst: dict[str, Check] = {}
    for new in checks:
        old = worst.setdefault(new.name, new)
        if (not new.passed, new.violation) > (not old.passed, old.violation):
            worst[new.name] = new
    return Certificate(passed=all(each.passed for each in worst.values()), checks=tuple(worst.values()))


def check(name: str, violations: Floats, tolerance: float, detail: str) -> Check:
    """Passes if no violation exceeds the tolerance. A NaN fails."""
    worst = float(np.max(violations, initial=0))
    worst = worst if np.isfinite(worst) else 1e300
    return Check(name=name, passed=worst <= tolerance, violation=worst, tolerance=tolerance, detail=detail)


def clearing_checks(
    book: Book,
    dispatch: Dispatch,
    grid: Grid | None,
    rules: Rules,
    mw: Floats | None = None,
    reactive: "Reactive | None" = None,
) -> list[Check]:
    checks = feasibility_checks(book, dispatch, grid, rules, mw)
    if reactive is not None and grid:
        from poolco_core.ac import ac_checks

        checks += ac_checks(book, dispatch, grid, reactive)
    if rules.pricing == "zonal" and grid:
        from poolco_core.zonal import zonal_checks

        limits = rules.price_floor, rules.price_cap
        return [*checks, *zonal_checks(book, dispatch, grid, *limits, rules.marginal_price)]
    return [*checks, *price_checks(book, dispatch, grid, rules)]


def feasibility_checks(
    book: Book, dispatch: Dispatch, grid: Grid | None, rules: Rules, mw: Floats | None = None
) -> list[Check]:
    """Awards lie on their curves, supply meets demand, and flows follow from awards and respect limits."""
    schedules = dispatch.mw if mw is None or mw is dispatch.mw else np.vstack([dispatch.mw, mw])
    both = schedules.reshape(len(schedules) // book.intervals, book.intervals, book.units)
    beyond = np.array([-both.min(initial=0), (both - book.max_mw).max(initial=0)])
    checks = [check("award-limits", beyond, SLACK_MW, "No award is negative or more than was bid, in MW.")]
    if rules.flow == "ac":
        return checks

    detail = "Supply equals demand in every island, in MW."
    if grid is None:
        return [*checks, check("balance", np.abs(schedules @ book.sign), SLACK_MW, detail)]
    injection = book.injection(schedules, len(grid.bus_ids))
    by_island = injection @ (grid.island[:, None] == np.arange(grid.islands))
    checks.append(check("balance", np.abs(by_island), SLACK_MW, detail))
    flows = grid.flows(injection)
    if dispatch.flow_mw is not None:
        error = np.abs(flows[: book.intervals] - dispatch.flow_mw)
        checks.append(check("flows", error, SLACK_MW, "Flows follow from the awards, in MW."))
    if models_network(rules) or rules.congestion != "none":
        final = flows[-book.intervals :]
        excess = np.abs(final) - grid.limit_mw
        checks.append(check("line-limits", excess, SLACK_MW, "No final flow exceeds its limit, in MW."))
        if rules.security == "n-1":
            unsafe = overloaded(grid, final, True).sum(keepdims=True).astype(float)
            checks.append(check("n-1", unsafe, 0, "Intervals in which losing one line overloads another."))
    return checks


def price_checks(book: Book, dispatch: Dispatch, grid: Grid | None, rules: Rules) -> list[Check]:
    """No one would rather have traded otherwise at the prices, which proves the awards optimal.

    Under `last-accepted-offer` the price need not suit the buyers, nor under AC flow, where a load's
    reactive demand has a price of its own. An AC optimum is only local, so it has no gap.
    """
    nodal = grid is not None and models_network(rules)
    sellers_only = rules.flow == "ac" or (rules.marginal_price == "last-accepted-offer" and not nodal)
    rows, taken, price = _in_doubt(book, dispatch.mw, dispatch.price)
    at_least, at_most = _supporting_prices(rows, taken, rules)
    unpriced = np.isnan(price)
    outside = np.maximum(at_least - price, price - at_most)
    outside[unpriced] = np.where((taken > SLACK_MW) & ~rows.firm, np.inf, 0)[unpriced]
    detail = f"The price supports each {'offer' if sellers_only else 'bid'}'s award, per MWh."
    checks = [check("price-support", outside[rows.sell[rows.unit] | (not sellers_only)], SLACK_PRICE, detail)]
    if rules.flow == "ac":
        return checks

    proof = dispatch.price
    if sellers_only or unpriced.any():
        # Any price that supports the awards proves them optimal: raise each island's until it does.
        area, first = (np.zeros(1, np.int64),) * 2 if grid is None else (grid.island, grid.reference_bus)
        raised = np.nan_to_num(proof[:, first], nan=rules.price_floor)
        np.maximum.at(raised, (rows.interval, area[rows.bus[rows.unit]]), _least_prices(rows, taken, rules))
        proof = np.where(np.isnan(proof) | sellers_only, raised[:, area], proof)
        rows, taken, price = _in_doubt(book, dispatch.mw, proof)
    gap = np.bincount(rows.interval, _forgone(rows, taken, price, rules), book.intervals)
    if grid is not None:
        checks.append(_price_spread(dispatch, grid))
        if nodal and rules.security == "n-1":
            return checks
        if dispatch.line_price is not None and dispatch.flow_mw is not None:
            t, line = np.nonzero(dispatch.line_price)
            shadow = dispatch.line_price[t, line]
            unused = np.abs(shadow) * grid.limit_mw[line] - shadow * dispatch.flow_mw[t, line]
            gap = gap + np.bincount(t, unused, book.intervals)
    traded = np.einsum("tu,tu->t", dispatch.mw, (np.abs(np.nan_to_num(proof)) + 1).take(book.bus, axis=1))
    detail = "The duality gap, as a share of the money traded."
    return [*checks, check("optimality-gap", gap / (traded + 1000), SLACK_GAP, detail)]


def _in_doubt(book: Book, mw: Floats, bus_price: Floats) -> tuple[Book, Floats, Floats]:
    """The rows that need a close look, with the MW taken from each and its price.

    Most plainly chose well: they were taken whole at a gain, or left whole to avoid a loss.
    """
    sells, taken = book.sell.take(book.unit), book.fill(mw)
    price = bus_price.take(book.bus, axis=1).take(book.curve)
    gains = (sells & (price >= book.price_end)) | (~sells & (price <= book.price_end))
    loses = (sells & (price <= book.price)) | (~sells & (price >= book.price))
    plain = ((taken == book.mw) & (gains | book.firm)) | ((taken == 0) & loses & ~book.firm)
    rows = np.flatnonzero(~plain)
    return book.rows(rows), taken[rows], price[rows]


def _supporting_prices(book: Book, taken: Floats, rules: Rules) -> tuple[Floats, Floats]:
    """For each row, the least and the greatest price at which its owner would choose just this award."""
    sells = book.sell[book.unit]
    endless = np.where(sells, np.inf, -np.inf)
    last = np.where((taken > SLACK_MW) & ~book.firm, book.price + book.slope * (taken - SLACK_MW), -endless)
    following = book.price + book.slope * (taken + SLACK_MW)
    if book.firm.any():
        following[book.firm] = np.where(sells, rules.price_floor, rules.price_cap)[book.firm]
    following = np.where(taken < book.mw - SLACK_MW, following, endless)
    return np.where(sells, last, following), np.where(sells, following, last)


def _least_prices(book: Book, taken: Floats, rules: Rules) -> Floats:
    """For each row, the price below which it would sell less or buy more. No slack hides a narrow row."""
    sells = book.sell[book.unit]
    would_move = np.where(sells, (taken > TOLERANCE_MW) & ~book.firm, taken < book.mw - TOLERANCE_MW)
    margin = np.where(book.firm, rules.price_cap, book.price + book.slope * taken)
    return np.where(would_move, margin, -np.inf)


def _forgone(book: Book, taken: Floats, price: Floats, rules: Rules) -> Floats:
    """What each row would have gained an hour by choosing its own award at `price`."""
    sign = book.sign[book.unit]
    margin = sign * (price - book.price - book.slope * taken)
    room = np.where(margin > 0, book.mw - taken, taken)
    curvature = np.abs(book.slope)
    if book.firm.any():
        limit = np.where(sign > 0, rules.price_floor, rules.price_cap)
        margin = np.where(book.firm, np.maximum(sign * (price - limit), 0), margin)
        room, curvature = np.where(book.firm, book.mw - taken, room), curvature * ~book.firm
    margin = np.abs(margin)
    move = np.divide(margin, curvature, out=room, where=margin < curvature * room)
    gain: Floats = move * (margin - 0.5 * curvature * move)
    return gain


def _price_spread(dispatch: Dispatch, grid: Grid) -> Check:
    spread = dispatch.price - dispatch.price[:, grid.reference_bus[grid.island]]
    if dispatch.line_price is not None:
        spread -= grid.congestion_prices(dispatch.line_price)
    error = np.where(np.isnan(dispatch.price), 0, np.abs(spread))
    return check(
        "price-spread", error, SLACK_PRICE, "Bus prices differ only by lines' shadow prices, per MWh."
    )
