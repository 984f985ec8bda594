"""Why each segment won what it did, told from public prices and flows and the participant's own bids."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from poolco.schemas.results import SegmentExplanation
from poolco_core.arrays import Floats
from poolco_core.certificate import SLACK_MW, SLACK_PRICE
from poolco_core.market.model import Market
from poolco_core.market.outcome import Outcome
from poolco_core.market.publishing import clearing_of

Status = Literal["accepted", "marginal", "out-of-merit", "curtailed", "dispatched-up", "constrained"]


@dataclass(frozen=True)
class _Award:
    sells: bool
    mw: float
    price: float | None
    price_end: float | None
    cleared_mw: float
    final_mw: float
    firm_mw: float
    to_beat: float | None
    off: bool
    """Unit commitment left the unit off."""


def explain(market: Market, outcome: Outcome, participant: str | None = None) -> list[SegmentExplanation]:
    """Day-ahead, the segments are those that were bid; in real time, those of the curve as it was cleared."""
    book = outcome.book
    if outcome.auction.kind == "day-ahead" and not outcome.mitigations and (outcome.scale == 1).all():
        book = outcome.placed
    units = market.units_of(participant)
    cleared, final, firm = (book.fill(mw) for mw in (outcome.dispatch.mw, outcome.mw, outcome.book.firm_mw))
    committed = outcome.dispatch.extras.get("unit:committed")
    blame = _Blame(market, outcome)
    explanations = []
    for row in np.flatnonzero((book.unit >= units.start) & (book.unit < units.stop)).tolist():
        t, u = int(book.interval[row]), int(book.unit[row])
        fixed = book.firm[row] and book.price[row] == book.price_end[row] == 0
        to_beat = float(outcome.dispatch.price[t, book.bus[u]])
        award = _Award(
            sells=bool(book.sell[u]),
            mw=float(book.mw[row]),
            price=None if fixed else float(book.price[row]),
            price_end=float(book.price_end[row]) if book.slope[row] else None,
            cleared_mw=float(cleared[row]),
            final_mw=float(final[row]),
            firm_mw=float(firm[row]),
            to_beat=None if np.isnan(to_beat) else to_beat,
            off=committed is not None and bool(committed[t, u] == 0),
        )
        moved = abs(award.final_mw - award.cleared_mw) > SLACK_MW
        line = blame.for_move(t, u) if moved else blame.for_price(t, u)
        status, detail = _moved(award, line) if moved else _on_merit(award, line)
        explanations.append(
            SegmentExplanation(
                interval=outcome.auction.intervals[t],
                resource=market.units[u][0],
                side=market.units[u][1],
                segment=int(book.position[row]),
                mw=award.mw,
                price=award.price,
                price_end=award.price_end,
                cleared_mw=award.cleared_mw,
                final_mw=award.final_mw,
                status=status,
                price_to_beat=award.to_beat,
                line=line,
                detail=detail,
            )
        )
    return explanations


def _moved(award: _Award, line: str | None) -> tuple[Status, str]:
    change = award.final_mw - award.cleared_mw
    cause = f"to relieve line {line}" if line else "to keep the network secure"
    detail = f"{award.cleared_mw:,.1f} MW cleared, then {abs(change):,.1f} MW"
    if change > 0:
        return "dispatched-up", f"{detail} more were called {cause}."
    return "curtailed", f"{detail} were {'curtailed' if award.sells else 'shed'} {cause}."


def _on_merit(award: _Award, line: str | None) -> tuple[Status, str]:
    whole, none = award.cleared_mw > award.mw - SLACK_MW, award.cleared_mw < SLACK_MW
    if award.to_beat is None:
        return "accepted" if whole else "out-of-merit", "There was no price: no offer met a bid."
    price = f"the price of {award.to_beat:,.2f}" + (f", which line {line} moved here" if line else "")
    if award.price is None:
        if whole:
            return "accepted", f"Taken whatever the price, at {price}."
        return "curtailed", f"{award.mw - award.cleared_mw:,.1f} MW could not be served or taken, at {price}."

    sign, verb = (1, "asks") if award.sells else (-1, "bids")
    end = award.price if award.price_end is None else award.price_end
    reached = award.price + (end - award.price) * award.cleared_mw / award.mw
    short_by = sign * (reached - award.to_beat)
    asks = f"{verb} {reached:,.2f}"
    if short_by > SLACK_PRICE and not none:
        reason = (
            "its minimum output" if award.cleared_mw <= award.firm_mw + SLACK_MW else "an operating limit"
        )
        return "constrained", f"It {asks}, against {price}, but runs for {reason}."
    if short_by < -SLACK_PRICE and award.off:
        reason = "start-up and no-load offers, minimum output and minimum times count too"
        return "constrained", f"It {asks}, against {price}, but the unit was not committed: {reason}."
    if short_by < -SLACK_PRICE and not whole:
        return "constrained", f"It {asks}, against {price}, but a ramp, its charge or a reserve held it back."
    if none:
        return "out-of-merit", f"It {asks}, and had to beat {price}."
    if whole and short_by < -SLACK_PRICE:
        return "accepted", f"It {asks}, which beats {price}."
    return "marginal", f"It meets {price}: {award.cleared_mw:,.1f} of its {award.mw:,.1f} MW cleared."


class _Blame:
    """Finds the line that did most to a unit's award or price."""

    def __init__(self, market: Market, outcome: Outcome) -> None:
        self._market, self._outcome = market, outcome
        self._congested = clearing_of(market, outcome).congested()

    def for_move(self, t: int, u: int) -> str | None:
        """The congested line that this unit's move relieved most."""
        flow_mw = self._outcome.dispatch.flow_mw
        if flow_mw is None:
            return None
        book, moved = self._outcome.book, self._outcome.mw[t] - self._outcome.dispatch.mw[t]
        relief = -np.sign(flow_mw[t]) * np.sign(moved[u]) * book.sign[u]
        return self._most(t, u, relief * self._congested[t], np.abs(moved))

    def for_price(self, t: int, u: int) -> str | None:
        """The line whose shadow price moves this bus's price furthest in the way that it went."""
        dispatch, bus = self._outcome.dispatch, self._outcome.book.bus[u]
        loss = 0 if dispatch.loss is None else dispatch.loss[t, bus]
        congestion = dispatch.price[t, bus] - dispatch.energy[t, bus] - loss
        if dispatch.line_price is None or not abs(congestion) > SLACK_PRICE:
            return None
        demand = self._outcome.mw[t] * ~self._outcome.book.sell
        return self._most(t, u, -dispatch.line_price[t] * np.sign(congestion), demand)

    def _most(self, t: int, u: int, weight: Floats, counterparts: Floats) -> str | None:
        """The line with most `weight` [L] times its share of a transfer from u to `counterparts` [U]."""
        lines = np.flatnonzero(weight)
        if self._market.grid is None or not len(lines) or not counterparts.any():
            return None
        factors = self._market.grid.without(self._outcome.lines_out[t]).shift_factors(lines)[
            :, self._market.bus
        ]
        effect = weight[lines] * (factors[:, u] - factors @ counterparts / counterparts.sum())
        return self._market.grid.line_ids[int(lines[np.argmax(effect)])]
