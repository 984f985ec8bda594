"""What a strategy is shown before an auction, and told after it."""

from poolco.schemas.results import Auction
from poolco.schemas.turns import Outlook, Report, View
from poolco_core.arrays import Floats
from poolco_core.market.accounts import entries_of
from poolco_core.market.carrying import stored_before
from poolco_core.market.conditions import conditions, seed_for
from poolco_core.market.model import Market
from poolco_core.market.outcome import Outcome
from poolco_core.market.publishing import cleared_bids, result_of, round_of
from poolco_core.market.timeline import places_in


def awarded_mw(market: Market, auction: Auction, day_ahead: Outcome) -> Floats:
    """[T, U] The final day-ahead awards for a real-time auction's intervals."""
    return day_ahead.widened(market).mw[places_in(day_ahead.auction, auction)]


def view_of(
    market: Market,
    auction: Auction,
    participant: str,
    *,
    day_ahead: Outcome | None = None,
    previous: Outcome | None = None,
    last_round: Outcome | None = None,
) -> View:
    """`day_ahead` and `previous` are as for `run_auction`; `last_round` is this auction's round before."""
    now = conditions(market, auction)
    awarded = awarded_mw(market, auction, day_ahead) if day_ahead and auction.kind == "real-time" else None
    resources = market.resources[market.resources_of(participant)]
    stored = (
        stored_before(market, auction, day_ahead, previous) if any(r.storage for r in resources) else None
    )
    outlooks = []
    for resource in resources:
        u = market.unit_index[resource.id, resource.sides[0]]
        position = None
        if awarded is not None:
            position = awarded[:, u] - (awarded[:, u + 1] if len(resource.sides) == 2 else 0)
        outlook = Outlook(
            resource=resource,
            available_mw=tuple(now.available_mw[:, u].tolist()),
            cost_factor=tuple(now.cost_factor[:, u].tolist()),
            day_ahead_mw=None if position is None else tuple(position.tolist()),
            stored_mwh=float(stored[u]) if stored is not None and resource.storage else None,
        )
        outlooks.append(outlook)
    return View(
        participant=participant,
        auction=auction,
        rules=market.rules,
        timezone=market.scenario.clock.timezone,
        seed=seed_for(market, "view", participant, auction.id, auction.round),
        resources=tuple(outlooks),
        load_forecast_mw=tuple(now.load_forecast_mw.tolist()),
        last_round=round_of(market, last_round.widened(market), participant) if last_round else None,
    )


def report_of(market: Market, outcome: Outcome, participant: str) -> Report:
    entries = entries_of(market, outcome, participant)
    cost = float(outcome.cost[:, market.units_of(participant)].sum())
    return Report(
        auction=outcome.auction.model_copy(update={"status": "settled", "detail": None}),
        result=result_of(market, outcome, participant, all_flows=False),
        bids=tuple(cleared_bids(market, outcome, participant)),
        settlement=tuple(entries),
        profit=round(float(sum(entry.amount for entry in entries)) - cost, 2),
        load_forecast_mw=tuple(outcome.load_forecast_mw.tolist()),
    )
