"""A tournament whose matches are markets of the ISO, in which people and their programs bid with keys."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress

from poolco import Client
from poolco.errors import PoolcoError
from poolco.schemas.bids import Bid
from poolco.schemas.lab import LiveMatch, LiveSeat
from poolco_lab.tournaments.records import Match, Played
from poolco_lab.tournaments.referee import play
from poolco_lab.tournaments.schedule import staged


def open_markets(iso: Client, name: str, matches: Sequence[Match]) -> list[LiveMatch]:
    """A market for each match, its clock stopped. If one cannot be made, none is left behind."""
    opened: list[LiveMatch] = []
    try:
        for number, match in enumerate(matches, 1):
            market = iso.create_market(
                staged(match).model_copy(update={"name": f"{name[:80]}, match {number}"})
            )
            keys = {seat.id: seat.api_key for seat in market.participants}
            seats = (
                LiveSeat(entrant=entrant.id, participant=seat, api_key=None if entrant.agent else keys[seat])
                for seat, entrant in match.seats.items()
                if entrant
            )
            opened.append(LiveMatch(market=market.id, seats=tuple(seats)))
    except PoolcoError:
        for made in opened:
            with suppress(PoolcoError):
                iso.delete_market(made.market)
        raise
    return opened


def score(iso: Client, match: Match, market: str, strategy_hosts: str) -> Played:
    """Profits are the ISO's own, under its rules for a late or refused bid, so no one forfeits.

    For truthful profits the market is run again headless: built-in agents respond, and those who bid from
    outside are held to the bids that they made.
    """
    outside = [
        seat
        for seat, entrant in match.seats.items()
        if entrant and (entrant.agent is None or entrant.agent.strategy == "remote")
    ]
    owner = {resource.id: participant.id for _, participant, resource in staged(match).resources()}
    recorded: dict[str, dict[str, list[Bid]]] = {seat: defaultdict(list) for seat in outside}
    for auction in iso.auctions(market) if outside else ():
        for bid in iso.bids(market, auction.id):
            if (seat := owner.get(bid.resource)) in recorded:
                recorded[seat][auction.id].append(bid)
    played = play(match, strategy_hosts, recorded)
    profit = {row.participant: float(row.profit) for row in iso.leaderboard(market)}
    days = match.scenario.clock.days or 1
    scores = (
        each.model_copy(update={"profit": profit[each.seat] / days, "forfeit": None})
        for each in played.scores
    )
    return played.model_copy(update={"scores": tuple(scores)})
