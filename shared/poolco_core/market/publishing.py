"""An outcome as its readers may see it: the operator all of it, a participant its own part."""

import hmac
from typing import Any

import numpy as np

from poolco.schemas.bids import Bid, DisclosedBid, Disclosure
from poolco.schemas.results import Result
from poolco.schemas.turns import Round
from poolco_core.coupled.rows import public_fields, reserve_awards, schedule_columns
from poolco_core.market.bids import bids_in
from poolco_core.market.model import Market
from poolco_core.market.outcome import Outcome
from poolco_core.results import Cells, Clearing


def clearing_of(market: Market, outcome: Outcome) -> Clearing:
    return Clearing(
        intervals=outcome.auction.intervals,
        resources=market.unit_names,
        book=outcome.book,
        dispatch=outcome.dispatch,
        grid=market.grid,
        mw=outcome.mw,
        flow_mw=outcome.flow_mw,
        hours=outcome.hours,
        lines_out=outcome.lines_out,
    )


def result_of(
    market: Market, outcome: Outcome, participant: str | None = None, *, all_flows: bool = True
) -> Result:
    """The result, with one participant's schedules or with everyone's."""
    if all_flows not in outcome.public_results:
        clearing = clearing_of(market, outcome)
        outcome.public_results[all_flows] = clearing.result(
            schedules=(),
            flows=clearing.flows(only_congested=not all_flows),
            certificate=outcome.certificate,
            auction=outcome.auction.id,
            round=outcome.auction.round if market.rules.sequential else None,
            **public_fields(clearing, _products(market)),
        )
    own = Result.model_validate({"objective": 0, "prices": (), **_private(market, outcome, participant)})
    private = {name: getattr(own, name) for name in own.model_fields_set - {"objective", "prices"}}
    return outcome.public_results[all_flows].model_copy(update=private)


def cleared_bids(market: Market, outcome: Outcome, participant: str | None = None) -> list[Bid]:
    """The bids that were made in this auction, as they were made."""
    return bids_in(market, outcome.auction, outcome.placed, market.units_of(participant))


def round_of(market: Market, outcome: Outcome, participant: str | None = None) -> Round:
    """A round of a sequential auction, as the rules broadcast it."""
    sequential, number = market.rules.sequential, outcome.auction.round
    broadcast = sequential.broadcast if sequential else "own"
    return Round(
        number=number,
        cap=sequential.cap_in(number) if sequential else None,
        scale=tuple(outcome.scale.tolist()),
        result=result_of(market, outcome, participant if broadcast == "own" else None, all_flows=False),
        bids=tuple(cleared_bids(market, outcome, None if broadcast == "bids" else participant)),
    )


def disclosure_of(market: Market, outcome: Outcome, secret: bytes | None = None) -> Disclosure:
    """The bids under pseudonyms, which are drawn from `secret`, or else from the scenario's seed.

    They are listed by pseudonym, since the scenario's order would give their owners away.
    """
    key = secret or str(market.scenario.seed).encode()

    def pseudonym(kind: str, name: str) -> str:
        return f"{kind}-{hmac.digest(key, f'{kind}/{name}'.encode(), 'sha256').hex()[:10]}"

    bids = [
        DisclosedBid(
            bidder=pseudonym("bidder", market.owner_of(bid.resource)),
            resource=pseudonym("resource", bid.resource),
            side=bid.side or "sell",
            intervals=bid.intervals or outcome.auction.intervals,
            segments=bid.segments,
        )
        for bid in cleared_bids(market, outcome)
    ]
    bids.sort(key=lambda bid: (bid.bidder, bid.resource, bid.side, bid.intervals))
    return Disclosure(auction=outcome.auction.id, bids=tuple(bids))


def schedule_cells(market: Market, outcome: Outcome, participant: str | None) -> Cells:
    """One participant's schedules, or everyone's."""
    units, clearing = market.units_of(participant), clearing_of(market, outcome)
    shown = np.zeros(outcome.mw.shape, np.bool_)
    shown[:, units] = outcome.takes_part[:, units]
    columns = {"day_ahead_mw": outcome.day_ahead_mw} if outcome.auction.kind == "real-time" else {}
    return clearing.schedule_cells(shown, **columns, **schedule_columns(clearing))


def _products(market: Market) -> list[str]:
    return [product.id for product in market.rules.reserves]


def _private(market: Market, outcome: Outcome, participant: str | None) -> dict[str, Any]:
    """The parts of a result that depend on who reads it."""
    units = market.units_of(participant)
    clearing = clearing_of(market, outcome)
    own = market.unit_names[units]
    return {
        "schedules": clearing.rows(*schedule_cells(market, outcome, participant)),
        "reserve_awards": reserve_awards(clearing, _products(market), units),
        "mitigations": [notice for notice in outcome.mitigations if notice.resource in own],
    }
